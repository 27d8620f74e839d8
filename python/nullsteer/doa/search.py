"""Finds the peaks of a function of direction, off the grid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..model.geometry import Reals, unit_vectors

Direction = tuple[float, float]
Level = Callable[[Reals, Reals], Reals]  # of azimuths and elevations

_ZOOMS = 12
_STEPS_PER_BEAM = {"circle": 16, "sky": 4}
_MOST_POINTS = {"circle": 14400, "sky": 400_000}


class Grid:
    """All azimuths, at one elevation or over a range. Its steps resolve the array's beam."""

    def __init__(self, beam_deg: float, elevations_deg: tuple[float, float]) -> None:
        self._low, self._high = elevations_deg
        span = self._high - self._low
        if span:
            finest = np.sqrt(360 * span / _MOST_POINTS["sky"])
            step: float = np.clip(beam_deg / _STEPS_PER_BEAM["sky"], finest, 1)
        else:
            step = np.clip(beam_deg / _STEPS_PER_BEAM["circle"], 360 / _MOST_POINTS["circle"], 0.25)
        self.azimuths_deg = np.linspace(0, 360, int(np.ceil(360 / step)), endpoint=False)
        self.elevations_deg = np.linspace(self._low, self._high, int(np.ceil(span / step)) + 1)
        self.step_deg = float(self.azimuths_deg[1])

    def evaluate(self, level: Level) -> Reals:
        """(elevation, azimuth)"""
        return np.array([level(self.azimuths_deg, elevation) for elevation in self.elevations_deg])

    def peaks(self, level: Level, levels: Reals, most: int) -> list[tuple[float, Direction]]:
        """The highest local maxima of `levels`, refined, highest first."""
        at_pole = abs(self.elevations_deg) == 90  # one point, whatever its azimuth
        levels = np.where(at_pole[:, None], levels.max(axis=1, keepdims=True), levels)
        padded = np.pad(levels, ((1, 1), (0, 0)), constant_values=-np.inf)
        highest = np.maximum.reduce([padded[:-2], padded[1:-1], padded[2:]])
        highest = np.maximum.reduce([np.roll(highest, shift, axis=1) for shift in (-1, 0, 1)])
        is_peak = levels >= highest
        is_peak[at_pole, 1:] = False
        rows, columns = np.nonzero(is_peak)
        best = np.argsort(-levels[rows, columns])[:most]
        azimuths, elevations = self.azimuths_deg[columns[best]], self.elevations_deg[rows[best]]
        return sorted(self._refined(level, azimuths, elevations), reverse=True)

    def _refined(
        self, level: Level, azimuths: Reals, elevations: Reals
    ) -> list[tuple[float, Direction]]:
        ticks = np.linspace(-1, 1, 7)
        across, up = (
            part.ravel() for part in np.meshgrid(ticks, ticks if self._high > self._low else [0])
        )
        each = np.arange(len(azimuths))
        for zoom in range(_ZOOMS):
            reach = self.step_deg * 0.4**zoom
            # Near the zenith a step across the sky is many degrees of azimuth.
            widening = 1 / np.cos(np.radians(elevations)).clip(np.radians(reach) / 3)
            trial_az = azimuths[:, None] + reach * np.outer(widening, across)
            trial_el = (elevations[:, None] + reach * up).clip(self._low, self._high)
            values = level(trial_az, trial_el)
            best = np.argmax(values, axis=1)
            azimuths, elevations = trial_az[each, best], trial_el[each, best]
        found = zip(values[each, best], azimuths.round(6) % 360, elevations, strict=True)
        return [(float(value), (float(az), float(el))) for value, az, el in found]


def angle_between(first: Direction, second: Direction) -> float:
    chord = np.linalg.norm(unit_vectors(*first) - unit_vectors(*second))
    return float(2 * np.degrees(np.arcsin(min(float(chord) / 2, 1.0))))
