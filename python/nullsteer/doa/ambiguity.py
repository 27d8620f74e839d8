"""Directions that an array cannot tell apart, and the sector that settles between them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model.array import Array
from ..model.geometry import Complexes, line_axis, unit_vectors
from .search import Direction, Grid, angle_between

MOST_TWINS = 16
# Directions whose fields are this alike cannot be told apart.
_TWIN_LIKENESS = 0.99
_SAME_LIKENESS = 0.9999  # and these, not even with a model that is true to 40 dB


def twins_of(
    direction: Direction, array: Array, kept: list[int], frequency_hz: float, grid: Grid
) -> list[Direction]:
    """The direction and all that look the same on the kept channels, the likeliest first."""

    def signature(azimuths: Any, elevations: Any) -> Complexes:
        seen = array.signature(frequency_hz, azimuths, elevations)[..., kept]
        return seen / (np.linalg.norm(seen, axis=-1, keepdims=True) + 1e-300)

    own = signature(*direction).conj()

    def likeness(azimuths: Any, elevations: Any) -> Any:
        return abs(signature(azimuths, elevations) @ own) ** 2

    twins = [direction]
    for value, peak in grid.peaks(likeness, grid.evaluate(likeness), MOST_TWINS):
        is_new = all(angle_between(peak, twin) > grid.step_deg for twin in twins)
        if value > _TWIN_LIKENESS and is_new:
            twins.append(peak)
    if (axis := line_axis(array.positions_m[kept])) is not None:  # nearest broadside first
        nearest = min(abs(float(unit_vectors(*twin) @ axis)) for twin in twins)
        twins.sort(key=lambda twin: (abs(unit_vectors(*twin) @ axis) > nearest + 0.02, twin[0]))
    if array.model:  # the best fit, and among equals one that the antennas face
        gains = {twin: np.linalg.norm(array.steering(frequency_hz, *twin)) for twin in twins}
        facing = max(gains.values()) / np.sqrt(2)
        twins.sort(key=lambda twin: (likeness(*twin) < _SAME_LIKENESS, gains[twin] < facing))
    return twins


def in_sector(azimuth_deg: float, sector_deg: tuple[float, float] | None) -> bool:
    if sector_deg is None:
        return True
    first, last = sector_deg
    return last - first >= 360 or (azimuth_deg - first + 1e-3) % 360 <= (last - first) % 360 + 2e-3
