"""Directions that an array cannot tell apart, and the sector that settles between them."""

from __future__ import annotations

from typing import Any

from ..model.geometry import Reals, line_axis, plane_wave, unit_vectors
from .search import Direction, Grid, angle_between

MOST_TWINS = 16
# Directions whose fields are this alike cannot be told apart.
_TWIN_LIKENESS = 0.99


def twins_of(
    direction: Direction, positions_m: Reals, frequency_hz: float, grid: Grid
) -> list[Direction]:
    """The direction and all that look the same; for a line, those nearest broadside first."""
    field = plane_wave(positions_m, frequency_hz, *direction).conj() / len(positions_m)

    def likeness(azimuths: Reals, elevations: Reals) -> Any:
        return abs(plane_wave(positions_m, frequency_hz, azimuths, elevations) @ field) ** 2

    twins = [direction]
    for value, peak in grid.peaks(likeness, grid.evaluate(likeness), MOST_TWINS):
        is_new = all(angle_between(peak, twin) > grid.step_deg for twin in twins)
        if value > _TWIN_LIKENESS and is_new:
            twins.append(peak)
    if (axis := line_axis(positions_m)) is not None:
        nearest = min(abs(float(unit_vectors(*twin) @ axis)) for twin in twins)
        twins.sort(key=lambda twin: (abs(unit_vectors(*twin) @ axis) > nearest + 0.02, twin[0]))
    return twins


def in_sector(azimuth_deg: float, sector_deg: tuple[float, float] | None) -> bool:
    if sector_deg is None:
        return True
    first, last = sector_deg
    return last - first >= 360 or (azimuth_deg - first + 1e-3) % 360 <= (last - first) % 360 + 2e-3
