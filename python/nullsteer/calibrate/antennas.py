"""The antennas' part of a calibration, from pilots, a response table or port impedances."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..io.response_table import Responses
from ..model.array import Array
from ..model.calibration import Antennas
from ..model.geometry import Complexes, Reals, plane_wave
from ..model.wires import open_circuit_coupling
from .coupling_fit import CouplingFit, fit_coupling

PILOTS, TABLE, TOUCHSTONE = "pilots", "table", "touchstone"
MOST_TABLE_ROWS = 360
MOST_FREQUENCIES = 1001
# Rows this far under the table's strongest lie in a null, where a range measures its own echoes.
WEAKEST_ROW = 1e-3


@dataclass(frozen=True)
class Pilot:
    name: str
    azimuth_deg: float
    elevation_deg: float
    signature: Complexes


def from_pilots(
    array: Array, frequency_hz: float, pilots: Sequence[Pilot]
) -> tuple[Antennas, CouplingFit]:
    azimuths, elevations = np.array([(p.azimuth_deg, p.elevation_deg) for p in pilots]).T
    elevation_deg = float(np.median(elevations))
    fit = fit_coupling(
        np.array([pilot.signature for pilot in pilots]),
        plane_wave(array.positions_m, frequency_hz, azimuths, elevations),
        _usable_model(array, frequency_hz, elevation_deg),
    )
    return Antennas(frequency_hz, elevation_deg, fit.coupling, PILOTS, fit.error_db), fit


def from_table(
    array: Array, table: Responses, frequency_hz: float | None, elevation_deg: float
) -> list[Antennas]:
    """One B for each of the table's frequencies, from its cut nearest to the elevation."""
    points = []
    for listed_hz in np.unique(table.frequencies_hz):
        if not (hertz := float(listed_hz) or frequency_hz):
            raise InputError("it has no column frequency_hz; add --frequency HZ")
        rows = np.flatnonzero(table.frequencies_hz == listed_hz)
        cut_deg = float(min(table.elevations_deg[rows], key=lambda el: abs(el - elevation_deg)))
        rows = rows[table.elevations_deg[rows] == cut_deg]
        powers = np.sum(abs(table.values[rows]) ** 2, axis=1)
        rows = rows[powers > WEAKEST_ROW * powers.max()]
        rows = rows[:: len(rows) // MOST_TABLE_ROWS + 1]
        fields = plane_wave(array.positions_m, hertz, table.azimuths_deg[rows], cut_deg)
        model = _usable_model(array, hertz, cut_deg)
        fit = fit_coupling(table.values[rows], fields, model) if len(rows) else None
        if fit is None or fit.more_needed:
            raise InputError(f"B needs responses from {len(array) + 1} distinct directions or more")
        scale = np.linalg.norm(table.values[rows]) / np.linalg.norm(fields @ fit.coupling.T)
        points.append(Antennas(hertz, cut_deg, scale * fit.coupling, TABLE, fit.error_db))
    return points


def from_impedances(
    array: Array, frequencies_hz: Reals, impedances_ohm: Complexes
) -> list[Antennas]:
    """The open-circuit method, with the array file's load or else 50 Ω."""
    if impedances_ohm.shape[1] != len(array):
        raise InputError(f"it has {impedances_ohm.shape[1]} ports, but the array has {len(array)}")
    load_ohm = array.element.load_ohm if array.element else 50.0
    count = len(frequencies_hz)
    kept = np.unique(np.linspace(0, count - 1, MOST_FREQUENCIES).round().astype(int))
    try:
        couplings = [open_circuit_coupling(impedances_ohm[n], load_ohm) for n in kept]
    except np.linalg.LinAlgError:
        raise InputError("its network cannot be loaded: Z + Z_L is singular") from None
    return [
        Antennas(float(frequencies_hz[n]), 0.0, coupling, TOUCHSTONE)
        for n, coupling in zip(kept, couplings, strict=True)
    ]


def _usable_model(array: Array, frequency_hz: float, elevation_deg: float) -> Complexes:
    if array.element and abs(elevation_deg) == 90:
        raise InputError("vertical wires receive nothing from straight above")
    return array.coupling(frequency_hz, elevation_deg)
