"""The cut through the pattern on which a design is judged and drawn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..model.geometry import Complexes, Reals
from ..model.pattern import decibels, gain
from .request import Request

_POINTS_PER_BEAM = 32
_MOST_POINTS = 400_001
_PIECE = 8192


@dataclass(frozen=True)
class Cut:
    """Round the horizon, or else up from it at `azimuth_deg`, over the zenith and down again."""

    request: Request
    azimuth_deg: float | None

    @classmethod
    def through_look(cls, request: Request) -> Cut:
        if not request.look_el_deg:
            return cls(request, None)
        is_zenith = request.look_el_deg == 90 and request.nulls
        return cls(request, request.nulls[0].azimuth_deg if is_zenith else request.look_az_deg)

    @property
    def look_deg(self) -> float:
        return self.request.look_az_deg if self.azimuth_deg is None else self.request.look_el_deg

    def angles_deg(self) -> Reals:
        """All that is distinct: for a line, only the side on which the look direction lies."""
        start, span = (self.look_deg - 180, 360) if self.azimuth_deg is None else (0, 180)
        axis = self.request.array.axis
        if self.azimuth_deg is None and axis is not None:
            heading = np.degrees(np.arctan2(axis[1], axis[0]))
            start, span = self.look_deg - (self.look_deg - heading) % 180, 180
        elif self.look_deg < 0 and self.azimuth_deg is not None:
            start = -180
        count = np.clip(_POINTS_PER_BEAM * span / self.request.beam_deg, 1441, _MOST_POINTS)
        return np.linspace(start, start + span, int(count))

    def levels_db(self, weights: Complexes, angles_deg: ArrayLike) -> Reals:
        """Relative to the look direction."""
        angles = np.atleast_1d(angles_deg)
        pieces = np.array_split(angles, len(angles) // _PIECE + 1)
        array, frequency_hz = self.request.array, self.request.frequency_hz
        gains = [gain(array, frequency_hz, weights, *self._directions(piece)) for piece in pieces]
        return decibels(abs(np.concatenate(gains) / np.vdot(weights, self.request.look)) ** 2)

    def _directions(self, angles: Reals) -> tuple[ArrayLike, ArrayLike]:
        if self.azimuth_deg is None:
            return angles, 0.0
        is_behind = abs(angles) > 90
        elevations = np.where(is_behind, np.sign(angles) * 180 - angles, angles)
        return self.azimuth_deg + 180 * is_behind, elevations.clip(
            *self.request.array.elevations_deg
        )
