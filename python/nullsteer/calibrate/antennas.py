"""The antennas' part of a calibration, from pilots, a response table or port impedances."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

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
    signatures = np.array([pilot.signature for pilot in pilots])
    fit, _ = _fitted(array, frequency_hz, signatures, (azimuths, elevations), elevation_deg)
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
        directions = (table.azimuths_deg[rows], cut_deg)
        too_few = InputError(f"B needs responses from {len(array) + 1} distinct directions or more")
        if not len(rows):
            raise too_few
        fit, fitted = _fitted(array, hertz, table.values[rows], directions, cut_deg)
        if fit.more_needed:
            raise too_few
        scale = np.linalg.norm(table.values[rows]) / np.linalg.norm(fitted)
        points.append(Antennas(hertz, cut_deg, scale * fit.coupling, TABLE, fit.error_db))
    return points


def from_impedances(
    array: Array, frequencies_hz: Reals, impedances_ohm: Complexes
) -> list[Antennas]:
    """The open-circuit method, with the array file's load or else 50 Ω."""
    if array.model:
        raise InputError("the array's model already holds the coupling that S-parameters give")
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


def _fitted(
    array: Array,
    frequency_hz: float,
    responses: Complexes,
    directions: tuple[ArrayLike, ArrayLike],
    elevation_deg: float,
) -> tuple[CouplingFit, Complexes]:
    """The fit, and the responses that it gives."""
    if array.element and abs(elevation_deg) == 90:
        raise InputError("vertical wires receive nothing from straight above")
    coupling = array.coupling(frequency_hz, elevation_deg)
    if not array.model:
        fields = plane_wave(array.positions_m, frequency_hz, *directions)
        fit = fit_coupling(responses, fields, coupling)
        return fit, fields @ fit.coupling.T
    # No one B stands for embedded patterns, so the fit is of M in M·a, and is stored as M·B.
    expected = array.steering(frequency_hz, *directions)
    if not expected.any(axis=1).all():
        raise InputError("the array's model has no response in one of these directions")
    fields = np.sqrt(len(array)) * array.signature(frequency_hz, *directions)
    fit = fit_coupling(responses, fields, np.eye(len(array), dtype=complex))
    return replace(fit, coupling=fit.coupling @ coupling), expected @ fit.coupling.T
