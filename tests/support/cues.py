"""The cues that need no array, as their textbook definitions, and scenes for them."""

import numpy as np
import scipy.linalg

from .nec import whip_circle
from .random_paths import arriving, through_cables
from .signals import noise

CIRCLE = whip_circle(5, 0.33)


def uncalibrated(rng, sources, wires=CIRCLE):
    """Each source is (waveform, azimuth, dB over the noise), in a street."""
    total = noise(rng, len(sources[0][0]), len(wires))
    for sent, azimuth_deg, level_db in sources:
        total += 10 ** (level_db / 20) * arriving(rng, wires, sent, azimuth_deg, 0.3, 0.02)
    return through_cables(rng, total, 2, 180, 0.02).astype(np.complex64)


def shifted(sent, cycles_per_sample):
    return sent * np.exp(2j * np.pi * cycles_per_sample * np.arange(len(sent)))


def covariance(x):
    return x.T.astype(complex) @ x.conj() / len(x)


def most_contrast(x, background):
    """By frequency or by bursts: the output that is strongest in x against the background."""
    return x @ scipy.linalg.eigh(covariance(x), covariance(background))[1][:, -1].conj()


def least_squares_cancelled(main, sense, reach=16):
    lagged = np.hstack([np.roll(sense, lag, axis=0) for lag in range(-reach, reach + 1)])
    return main - lagged @ np.linalg.lstsq(lagged, main, rcond=None)[0]


def independent_components(x, count, steps=60):
    """Bingham and Hyvärinen's FastICA, with the kurtosis for its contrast."""
    powers, modes = np.linalg.eigh(covariance(x))
    white = x @ (modes[:, -count:] / np.sqrt(powers[-count:])).conj()
    weights = np.eye(count, dtype=complex)
    for _ in range(steps):
        y = white @ weights.conj()
        weights = scipy.linalg.polar(white.T @ (abs(y) ** 2 * y.conj()) / len(y) - 2 * weights)[0]
    return white @ weights.conj()


def fading(rng, count, channels, cycles):
    """Rayleigh gains, independent on each channel, whose Doppler reaches so many cycles."""
    turns = cycles * np.cos(2 * np.pi * rng.random((channels, 16)))
    phases = np.arange(count)[:, None, None] / count * turns + rng.random((channels, 16))
    return np.exp(2j * np.pi * phases).sum(axis=-1) / 4
