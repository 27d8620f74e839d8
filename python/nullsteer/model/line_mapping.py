"""Maps an array onto a uniform line, real or virtual, for the methods that need one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .geometry import (
    Complexes,
    Reals,
    line_axis,
    plane_wave,
    uniform_line,
    unit_vectors,
    wavenumber,
)

# A virtual element may be this much noisier than a real one, in power.
MOST_NOISE_GAIN = 30.0
_AZIMUTHS = np.arange(0.0, 360.0, 1.0)


@dataclass(frozen=True)
class LineMapping:
    """`matrix` turns the field at the elements into that on the line."""

    matrix: Complexes
    # k times the spacing, as a vector. None for phase modes, whose phase step is the azimuth.
    step: Reals | None
    elevation_deg: float
    error_db: float = -np.inf  # over all azimuths

    def __len__(self) -> int:
        return len(self.matrix)

    @property
    def note(self) -> str:
        if self.error_db == -np.inf:
            return ""
        return f"A virtual line of {len(self)} fits the layout to {self.error_db:.0f} dB"

    def phase_step(self, azimuth_deg: ArrayLike) -> Reals:
        if self.step is None:
            return np.radians(azimuth_deg)
        return unit_vectors(azimuth_deg, self.elevation_deg) @ self.step

    def azimuth_of(self, phase_step: float) -> float:
        """One azimuth with this phase step, or the nearest to it that a wave can have."""
        if self.step is None:
            return float(np.degrees(phase_step) % 360)
        rise = np.radians(self.elevation_deg)
        along = np.angle(np.exp(1j * (phase_step - self.step[2] * np.sin(rise))))
        cosine = along / max(np.hypot(*self.step[:2]) * np.cos(rise), 1e-12)
        heading = np.arctan2(self.step[1], self.step[0])
        return float(np.degrees(heading + np.arccos(np.clip(cosine, -1, 1))) % 360)


def map_to_line(
    positions_m: Reals, frequency_hz: float, elevation_deg: float, limit_db: float
) -> LineMapping | str:
    """The longest line that fits within `limit_db`, or the reason why none does."""
    if line := uniform_line(positions_m):
        order = np.eye(len(positions_m), dtype=complex)[line.order]
        return LineMapping(order, wavenumber(frequency_hz) * line.step_m, elevation_deg)
    least_db = 0.0
    for mapping in _virtual_lines(positions_m, frequency_hz, elevation_deg):
        if mapping.error_db <= limit_db:
            return mapping
        least_db = min(least_db, mapping.error_db)
    return (
        f"The layout is not one, and the best virtual line has an error of {least_db:.0f} dB "
        f"where {limit_db:.0f} dB is needed; choose a method that takes any layout"
    )


def _virtual_lines(
    positions_m: Reals, frequency_hz: float, elevation_deg: float
) -> Iterator[LineMapping]:
    """Least-squares fits, longest first: even spacing for a row, phase modes for the rest."""
    count, k = len(positions_m), wavenumber(frequency_hz)
    to_centre = unit_vectors(_AZIMUTHS, elevation_deg) @ (positions_m[0] - positions_m.mean(axis=0))
    field = plane_wave(positions_m, frequency_hz, _AZIMUTHS, elevation_deg)
    field *= np.exp(1j * k * to_centre)[:, None]
    axis = line_axis(positions_m)
    step = None if axis is None else k * axis * np.ptp(positions_m @ axis) / (count - 1)
    phases = LineMapping(np.empty((0, count), complex), step, elevation_deg).phase_step(_AZIMUTHS)
    inverse = np.linalg.pinv(field, rcond=1e-4)
    for length in range(min(count, 64), 2, -1):
        middle = length // 2 if step is None else (length - 1) / 2
        wanted = np.exp(1j * np.outer(phases, np.arange(length) - middle))
        matrix = (inverse @ wanted).T
        if np.sum(abs(matrix) ** 2, axis=1).max() <= MOST_NOISE_GAIN:
            error = np.mean(abs(field @ matrix.T - wanted) ** 2)
            yield LineMapping(matrix, step, elevation_deg, 10 * np.log10(error + 1e-20))
