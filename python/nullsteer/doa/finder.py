"""Bearings from samples, through the coupled and calibrated model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, Notice, require_choice
from ..model.array import Array
from ..model.geometry import Complexes, Reals
from ..model.line_mapping import LineMapping, map_to_line
from ..model.pattern import decibels
from . import poles
from .ambiguity import MOST_TWINS, in_sector, twins_of
from .bearings import Bearing, Bearings
from .search import Direction, Grid, Level, angle_between
from .subspace import Subspaces, smoothed
from .uncertainty import STEP_DEG, judge

POLE_METHODS = {"pencil": poles.pencil, "root-music": poles.root_music, "esprit": poles.esprit}
METHODS = ("music", "capon", *POLE_METHODS)
# A virtual line with this error moves a bearing by about a degree.
BEARING_LINE_ERROR_DB = -25.0
_TRUSTED_LEAK_DB = -20.0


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
        *,
        without: Sequence[int] = (),
    ) -> None:
        """`without` names channels to leave out."""
        require_choice("method", method, METHODS)
        self._array, self._frequency_hz, self._method = array, frequency_hz, method
        self.channels = len(array)
        self.kept = [n for n in range(len(array)) if n not in without]
        self._sources, self._sector, self._subarray = sources or None, sector_deg, subarray or None
        self._forward_backward = (
            method in POLE_METHODS if forward_backward is None else forward_backward
        )
        low, high = sorted(elevations_deg)
        for elevation in (low, high):
            array.coupling(frequency_hz, elevation)
        self._elevation_deg, self._axis = low, array.axis
        self._line = self._choose_line(on_sky=low < high)
        size = len(self.kept) if self._line is None else len(self._line)
        if self._subarray and not 2 <= self._subarray <= size:
            raise InputError(f"a sub-array has 2 to {size} elements here, not {subarray}")
        self._require_room(self._subarray or size)
        self._grid = Grid(array.beam_deg(frequency_hz), (low, high))

    @property
    def is_plain(self) -> bool:
        """Whether it searches the azimuths alone, on the channels as they are."""
        return self._line is None and len(self._grid.elevations_deg) == 1

    @property
    def told(self) -> int | None:
        """The number of sources, unless they are to be counted."""
        return self._sources

    @property
    def method(self) -> str:
        return self._method

    def least_misfit(self, signature: Complexes) -> float:
        """The share of this unit vector on the kept channels that no azimuth explains."""
        return float(1 - np.max(abs(self._horizon @ signature.conj()) ** 2))

    @cached_property
    def _horizon(self) -> Complexes:
        all_round = self._steering(self._grid.azimuths_deg, np.array(self._elevation_deg), 0)
        return all_round / (np.linalg.norm(all_round, axis=1, keepdims=True) + 1e-300)

    def of_signature(self, signature: ArrayLike, snapshots: int = 4096) -> Bearings:
        """For one source's gains on the channels."""
        gains = np.asarray(signature, dtype=complex)
        return self.of_covariance(np.outer(gains, gains.conj()), snapshots, sources=1)

    def of_covariance(
        self,
        covariance: Complexes,
        snapshots: int,
        background: Complexes | None = None,
        sources: int | None = None,
    ) -> Bearings:
        """The mean of x·xᴴ over so many independent snapshots. The sources come on top of a
        `background`, which is white noise unless given.
        """
        kept = np.ix_(self.kept, self.kept)
        covariance = covariance[kept]
        noise = np.eye(len(covariance), dtype=complex) if background is None else background[kept]
        spaces = self._subspaces(covariance, noise, snapshots)
        count = sources or self._sources or spaces.count_sources()
        level = self._spectrum(spaces, count)
        levels = self._grid.evaluate(level)
        if self._line is not None and self._method in POLE_METHODS:
            steps = POLE_METHODS[self._method](spaces, count) if count else np.empty(0)
            found = [
                self._twins((self._line.azimuth_of(step), self._elevation_deg)) for step in steps
            ]
        else:
            found = self._distinct_peaks(level, levels, count)
        excess = covariance if background is None else covariance - noise
        bearings, unmixing = self._bearings(found, excess, spaces, count)
        return Bearings(
            bearings,
            np.zeros((0, len(bearings)), complex),
            self._grid.azimuths_deg,
            self._grid.elevations_deg,
            decibels(levels / levels.max()),
            self._line.note if self._line else "",
            self._line_warnings(bearings),
            unmixing @ np.eye(self.channels)[self.kept],
        )

    def _line_warnings(self, bearings: list[Bearing]) -> tuple[Notice, ...]:
        """The mapping's error on a strong source is as a source of its own to a weak one."""
        span_db = bearings[0].power_db - bearings[-1].power_db if bearings else 0
        if self._line is None or span_db + self._line.error_db < _TRUSTED_LEAK_DB:
            return ()
        return (
            Notice(
                f"{self._method} cannot be trusted for the weaker sources, since this array fits a "
                f"line only to {self._line.error_db:.0f} dB; use plain music",
                "rough_line",
            ),
        )

    def _choose_line(self, on_sky: bool) -> LineMapping | None:
        if on_sky and self._axis is not None:
            raise InputError("a line of antennas cannot find elevations; give just one")
        if self._axis is not None and abs(self._axis[2]) > 0.999:
            raise InputError("a vertical line of antennas cannot find azimuths")
        if not (self._forward_backward or self._subarray or self._method in POLE_METHODS):
            return None
        needy = self._method if self._method in POLE_METHODS else "smoothing"
        if len(self.kept) < self.channels:
            raise InputError(f"{needy} needs every channel to work; use plain music")
        if on_sky:
            raise InputError(f"{needy} works at one elevation; plain music or capon search the sky")
        positions_m = self._array.positions_m
        line = map_to_line(
            positions_m, self._frequency_hz, self._elevation_deg, BEARING_LINE_ERROR_DB
        )
        if isinstance(line, str):
            raise InputError(f"{needy} needs a uniform line. {line}")
        error_db = self._array.coupling_error_db(self._frequency_hz, self._elevation_deg)
        if error_db > line.error_db:
            line = replace(line, error_db=error_db)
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

    def _subspaces(self, covariance: Complexes, noise: Complexes, snapshots: int) -> Subspaces:
        if self._line is None:
            self._require_room(len(covariance), snapshots)
            return Subspaces.of(covariance, noise, snapshots)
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
            for inner in (covariance, noise)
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
            steering = self._steering(azimuths, elevations, size)
            inside, total = (np.sum(abs(steering @ each) ** 2, axis=-1) for each in (part, whole))
            return total / (inside + 1e-15 * weights.max() * total + 1e-300)

        return level

    def _steering(self, azimuths: Reals, elevations: Reals, size: int) -> Complexes:
        """On the channels that are kept, or on a line of that size."""
        if self._line is not None:
            return np.exp(1j * self._line.phase_step(azimuths)[..., None] * np.arange(size))
        # Wires hear nothing from the very zenith, so stop just short of it.
        steep = np.clip(elevations, -89.999, 89.999)
        return self._array.steering(self._frequency_hz, azimuths, steep)[..., self.kept]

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
        return twins_of(direction, self._array, self.kept, self._frequency_hz, self._grid)

    def _bearings(
        self, found: list[list[Direction]], covariance: Complexes, spaces: Subspaces, count: int
    ) -> tuple[list[Bearing], Complexes]:
        """Amplitudes by least squares over all the sources; then the sector picks among them."""
        inside = [[twin for twin in twins if in_sector(twin[0], self._sector)] for twins in found]
        chosen = np.reshape(
            [(kept or twins)[0] for kept, twins in zip(inside, found, strict=True)], (-1, 2)
        )
        steering = self._array.steering(self._frequency_hz, chosen[:, 0], chosen[:, 1]).T[self.kept]
        unmixing = np.linalg.pinv(steering)
        rest = np.trace(covariance - steering @ unmixing @ covariance).real
        noise = rest / (len(covariance) - len(found))
        total = np.sum(unmixing @ covariance * unmixing.conj(), axis=1).real
        # A source under the noise keeps a small power, so that it still has a level in dB.
        powers = np.maximum(total - noise * np.sum(abs(unmixing) ** 2, axis=1), 1e-3 * abs(total))
        order = [n for n in np.argsort(-powers) if inside[n]]
        sources, echoes = [], self._horizon[::16] if self._line is None else None
        for n in order:
            (azimuth, elevation), *twins = inside[n]
            azimuths = azimuth + STEP_DEG * np.arange(-1, 2)
            around = self._steering(azimuths, np.array(elevation), len(spaces.values))
            level_db, doubts = float(decibels(powers[n])), judge(spaces, count, around, echoes)
            sources.append(Bearing(azimuth, elevation, level_db, tuple(twins), *doubts))
        return sources, unmixing[order]
