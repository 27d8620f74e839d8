"""Bearings from samples, through the coupled and calibrated model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, require_choice
from ..model.array import Array
from ..model.geometry import Complexes, Reals, line_axis, wavenumber
from ..model.line_mapping import LineMapping, map_to_line
from ..model.pattern import decibels
from . import poles
from .ambiguity import MOST_TWINS, in_sector, twins_of
from .search import Direction, Grid, Level, angle_between
from .subspace import Subspaces, smoothed

POLE_METHODS = {"pencil": poles.pencil, "root-music": poles.root_music, "esprit": poles.esprit}
METHODS = ("music", "capon", *POLE_METHODS)
# A virtual line with this error moves a bearing by about a degree.
BEARING_LINE_ERROR_DB = -25.0


@dataclass(frozen=True)
class Bearing:
    azimuth_deg: float
    elevation_deg: float
    power_db: float
    # Other directions in the sector that look the same: a line's mirror, and grating lobes.
    ambiguities: tuple[Direction, ...]


@dataclass(frozen=True)
class Bearings:
    sources: list[Bearing]  # strongest first
    amplitudes: Complexes  # (time, source), at element 0
    azimuths_deg: Reals
    elevations_deg: Reals
    spectrum_db: Reals  # (elevation, azimuth), 0 at its peak
    note: str  # on the virtual line, if one was used


class Finder:
    """Checks the settings once, and then serves any number of batches."""

    def __init__(
        self,
        array: Array,
        frequency_hz: float,
        method: str = "music",
        sources: int | None = None,
        sector_deg: tuple[float, float] | None = None,
        elevations_deg: tuple[float, float] = (0.0, 0.0),
        forward_backward: bool | None = None,
        subarray: int | None = None,
    ) -> None:
        require_choice("method", method, METHODS)
        self._array, self._frequency_hz, self._method = array, frequency_hz, method
        self._sources, self._sector, self._subarray = sources or None, sector_deg, subarray or None
        self._forward_backward = (
            method in POLE_METHODS if forward_backward is None else forward_backward
        )
        low, high = sorted(elevations_deg)
        for elevation in (low, high):
            array.coupling(frequency_hz, elevation)
        self._elevation_deg, self._axis = low, line_axis(array.positions_m)
        self._line = self._choose_line(on_sky=low < high)
        size = len(array) if self._line is None else len(self._line)
        if self._subarray and not 2 <= self._subarray <= size:
            raise InputError(f"a sub-array has 2 to {size} elements here, not {subarray}")
        self._require_room(self._subarray or size)
        aperture = wavenumber(frequency_hz) * np.linalg.norm(np.ptp(array.positions_m, axis=0))
        self._grid = Grid(360 / float(aperture), (low, high))

    def find(self, samples: ArrayLike) -> Bearings:
        given = np.atleast_2d(np.asarray(samples, dtype=complex))
        if given.ndim != 2 or given.shape[1] != len(self._array):
            raise InputError(
                f"the samples must be (time, channel) with {len(self._array)} channels"
            )
        usable = np.isfinite(given).all(axis=1) & given.any(axis=1)
        snapshots = given[usable]
        if not len(snapshots):
            raise InputError("the samples are all zero or not finite")
        covariance = snapshots.T @ snapshots.conj() / len(snapshots)
        spaces = self._subspaces(covariance, len(snapshots))
        count = self._sources or spaces.count_sources()
        level = self._spectrum(spaces, count)
        levels = self._grid.evaluate(level)
        if self._line is not None and self._method in POLE_METHODS:
            steps = POLE_METHODS[self._method](spaces, count) if count else np.empty(0)
            found = [
                self._twins((self._line.azimuth_of(step), self._elevation_deg)) for step in steps
            ]
        else:
            found = self._distinct_peaks(level, levels, count)
        sources, unmixing = self._bearings(found, covariance)
        return Bearings(
            sources,
            np.where(usable[:, None], given, 0) @ unmixing.T,
            self._grid.azimuths_deg,
            self._grid.elevations_deg,
            decibels(levels / levels.max()),
            self._line.note if self._line else "",
        )

    def _choose_line(self, on_sky: bool) -> LineMapping | None:
        if on_sky and self._axis is not None:
            raise InputError("a line of antennas cannot find elevations; give just one")
        if self._axis is not None and abs(self._axis[2]) > 0.999:
            raise InputError("a vertical line of antennas cannot find azimuths")
        if not (self._forward_backward or self._subarray or self._method in POLE_METHODS):
            return None
        needy = self._method if self._method in POLE_METHODS else "smoothing"
        if on_sky:
            raise InputError(f"{needy} works at one elevation; plain music or capon search the sky")
        positions_m = self._array.positions_m
        line = map_to_line(
            positions_m, self._frequency_hz, self._elevation_deg, BEARING_LINE_ERROR_DB
        )
        if isinstance(line, str):
            raise InputError(f"{needy} needs a uniform line. {line}")
        return line

    def _require_room(self, size: int, snapshots: float = np.inf) -> None:
        if not 0 <= (self._sources or 0) < size:
            raise InputError(
                f"{size} elements can find 1 to {size - 1} sources, not {self._sources}"
            )
        needed = size if self._method == "capon" else self._sources or 2
        if snapshots < needed:
            raise InputError(
                f"too few snapshots for {self._method} to find {self._sources or 'the'} sources; "
                "give more samples, or use pencil, which finds up to 2N/3 in one snapshot"
            )

    def _subspaces(self, covariance: Complexes, snapshots: int) -> Subspaces:
        if self._line is None:
            self._require_room(len(covariance), snapshots)
            return Subspaces.of(covariance, np.eye(len(covariance), dtype=complex), snapshots)
        size = len(self._line)
        length = self._subarray or size
        if self._method == "pencil" and not self._subarray:
            length = self._pencil_length(size, snapshots)
        rows = snapshots * (size - length + 1) * (1 + self._forward_backward)
        self._require_room(length, rows)
        coupling = self._array.coupling(self._frequency_hz, self._elevation_deg)
        to_line = self._line.matrix @ np.linalg.pinv(coupling)
        signal, noise = (
            smoothed(to_line @ inner @ to_line.conj().T, length, self._forward_backward)
            for inner in (covariance, np.eye(len(covariance)))
        )
        return Subspaces.of(signal, noise, rows)

    def _pencil_length(self, size: int, snapshots: int) -> int:
        """Two thirds of the line is the most exact; counting sources needs spare rows."""
        if self._sources:
            return max(min(round(2 * (size + 1) / 3), size), self._sources + 1)
        return max(round(2 * size / 3) if snapshots > 2 else (size + 1) // 2, min(size, 3))

    def _spectrum(self, spaces: Subspaces, count: int) -> Level:
        size = len(spaces.values)
        is_capon = self._method == "capon"
        weights = 1 / spaces.values if is_capon else 1.0 * (np.arange(size) >= count)
        part, whole = spaces.projector(weights).T, spaces.projector(np.ones(size)).T

        def level(azimuths: Reals, elevations: Reals) -> Reals:
            if self._line is None:
                # Wires hear nothing from the very zenith, so stop just short of it.
                steep = np.clip(elevations, -89.999, 89.999)
                steering = self._array.steering(self._frequency_hz, azimuths, steep)
            else:
                steering = np.exp(1j * self._line.phase_step(azimuths)[..., None] * np.arange(size))
            inside, total = (np.sum(abs(steering @ each) ** 2, axis=-1) for each in (part, whole))
            return total / (inside + 1e-15 * weights.max() * total)

        return level

    def _distinct_peaks(self, level: Level, levels: Reals, count: int) -> list[list[Direction]]:
        found: list[list[Direction]] = []
        for _, peak in self._grid.peaks(level, levels, MOST_TWINS * count) if count else ():
            taken = (twin for twins in found for twin in twins)
            if all(angle_between(peak, twin) > self._grid.step_deg for twin in taken):
                found.append(self._twins(peak))
            if len(found) == count:
                break
        return found

    def _twins(self, direction: Direction) -> list[Direction]:
        return twins_of(direction, self._array.positions_m, self._frequency_hz, self._grid)

    def _bearings(
        self, found: list[list[Direction]], covariance: Complexes
    ) -> tuple[list[Bearing], Complexes]:
        """Amplitudes by least squares over all the sources; then the sector picks among them."""
        inside = [[twin for twin in twins if in_sector(twin[0], self._sector)] for twins in found]
        chosen = np.reshape(
            [(kept or twins)[0] for kept, twins in zip(inside, found, strict=True)], (-1, 2)
        )
        steering = self._array.steering(self._frequency_hz, chosen[:, 0], chosen[:, 1]).T
        unmixing = np.linalg.pinv(steering)
        rest = np.trace(covariance - steering @ unmixing @ covariance).real
        noise = rest / (len(covariance) - len(found))
        total = np.sum(unmixing @ covariance * unmixing.conj(), axis=1).real
        # A source under the noise keeps a small power, so that it still has a level in dB.
        powers = np.maximum(total - noise * np.sum(abs(unmixing) ** 2, axis=1), 1e-3 * total)
        order = [n for n in np.argsort(-powers) if inside[n]]
        sources = [
            Bearing(
                inside[n][0][0], inside[n][0][1], float(decibels(powers[n])), tuple(inside[n][1:])
            )
            for n in order
        ]
        return sources, unmixing[order]


def find_directions(
    samples: ArrayLike, array: Array, frequency_hz: float, **settings: Any
) -> Bearings:
    """Where the signals in aligned (time, channel) samples come from.

    Settings: `method`, `sources` (counted if not given), `sector_deg` and `elevations_deg` (each a
    pair), `forward_backward`, and `subarray`, the length for spatial smoothing.
    """
    return Finder(array, frequency_hz, **settings).find(samples)
