"""A table of each element's complex response by direction, from a range or a field solver."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..model.geometry import Complexes, Reals
from .table import Table, read_table
from .text import shown

_PARTS = {
    "re": ("re", "real"),
    "im": ("im", "imag", "imaginary"),
    "db": ("db", "mag_db", "magnitude_db", "gain_db", "gain_dbi", "amplitude_db"),
    "mag": ("mag", "magnitude", "amplitude"),
    "phase": ("phase", "phase_deg"),
    "radians": ("phase_rad",),
}
_LEAST_BARE_HZ = 1e5  # a smaller frequency with no unit may be in megahertz


@dataclass(frozen=True)
class Responses:
    """One row for each frequency and direction. A frequency that the table omits is 0."""

    frequencies_hz: Reals
    azimuths_deg: Reals
    elevations_deg: Reals
    values: Complexes  # (row, channel)


def read_responses(path: Path, channels: int | None = None) -> Responses:
    """A row holds all elements (re_0, im_0, re_1, …), or one that an `element` column names."""
    table = read_table(path)
    azimuth = table.find("azimuth", "az", "phi")
    if azimuth is None:
        raise InputError("its header has no column azimuth_deg")
    elevation, zenith = table.find("elevation", "elev", "el"), table.find("theta")
    frequency = table.find("frequency", "freq", "f")
    element = table.find("element", "channel", "port", "antenna")
    places = np.zeros((len(table.rows), 3))
    places[:, 1] = table.column(azimuth, "deg")
    if frequency is not None:
        places[:, 0] = _frequencies_hz(table, frequency)
    if elevation is not None:
        places[:, 2] = table.column(elevation, "deg")
    elif zenith is not None:
        places[:, 2] = 90 - table.column(zenith, "deg")
    if element is None:
        values = _side_by_side(table)
        used = (azimuth, elevation, zenith, frequency)
        others = [name for n, name in enumerate(table.names) if n not in used and name.isalpha()]
        if others and len(np.unique(places, axis=0)) < len(places):
            raise InputError(
                f"directions repeat, and its column {shown(others[0])} is not understood"
            )
    else:
        places, values = _gathered(table, places, table.column(element))
    if channels not in (None, values.shape[1]):
        raise InputError(f"it describes {values.shape[1]} elements, but the array has {channels}")
    return Responses(places[:, 0], places[:, 1], places[:, 2], values)


def _frequencies_hz(table: Table, index: int) -> Reals:
    frequencies = table.column(index, "hz")
    if not table.unit_word(index) and frequencies.min() < _LEAST_BARE_HZ:
        raise InputError("its frequencies have no unit; name the column frequency_mhz or the like")
    return frequencies


def _side_by_side(table: Table) -> Complexes:
    by_element: dict[int, dict[str, int]] = {}
    for index, name in enumerate(table.names):
        if number := re.search(r"\d{1,6}", name):
            part = re.sub(r"(?:element|channel|ch)?_?\d+_?", "_", name).strip("_")
            by_element.setdefault(int(number[0]), {})[part] = index
    columns = [_complex_column(table, by_element[number]) for number in sorted(by_element)]
    return np.column_stack(columns or [_lone_column(table)])


def _gathered(table: Table, places: Reals, elements: Reals) -> tuple[Reals, Complexes]:
    distinct, row = np.unique(places, axis=0, return_inverse=True)
    numbers, column = np.unique(elements, return_inverse=True)
    if len({*zip(row.ravel(), column, strict=True)}) != len(distinct) * len(numbers):
        raise InputError("some directions lack an element; every element needs the same directions")
    if len(places) > len(distinct) * len(numbers):
        raise InputError("an element has two rows for one direction and frequency; keep one")
    values = np.empty((len(distinct), len(numbers)), complex)
    values[row.ravel(), column] = _lone_column(table)
    return distinct, values


def _lone_column(table: Table) -> Complexes:
    return _complex_column(table, {name: index for index, name in enumerate(table.names)})


def _complex_column(table: Table, indices: dict[str, int]) -> Complexes:
    indices = {name.removesuffix("_v"): index for name, index in indices.items()}
    parts = {
        part: table.column(indices[name])
        for part, names in _PARTS.items()
        for name in names
        if name in indices
    }
    if "radians" in parts:
        parts["phase"] = np.degrees(parts["radians"])
    if parts.keys() >= {"re", "im"}:
        return parts["re"] + 1j * parts["im"]
    if "phase" in parts and parts.keys() & {"db", "mag"}:
        size = parts["mag"] if "mag" in parts else 10 ** (parts["db"].clip(-400, 400) / 20)
        return size * np.exp(1j * np.radians(parts["phase"]))
    raise InputError("each element needs the columns re_N and im_N, or mag_db_N and phase_deg_N")
