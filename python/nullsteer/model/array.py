"""The array model that everything else asks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, require_choice, warn
from .calibration import Calibration
from .geometry import Complexes, Reals, plane_wave
from .line_mapping import map_to_line
from .wires import Wire, WireSolution, open_circuit_coupling

MAX_ELEMENTS = 1024
_REMEMBERED = 16  # frequencies
COMPENSATIONS = ("full", "open-circuit", "none")
# A virtual line for nulling must be as good as the wire model itself.
NULLING_LINE_ERROR_DB = -35.0


@dataclass(frozen=True)
class Response:
    """The array at one frequency and elevation, as the C++ blocks take it."""

    positions_m: Reals
    coupling: Complexes
    to_line: Complexes | None
    line_note: str
    channel_delays_s: list[float]
    channel_gains: Complexes | None
    caution: str


@dataclass(frozen=True, eq=False)
class Array:
    """Antennas at `positions_m`, one row for each channel; isotropic if `element` is None."""

    positions_m: Reals
    element: Wire | None = None
    compensation: str = "full"
    calibration: Calibration | None = None

    def __post_init__(self) -> None:
        positions = np.array(self.positions_m, dtype=float)
        if positions.ndim != 2 or positions.shape[1] not in (2, 3):
            raise InputError("positions_m needs one row of [x, y, z] for each element")
        require_element_count(len(positions))
        if not (abs(positions) < 1e9).all():
            raise InputError("positions_m holds a value that is no distance in metres")
        positions = np.pad(positions, ((0, 0), (0, 3 - positions.shape[1])))
        positions.flags.writeable = False
        object.__setattr__(self, "positions_m", positions)
        require_choice("compensation", self.compensation, COMPENSATIONS)
        if self.element:
            self.element.check_placement(positions)
        for first, second in np.argwhere(np.triu((positions[:, None] == positions).all(-1), 1)):
            raise InputError(f"elements {first} and {second} have the same position")

    def __len__(self) -> int:
        return len(self.positions_m)

    def __repr__(self) -> str:
        return f"<{len(self)} {self.element.type if self.element else 'isotropic element'}s>"

    def with_compensation(self, compensation: str) -> Array:
        """The same antennas, modelled in full, by their open-circuit voltages, or as uncoupled."""
        return replace(self, compensation=compensation)

    def with_calibration(self, calibration: Calibration | None) -> Array:
        """The calibration corrects B; a channel aligner takes out its delays and gains."""
        if calibration and len(measured := calibration.positions_m) != len(self):
            raise InputError(
                f"it calibrates {len(measured)} channels, but the array has {len(self)}"
            )
        if (
            calibration
            and calibration.antennas
            and not np.allclose(measured, self.positions_m, atol=1e-3)
        ):
            warn("the calibration was made with other antenna positions than the array file's")
        return replace(self, calibration=calibration)

    def coupling(self, frequency_hz: float, elevation_deg: float = 0.0) -> Complexes:
        """B: the aligned channels measure B·v, where v is the field at each element."""
        if not 0 < frequency_hz < np.inf:
            raise InputError(f"the frequency is {frequency_hz:g} Hz; it must be above 0")
        if not abs(elevation_deg) <= 90:
            raise InputError(f"the elevation is {elevation_deg:g}°; it must lie from -90° to 90°")
        if self.compensation == "full" or self.element is None:
            modelled = self._modelled(frequency_hz, elevation_deg)
            if self.calibration and self.calibration.antennas and self.compensation != "none":
                return self.calibration.correction_at(frequency_hz, self._modelled) @ modelled
            return modelled
        # Both rougher models keep the scale of an element that stands alone.
        alone = WireSolution(self.element, self.positions_m[:1], frequency_hz)
        gain = alone.coupling(elevation_deg).item()
        if self.compensation == "none":
            return gain * np.eye(len(self))
        load = self.element.load_ohm
        effective_length_m = gain / open_circuit_coupling(alone.port_impedance(), load).item()
        return effective_length_m * open_circuit_coupling(self.port_impedance(frequency_hz), load)

    def port_impedance(self, frequency_hz: float) -> Complexes:
        """Z between the wires' ports, in ohms."""
        return self._solved(frequency_hz).port_impedance()

    def steering(
        self, frequency_hz: float, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0
    ) -> Complexes:
        """What the channels see of a unit wave from each direction; channels on the last axis."""
        azimuths, elevations = np.broadcast_arrays(azimuth_deg, elevation_deg)
        seen = plane_wave(self.positions_m, frequency_hz, azimuths, elevations)
        if self.element is None:
            return seen @ self.coupling(frequency_hz).T if self.calibration else seen
        for elevation in np.unique(elevations):
            level = elevations == elevation
            seen[level] = seen[level] @ self.coupling(frequency_hz, float(elevation)).T
        return seen

    def response(self, frequency_hz: float, elevation_deg: float = 0.0) -> Response:
        """Called by the blocks whenever the frequency or the elevation changes."""
        key = (frequency_hz, elevation_deg)
        if (response := self._latest_responses.get(key)) is None:
            if len(self._latest_responses) >= _REMEMBERED:
                self._latest_responses.clear()
            response = self._latest_responses[key] = self._work_out_response(*key)
        return response

    @cached_property
    def _latest_responses(self) -> dict[tuple[float, float], Response]:
        return {}

    def _work_out_response(self, frequency_hz: float, elevation_deg: float) -> Response:
        coupling = self.coupling(frequency_hz, elevation_deg)
        line = map_to_line(self.positions_m, frequency_hz, elevation_deg, NULLING_LINE_ERROR_DB)
        receiver = self.calibration.receiver_at(frequency_hz) if self.calibration else None
        return Response(
            self.positions_m,
            coupling,
            None if isinstance(line, str) else line.matrix @ np.linalg.pinv(coupling),
            line if isinstance(line, str) else line.note,
            receiver.delays_s.tolist() if receiver else [],
            receiver.gains if receiver else None,
            self.caution(frequency_hz),
        )

    def caution(self, frequency_hz: float) -> str:
        """A warning if the calibration does not reach this frequency, or else nothing."""
        return self.calibration.caution(frequency_hz) if self.calibration else ""

    def _modelled(self, frequency_hz: float, elevation_deg: float) -> Complexes:
        if self.element is None:
            return np.eye(len(self), dtype=complex)
        return self._solved(frequency_hz).coupling(elevation_deg)

    @cached_property
    def _solved(self) -> Callable[[float], WireSolution]:
        wire, positions_m = self.element, self.positions_m
        if wire is None:
            raise InputError("isotropic elements have no ports; give the array a wire element")
        return lru_cache(_REMEMBERED)(
            lambda frequency_hz: WireSolution(wire, positions_m, frequency_hz)
        )


def require_element_count(count: int) -> None:
    if not 2 <= count <= MAX_ELEMENTS:
        raise InputError(f"an array has 2 to {MAX_ELEMENTS} elements, not {count}")
