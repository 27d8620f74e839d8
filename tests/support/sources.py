"""Two stations on a line of antennas, for choosing between them."""

import numpy as np

from .cues import shifted
from .signals import line_phases, noise, sinr_db
from .waveforms import fm, qam

RATE_HZ, CHANNELS = 1e6, 4
# Each one's azimuth, dB over the noise of the whole band, and offset in hertz
STATIONS = ((80, 20, 100e3), (130, 26, -200e3))
WIDTH = 0.1


def two_stations(rng, count=2**17):
    """The samples, and what each station sent."""
    sent = [
        shifted(kind(rng, count, WIDTH), offset_hz / RATE_HZ)
        for kind, (_, _, offset_hz) in zip((qam, fm), STATIONS, strict=True)
    ]
    signatures = [10 ** (level / 20) * line_phases(CHANNELS, az) for az, level, _ in STATIONS]
    samples = np.transpose(sent) @ signatures + noise(rng, count, CHANNELS)
    return samples.astype(np.complex64), sent


def by_station(sources):
    """The listed source that lies nearest to each station in frequency."""
    return [
        min(sources, key=lambda source: abs(source["offset_hz"] - offset_hz))
        for _, _, offset_hz in STATIONS
    ]


def holds(output, sent):
    return sinr_db(np.ravel(output), sent) > 18
