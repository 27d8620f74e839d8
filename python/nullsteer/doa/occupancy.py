"""Where in the spectrum a signal lies."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..model.geometry import Complexes, Reals


@lru_cache(maxsize=4)
def _window(length: int) -> Reals:
    window = np.kaiser(length, 14)
    return window / np.linalg.norm(window)


def short_spectra(samples: Complexes, length: int) -> tuple[Reals, Complexes]:
    """Rising frequencies in cycles per sample, and (stretch, frequency, ...) transforms.

    Their mean square over all frequencies is the samples' own.
    """
    length = min(length, len(samples))
    stretches = np.nan_to_num(samples[: len(samples) // length * length], posinf=0, neginf=0)
    window = _window(length).reshape(-1, *[1] * (samples.ndim - 1))
    windowed = stretches.reshape(-1, length, *samples.shape[1:]) * window
    return np.fft.fftshift(np.fft.fftfreq(length, np.array(1.0))), np.fft.fftshift(
        np.fft.fft(windowed, axis=1), 1
    )


def occupied_band(frequencies: Reals, powers: Reals) -> tuple[float, float]:
    """The centre and the width that hold 99 % of the power above the noise, if any noise shows."""
    step = frequencies[1] - frequencies[0] if len(frequencies) > 1 else 1.0
    noise = 2 * np.quantile(powers, 0.1)
    above = np.maximum(powers - noise, 0) if powers.mean() > noise else powers
    total = np.cumsum(above)
    low, high = frequencies[np.searchsorted(total, [0.005 * total[-1], 0.995 * total[-1]])]
    return float(low + high) / 2, float(high - low + step)
