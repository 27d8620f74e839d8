import numpy as np

from .cues import CIRCLE
from .random_paths import arriving, through_cables
from .signals import noise
from .waveforms import am, fm, fsk, qam, ssb


def apart_deg(first, second):
    return abs((first - second + 180) % 360 - 180)


def on_real_paths(seed, sources, count=8192):
    """A passband's samples and the true azimuths, which are 50° or more apart.

    Up to 30 % of each source's power is scattered, and the channels are 2° to 5° off.
    """
    rng = np.random.default_rng([seed, sources])
    gaps = 50 + rng.dirichlet(np.ones(sources)) * (360 - 50 * sources)
    azimuths = (rng.uniform(0, 360) + np.cumsum(gaps)) % 360
    total = noise(rng, count, len(CIRCLE))
    for azimuth in azimuths:
        sent = (am, ssb, fm, fsk, qam)[rng.integers(5)](rng, count, 0.4)
        sent = sent * np.exp(2j * np.pi * rng.uniform(-0.02, 0.02) * np.arange(count))
        heard = arriving(rng, CIRCLE, sent, azimuth, rng.uniform(0, 0.3), 0.005)
        total += 10 ** (rng.uniform(10, 30) / 20) * heard
    phase_deg = rng.uniform(2, 5)
    return through_cables(rng, total, phase_deg / 10, phase_deg, 0), azimuths
