"""How well `separate` does beside FastICA and AuxIVA: cues [SCENES]."""

from __future__ import annotations

import sys

from common import print_table

# isort: split
import numpy as np
import pyroomacoustics
import scipy.signal
from gnuradio import nullsteer
from scenes import HEADER, distribution
from support.cues import independent_components, shifted, uncalibrated
from support.random_paths import trained_sinr_db
from support.waveforms import am, fm, fsk, ook, qam, ssb

KINDS = (am, ssb, fm, fsk, ook, qam)


def auxiva(x: np.ndarray, sources: int, bands: int) -> np.ndarray:
    """With one band it takes the samples as they are, which suits a narrow signal."""
    if bands == 1:
        return pyroomacoustics.bss.auxiva(x[:, None].astype(complex), sources, 30)[:, 0]
    spectra = scipy.signal.stft(x.astype(complex), nperseg=bands, return_onesided=False, axis=0)[2]
    parted = pyroomacoustics.bss.auxiva(spectra.transpose(2, 0, 1), sources, 30)
    joined = scipy.signal.istft(parted, input_onesided=False, time_axis=0, freq_axis=1)[1]
    return joined[: len(x)]


def crowd(seed: int, count: int = 32768) -> tuple[np.ndarray, list[np.ndarray]]:
    """Two to four sources on one frequency, 15 to 35 dB over the noise."""
    rng, sources = np.random.default_rng(seed), 2 + seed % 3
    sent = [
        shifted(KINDS[kind](rng, count, 0.3), rng.uniform(-0.01, 0.01))
        for kind in rng.integers(len(KINDS), size=sources)
    ]
    places = zip(sent, rng.uniform(0, 360, sources), rng.uniform(15, 35, sources), strict=True)
    return uncalibrated(rng, list(places)), sent


def quality(scenes: int) -> None:
    losses: dict[str, list[float]] = {}
    counted = 0
    for x, sent in map(crowd, range(scenes)):
        outputs = {
            "`separate`": nullsteer.separate(x).output,
            "FastICA": independent_components(x, len(sent)),
            "AuxIVA, one band": auxiva(x, len(sent), 1),
            "AuxIVA, 16 bands": auxiva(x, len(sent), 16),
        }
        counted += outputs["`separate`"].shape[1] == len(sent)
        for each in sent:
            best_db = trained_sinr_db(x, each)
            for name, y in outputs.items():
                nearest = y[:, np.argmax(abs(each.conj() @ y) / np.linalg.norm(y, axis=0))]
                losses.setdefault(name, []).append(best_db - trained_sinr_db(nearest, each))
    print_table(
        ["Separator", "Sources", *HEADER[1:]],
        [distribution(name, np.array(of)) for name, of in losses.items()],
    )
    print(f"`separate` counts the sources rightly in {counted} of {scenes} scenes.\n")


if __name__ == "__main__":
    quality(int(sys.argv[1]) if sys.argv[1:] else 30)
