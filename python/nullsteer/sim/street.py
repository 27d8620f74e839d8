"""The scene that a newcomer hears first."""

from __future__ import annotations

from ..io.array_file import make_array
from .scene import ReceiverErrors, Scene, Source

WANTED_OFFSET_HZ, SHARED_OFFSET_HZ = 25e3, -50e3


def street(seconds: float) -> Scene:
    """Five uncalibrated whips. A jammer covers a melody, and two more share another frequency."""
    array = make_array(
        {"type": "circle", "count": 5, "radius_m": 0.194},
        {"type": "monopole", "length_m": 0.173, "radius_m": 0.0015},
    )
    sources = (
        Source(80, 0, "melody", offset_hz=WANTED_OFFSET_HZ, scattered=0.3),
        Source(200, 35, offset_hz=35e3, bandwidth_hz=90e3, scattered=0.3),
        Source(310, 12, "melody", offset_hz=SHARED_OFFSET_HZ, scattered=0.3),
        Source(140, 10, "melody", offset_hz=SHARED_OFFSET_HZ - 200, scattered=0.3),
    )
    receiver, rate_hz = ReceiverErrors(gain_spread_db=2, phase_spread_deg=180), 192e3
    return Scene(array, 433.92e6, rate_hz, sources, 10, round(seconds * rate_hz), 0, receiver)
