"""Five channels at a KrakenSDR's rate, in the scenes that make the cues work hardest."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from gnuradio import nullsteer
from scipy import fft
from support.cues import shifted, uncalibrated
from support.nec import FREQUENCY_HZ, dipole_line, whip_circle
from support.random_paths import arriving, through_cables
from support.signals import band_limited, mismatched, mixture, noise
from support.waveforms import am, fm, fsk, hiss, qam

RATE_HZ = 2.4e6
KRAKEN = "a KrakenSDR's rate"
LOOK_DEG = 80
CIRCLE = whip_circle(5, 0.33)
NARROW = (RATE_HZ, 12.5e3, 0.0)


@dataclass(frozen=True)
class Scene:
    name: str
    samples: np.ndarray
    array: nullsteer.Array


def street(count: int, doppler_hz: float = 0) -> np.ndarray:
    """QAM under a jammer 30 dB up, each with 30 % of its power in echoes, through real cables."""
    rng, paths = np.random.default_rng(0), (0.3, 0.1, doppler_hz * count / RATE_HZ)
    samples = 8 * arriving(rng, CIRCLE, qam(rng, count, 0.3), LOOK_DEG, *paths)
    samples += 250 * arriving(rng, CIRCLE, hiss(rng, count, 0.8), 230, *paths)
    return through_cables(rng, samples + noise(rng, count, 5)).astype(np.complex64)


def crowd(count: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    places = {am: (20, 30), fm: (100, 18), fsk: (190, 25), qam: (280, 33)}
    return uncalibrated(
        rng, [(shifted(kind(rng, count, 0.3), 0.003), *place) for kind, place in places.items()]
    )


def busy_band(channels: int, rate_hz: float, count: int) -> np.ndarray:
    """Sixty stations of 0.2 to 12 kHz under a jammer."""
    rng = np.random.default_rng(0)
    spectra = noise(rng, count, channels) + np.outer(30 * noise(rng, count), noise(rng, channels))
    for first in (np.linspace(0.05, 0.95, 60) * count).astype(int):
        width = round(rng.choice([200, 2700, 8000, 12000]) / rate_hz * count)
        sent = noise(rng, width) * 10 ** (rng.uniform(8, 35) / 20)
        spectra[first : first + width] += np.outer(sent, noise(rng, channels))
    return np.ascontiguousarray(fft.ifft(spectra, axis=0), np.complex64)


def hard_scenes(count: int) -> Iterator[Scene]:
    rng = np.random.default_rng(0)
    for layout, wires in (("line", dipole_line(5)), ("circle", CIRCLE)):
        base = mixture(rng, wires.voltages([LOOK_DEG, 160]), [0, 20], 13, count)[0]
        jammer, slots = 100 * band_limited(noise(rng, count))[:, None], np.arange(count) // 37
        signatures = wires.voltages(np.arange(0, 180.01, 0.01))
        dozen = [*range(0, 50, 10), *range(120, 190, 10)]
        for case, azimuths in {
            "hopping among 12 directions": rng.choice(dozen, count)[slots],
            "hopping anywhere": rng.uniform(115, 180, count)[slots],
            "moving": np.linspace(115, 180, count // 16).repeat(16),
            "skewed channels": np.array(130),
        }.items():
            samples = base + jammer * signatures[(100 * azimuths).astype(int)]
            if "skewed" in case:
                samples = mismatched(samples, np.linspace(-0.1, 0.1, 5), 1)
            yield Scene(f"{case}, on a {layout}", samples.astype(np.complex64), wires.model())
    bursts = fsk(rng, count, 0.3) * (np.arange(count) // 300 % 4 == 0)
    for name, samples in {
        "a street": street(count),
        "driving": street(count, 20),
        "bursts": uncalibrated(rng, [(bursts, LOOK_DEG, 20), (hiss(rng, count, 0.9), 200, 45)]),
        "four sources": crowd(count),
    }.items():
        yield Scene(name, samples, CIRCLE.model())


def by_direction(samples: np.ndarray, rate_hz: float, array: nullsteer.Array) -> object:
    return nullsteer.beamform(samples, array, FREQUENCY_HZ, LOOK_DEG, sample_rate_hz=rate_hz)


_AT_ANY_RATE: dict[str, Callable[[np.ndarray, float, nullsteer.Array], object]] = {
    "direction": by_direction,
    "bursts": lambda x, rate_hz, _: nullsteer.combine_bursts(x, rate_hz),
    "sense": lambda x, rate_hz, _: nullsteer.cancel_sensed(x, 4, rate_hz),
    "separate": lambda x, rate_hz, _: nullsteer.separate(x, 0, rate_hz),
}
CUES = (*_AT_ANY_RATE, "frequency")


def run_cue(cue: str, scene: Scene, is_narrow: bool) -> object:
    """On the whole band, the frequency cue takes a broadcast station's 200 kHz."""
    if cue == "frequency":
        return nullsteer.combine_passband(scene.samples, *(NARROW if is_narrow else (RATE_HZ, 2e5)))
    taken = nullsteer.select_passband(scene.samples, *NARROW) if is_narrow else None
    return _AT_ANY_RATE[cue](*(taken or (scene.samples, RATE_HZ)), scene.array)
