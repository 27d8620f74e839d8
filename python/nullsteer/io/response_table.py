"""A table of each element's complex response by direction, from a range or a field solver."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..model.geometry import Complexes, Reals
from .table import Table, read_table

_PARTS = {
    "re": ("re", "real"),
    "im": ("im", "imag", "imaginary"),
    "db": ("db", "mag_db", "magnitude_db", "gain_db", "gain_dbi", "amplitude_db"),
    "mag": ("mag", "magnitude", "amplitude"),
    "phase": ("phase", "phase_deg"),
}
_FREQUENCY_UNITS = {"frequency_hz": 1.0, "frequency_mhz": 1e6, "frequency_ghz": 1e9}


@dataclass(frozen=True)
class Responses:
    """One row for each frequency and direction. A frequency that the table omits is 0."""

    frequencies_hz: Reals
    azimuths_deg: Reals
    elevations_deg: Reals
    values: Complexes  # (row, channel)


def read_responses(path: Path, channels: int) -> Responses:
    """A row holds all elements (re_0, im_0, re_1, …), or one that an `element` column names."""
    table = read_table(path)
    azimuth = table.find("azimuth_deg", "azimuth", "az_deg", "az")
    if azimuth is None:
        raise InputError("its header has no column azimuth_deg")
    elevation = table.find("elevation_deg", "elevation", "el_deg", "el")
    zeros = np.zeros(len(table.rows))
    frequencies = zeros
    for name, unit in _FREQUENCY_UNITS.items():
        if (index := table.find(name)) is not None:
            frequencies = unit * table.column(index)
    places = np.column_stack(
        [
            frequencies,
            table.column(azimuth),
            zeros if elevation is None else table.column(elevation),
        ]
    )
    if (element := table.find("element", "channel", "port", "antenna")) is None:
        values = _side_by_side(table)
    else:
        places, values = _gathered(table, places, table.column(element))
    if values.shape[1] != channels:
        raise InputError(f"it describes {values.shape[1]} elements, but the array has {channels}")
    return Responses(places[:, 0], places[:, 1], places[:, 2], values)


def _side_by_side(table: Table) -> Complexes:
    by_element: dict[int, dict[str, int]] = {}
    for index, name in enumerate(table.names):
        if number := re.search(r"\d{1,6}", name):
            part = re.sub(r"(?:element|channel|ch)?_?\d+_?", "_", name).strip("_")
            by_element.setdefault(int(number[0]), {})[part] = index
    columns = [_complex_column(table, by_element[number]) for number in sorted(by_element)]
    return np.column_stack(columns or [_complex_column(table, {})])


def _gathered(table: Table, places: Reals, elements: Reals) -> tuple[Reals, Complexes]:
    distinct, row = np.unique(places, axis=0, return_inverse=True)
    numbers, column = np.unique(elements, return_inverse=True)
    if len({*zip(row.ravel(), column, strict=True)}) != len(distinct) * len(numbers):
        raise InputError("some directions lack an element; every element needs the same directions")
    values = np.empty((len(distinct), len(numbers)), complex)
    values[row.ravel(), column] = _complex_column(table, {n: i for i, n in enumerate(table.names)})
    return distinct, values


def _complex_column(table: Table, indices: dict[str, int]) -> Complexes:
    parts = {
        part: table.column(indices[name])
        for part, names in _PARTS.items()
        for name in names
        if name in indices
    }
    if parts.keys() >= {"re", "im"}:
        return parts["re"] + 1j * parts["im"]
    if "phase" in parts and parts.keys() & {"db", "mag"}:
        size = parts["mag"] if "mag" in parts else 10 ** (parts["db"].clip(-400, 400) / 20)
        return size * np.exp(1j * np.radians(parts["phase"]))
    raise InputError("each element needs the columns re_N and im_N, or mag_db_N and phase_deg_N")
