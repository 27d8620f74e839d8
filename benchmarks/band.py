"""A busy band, whole and for one station among its neighbours: band [SCENES]."""

from __future__ import annotations

import sys
import warnings

from common import Row, machine, narrow_vectors, one_core, print_table, reuse_memory, seconds

# isort: split
import numpy as np
from gnuradio import nullsteer
from scenes import HEADER, distribution
from scipy import fft
from support import band
from support.signals import noise

FIRST_SEED = 1000
# Channels, the levels of hash, and Doppler in Hz
BANDS = {
    "A pair under hash": (2, (30,), 0.2),
    "A pair, no hash, faster fading": (2, (), 0.5),
    "Four antennas, two supplies": (4, (35, 20), 0.2),
}


def generators(scenes: int) -> list[np.random.Generator]:
    return [np.random.default_rng(FIRST_SEED + n) for n in range(scenes)]


def quality(scenes: int) -> None:
    rows = []
    for name, settings in BANDS.items():
        measured = []
        for rng in generators(scenes):
            x, stations = band.busy_band(rng, *settings)
            output = nullsteer.combine_band(x, band.RATE_HZ).output
            measured.append(band.sinrs_db(x, output, stations))
        ours, trained, antenna = np.hstack(measured)
        rows.append([*distribution(name, trained - ours), f"{np.mean(ours < antenna - 1):.1%}"])
    print_table(
        ["`--whole-band`", "Stations", *HEADER[1:], "Over 1 dB under the best antenna"], rows
    )

    rows = []
    for channels in (2, 3, 5):
        losses = []
        for rng in generators(scenes):
            x, wanted = band.among_neighbours(rng, channels)
            tuning = (band.RATE_HZ, wanted.width_hz, wanted.offset_hz)
            output = nullsteer.combine_passband(x, *tuning).output
            losses.append(band.loss_in_passband_db(x, output, wanted))
        rows.append(distribution(f"{channels} antennas", np.array(losses)))
    print_table(["`--tune` between two neighbours", *HEADER], rows)


def crowded(channels: int, rate_hz: float, count: int = 2**22) -> np.ndarray:
    """Sixty stations of 0.2 to 12 kHz under a jammer."""
    rng = np.random.default_rng(0)
    spectra = noise(rng, count, channels) + np.outer(30 * noise(rng, count), noise(rng, channels))
    for first in (np.linspace(0.05, 0.95, 60) * count).astype(int):
        width = round(rng.choice([200, 2700, 8000, 12000]) / rate_hz * count)
        sent = noise(rng, width) * 10 ** (rng.uniform(8, 35) / 20)
        spectra[first : first + width] += np.outer(sent, noise(rng, channels))
    return np.ascontiguousarray(fft.ifft(spectra, axis=0), np.complex64)


def speed() -> None:
    rows = []
    reuse_memory()
    for channels, rate_hz, must, aim in ((5, 2.4e6, 1, 3), (2, 2e6, 4, 8)):
        x = crowded(channels, rate_hz)
        with one_core(), narrow_vectors():
            ours = len(x) / seconds(lambda: nullsteer.combine_band(x, rate_hz))
        peer = f"{rate_hz / 1e6:g} MS/s"
        rows.append(Row(f"`--whole-band`, {channels} channels", peer, ours, rate_hz, must, aim))
    print(machine(), "\n")
    print_table(["Work", "Ours", "Beside", "Ratio", "Must reach", "Aim"], [r.cells() for r in rows])


if __name__ == "__main__":
    warnings.simplefilter("ignore", nullsteer.InputWarning)
    quality(int(sys.argv[1]) if sys.argv[1:] else 100)
    speed()
