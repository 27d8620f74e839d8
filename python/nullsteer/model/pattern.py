"""The pattern of a set of weights on the real array."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .array import Array
from .geometry import Complexes


def decibels(power: ArrayLike) -> Any:
    """10·log₁₀, with a floor so that a perfect null is still a number."""
    return 10 * np.log10(np.maximum(np.asarray(power, dtype=float), 1e-40))


def gain(
    array: Array,
    frequency_hz: float,
    weights: Complexes,
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike = 0.0,
) -> Complexes:
    """wᴴa for each direction."""
    return array.steering(frequency_hz, azimuth_deg, elevation_deg) @ weights.conj()


def azimuth_span(array: Array) -> tuple[float, float]:
    """The azimuths worth drawing: a line along x is the same on both sides."""
    axis = array.axis
    return (0.0, 180.0) if axis is not None and abs(axis[1]) < 1e-9 else (0.0, 360.0)
