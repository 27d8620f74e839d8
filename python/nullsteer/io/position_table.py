"""A table of antenna positions: Cartesian, polar or geographic."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ..errors import InputError, warn
from ..model.geometry import Reals, unit_vectors
from .numbers import UNITS, is_number
from .table import Table, read_table
from .text import about, shown

_FORMS = ("{}", "{}_pos", "pos_{}", "{}pos", "{}_position", "position_{}", "{}_coord", "{}_offset")
_X, _Y, _Z = (
    [form.format(name) for name in names for form in _FORMS]
    for names in (
        ("x", "east", "easting", "e", "dx"),
        ("y", "north", "northing", "n", "dy"),
        ("z", "up", "u", "dz", "height", "h", "alt", "altitude"),
    )
)
_CHANNEL = ("channel", "ch", "chan", "port", "element", "antenna", "ant", "rx", "index", "input")
_EARTH_RADIUS_M, _ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3  # WGS 84


def read_positions(path: Path) -> Reals:
    """In metres, a row for each channel."""
    with about(path):
        table = read_table(path)
        channel = table.find(*_CHANNEL)
        positions = _coordinates(table, channel)
        return positions if channel is None else positions[_order(table, channel)]


def _coordinates(table: Table, channel: int | None) -> Reals:
    stated = re.search(r"(?:^|[ _])(?:in|units?)[ _]([a-z]+)", table.title)
    usual = stated[1] if stated and stated[1] in UNITS["m"] else ""
    x, z = table.find(*_X), table.find(*_Z)
    # A column named n counts the rows, unless east is beside it.
    y = table.find(*(name for name in _Y if name != "n" or table.find("e", "east") is not None))
    radius = table.find("r", "radius", "range", "distance", "rho")
    angle = table.find("azimuth", "az", "angle", "phi", "theta")
    latitude, longitude = table.find("lat", "latitude"), table.find("lon", "long", "longitude")
    rest = [n for n in range(len(table.names)) if n not in (x, y, channel)]
    if x is not None and y is not None and z is None and (x, y, rest) == (0, 1, [2]):
        # The height may have any name if it has a unit, and a comment may run on after the unit.
        runs_on = table.names[2].startswith(tuple(f"{name}_in_{usual}_" for name in _Z))
        z = 2 if runs_on or table.unit_word(2) in UNITS["m"] else None
        if z is None and is_number([*table.rows[0][1], "", ""][2]):
            z = _guessed(table, [2])[0]
    heights = np.zeros(len(table.rows)) if z is None else table.column(z, "m", usual)
    if x is not None and y is not None:
        return np.column_stack([*(table.column(n, "m", usual) for n in (x, y)), heights])
    if latitude is not None and longitude is not None:
        return _local(table.column(latitude, "deg"), table.column(longitude, "deg"), heights)
    if radius is not None and angle is not None:
        tilt = table.find("elevation", "el")
        towards = unit_vectors(
            table.column(angle, "deg"), 0 if tilt is None else table.column(tilt, "deg")
        )
        return table.column(radius, "m", usual)[:, None] * towards + np.outer(heights, [0, 0, 1])
    widths = {len(cells) for _, cells in table.rows}
    known = (x, y, z, radius, angle, latitude, longitude, channel)
    if len(widths) > 1 or max(widths) > 3 or any(column is not None for column in known):
        raise InputError(
            "every row must be x, y, z, or a header must name those columns, or radius and "
            "azimuth, or latitude and longitude"
        )
    columns = _guessed(table, [*range(max(widths))])
    return np.column_stack([table.column(index, "m", usual) for index in columns])


def _guessed(table: Table, columns: list[int]) -> list[int]:
    if table.names:
        names = ", ".join(shown(table.names[n]) for n in columns)
        warn(f"a table's {names} is read as {', '.join('xyz'[n] for n in columns)}; name it so")
    return columns


def _order(table: Table, channel: int) -> list[int]:
    """By the number in each label, such as 2 or CH2. Other labels are only names."""
    labels = [cells[channel] if channel < len(cells) else "" for _, cells in table.rows]
    matches = [re.fullmatch(r"([^\d]*)(\d{1,6})(?:[.,]0*)?", label) for label in labels]
    numbers = [int(match[2]) for match in matches if match]
    if len(numbers) < len(labels) and 2 * len(numbers) > len(labels):
        line = table.rows[matches.index(None)][0]
        raise InputError(f"line {line} has no channel number")
    if len(numbers) < len(labels) or len({match[1] for match in matches if match}) > 1:
        return [*range(len(labels))]
    if len({*numbers}) < len(numbers):
        raise InputError(f"channel {max(numbers, key=numbers.count)} is given twice")
    return sorted(range(len(numbers)), key=numbers.__getitem__)


def _local(latitudes_deg: Reals, longitudes_deg: Reals, heights_m: Reals) -> Reals:
    """East, north and up from the first row."""
    if abs(latitudes_deg).max() > 90:
        raise InputError("a latitude must lie from -90° to 90°")
    normals = unit_vectors(longitudes_deg, latitudes_deg)
    prime_m = _EARTH_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * normals[:, 2] ** 2)
    points = (prime_m + heights_m)[:, None] * normals
    points[:, 2] -= _ECCENTRICITY_SQUARED * prime_m * normals[:, 2]
    east = unit_vectors(longitudes_deg[0] + 90)
    return (points - points[0]) @ np.array([east, np.cross(normals[0], east), normals[0]]).T
