"""The busy band that a newcomer sees first."""

from __future__ import annotations

from ..io.array_file import make_array
from .scene import ReceiverErrors, Scene, Source

_RATE_HZ, _HASH_DEG = 96e3, 150


def shortwave(seconds: float) -> Scene:
    """Two uncalibrated antennas. A power supply's hash and harmonics cover the stations."""
    morse = [
        Source(azimuth, level, "tone", offset_hz=khz * 1e3, duty=0.6, dwell_samples=8000)
        for azimuth, level, khz in ((20, -8, -41), (70, -16, -37), (95, -2, -33), (50, -12, -28))
    ]
    voices = [
        Source(azimuth, level, "noise", 0, khz * 1e3, 2400, duty=0.7, dwell_samples=30000)
        for azimuth, level, khz in ((85, 4, -6), (30, -4, 1.5), (60, 8, 12), (100, 0, 21))
    ]
    others = [
        Source(45, -8, "bpsk", offset_hz=-18e3, samples_per_symbol=200),
        Source(75, 6, "melody", offset_hz=35e3, bandwidth_hz=8e3),
    ]
    harmonics = [Source(_HASH_DEG, 15, "tone", offset_hz=khz * 1e3) for khz in (-23, 7, 37)]
    sources = (*morse, *voices, *others, Source(_HASH_DEG, 30), *harmonics)
    array = make_array({"type": "line", "count": 2, "spacing_m": 15})
    receiver = ReceiverErrors(gain_spread_db=2, phase_spread_deg=180)
    return Scene(array, 7.1e6, _RATE_HZ, sources, 3, round(seconds * _RATE_HZ), 0, receiver)
