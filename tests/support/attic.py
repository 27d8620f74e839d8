"""What five whips in an attic hear, by NEC-2: three tones in FM, under a jammer."""

from functools import cache

import numpy as np

from .heimdall import Heimdall
from .nec import FREQUENCY_HZ, whip_circle
from .signals import noise
from .sound import tone_in_fm

RATE_HZ, FRAME = 192_000, 19_200
WIRES = whip_circle(5, 0.33)
LONE_HZ, SHARED_HZ = FREQUENCY_HZ + 40e3, FREQUENCY_HZ - 60e3
# Each tone with its carrier, its azimuth and its level over the noise in 12.5 kHz
TONES = {1000: (LONE_HZ, 30, 25), 600: (SHARED_HZ, 110, 30), 1400: (SHARED_HZ, 290, 25)}
JAMMER_DEG, JAMMER_DB = 200, 45


@cache
def attic():
    rng, count = np.random.default_rng(0), 2 * RATE_HZ
    gains = WIRES.voltages([JAMMER_DEG, *(azimuth for _, azimuth, _ in TONES.values())])
    gains = gains / np.sqrt(np.mean(abs(gains) ** 2))
    sent = [10 ** (JAMMER_DB / 20) * noise(rng, count)]
    for tone_hz, (carrier_hz, _, level_db) in TONES.items():
        carrier = np.exp(2j * np.pi * round(carrier_hz - FREQUENCY_HZ) / RATE_HZ * np.arange(count))
        level = np.sqrt(10 ** (level_db / 10) * 12.5e3 / RATE_HZ)
        sent.append(level * carrier * tone_in_fm(tone_hz, count, RATE_HZ))
    return (np.transpose(sent) @ gains + noise(rng, count, 5)).astype(np.complex64)


def kraken(samples=None, **more):
    samples = attic() if samples is None else samples
    return Heimdall(samples, FRAME, paced=True, **more).decimate_to(RATE_HZ)


def share_of(frequency_hz):
    """Of the band, from its lower edge."""
    return (frequency_hz - FREQUENCY_HZ) / RATE_HZ + 0.5


def fm_at(frequency_hz, **more):
    return {"tune_hz": frequency_hz, "demodulate": "fm", **more}
