"""Flags that several verbs share, and the types of their values."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..io.array_file import load_array
from ..io.numbers import parse_number
from ..io.signature import parse_signature
from ..io.text import shown
from ..model.angles import CONVENTIONS
from ..model.array import Array

FILE = click.Path(path_type=Path)


class Parsed(click.ParamType):
    """A value read by a function that refuses with an InputError."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self._parse = name, parse

    def get_metavar(self, *args: Any, **kwargs: Any) -> str:
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except InputError as error:
            self.fail(str(error), param, ctx)


def parse_direction(text: str) -> tuple[float, float]:
    angles = [parse_number(part, "deg") for part in text.split(",")]
    if len(angles) > 2:
        raise InputError(f"{shown(text)} is not AZ or AZ,EL in degrees")
    azimuth, elevation = [*angles, 0.0][:2]
    if abs(elevation) > 90:
        raise InputError(f"the elevation is {elevation:g}°; it must lie from -90° to 90°")
    return azimuth, elevation


def span(name: str) -> Parsed:
    def parse(text: str) -> tuple[float, float]:
        ends = [parse_number(part, "deg") for part in text.split(":")]
        if len(ends) > 2 or (len(ends) == 1 and name == "AZ"):
            raise InputError(f"{shown(text)} is not {name}:{name} in degrees")
        return ends[0], ends[-1]

    return Parsed(f"{name}:{name}", parse)


def _parse_positive(text: str, unit: str) -> float:
    if (value := parse_number(text, unit)) <= 0:
        raise InputError(f"{value:g} is not above 0")
    return value


def _parse_count(text: str) -> int:
    if (value := _parse_positive(text, "count")) % 1 or value >= 2**63:
        raise InputError(f"{value:g} is not a whole number of a sensible size")
    return int(value)


def _parse_source(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise InputError(f"{shown(text)} is not a source's number; they count from 0")
    return int(text)


def _parse_channels(text: str) -> tuple[int, ...]:
    words = text.replace(",", " ").split()
    if not words or not all(word.isascii() and word.isdigit() and len(word) < 9 for word in words):
        raise InputError(f"{shown(text)} is not a list of channels, such as 0,2,3")
    channels = tuple(map(int, words))
    for channel in channels:
        if channels.count(channel) > 1:
            raise InputError(f"channel {channel} is named twice")
    return channels


def array_if_given(path: Path | None, calibration: Path | None) -> Array | None:
    if calibration and not path:
        raise InputError("--calibration belongs to an array; add --array FILE")
    return load_array(path, calibration) if path else None


GAINS = Parsed("DB,DB", lambda text: tuple(parse_number(part, "db") for part in text.split(",")))
SIGNATURE = Parsed("GAINS", parse_signature)
CHANNELS = Parsed("N[,N]", _parse_channels)
DEGREES = Parsed("DEG", partial(parse_number, unit="deg"))
DECIBELS = Parsed("DB", partial(parse_number, unit="db"))
NUMBER = Parsed("NUMBER", parse_number)
SECONDS = Parsed("SECONDS", partial(_parse_positive, unit="s"))
HERTZ = Parsed("HZ", partial(_parse_positive, unit="hz"))
SIGNED_HERTZ = Parsed("HZ", partial(parse_number, unit="hz"))
COUNT = Parsed("N", _parse_count)
DIRECTION = Parsed("AZ[,EL]", parse_direction)

array = click.option("--array", "array_path", type=FILE, required=True, help="The array file.")
optional_array = click.option("--array", "array_path", type=FILE, help="The array file.")
calibration = click.option("--calibration", type=FILE, help="A file from `nullsteer calibrate`.")
angles = click.option(
    "--angles",
    type=click.Choice(CONVENTIONS, case_sensitive=False),
    default="azimuth",
    help="How directions are typed and shown.",
)
source = click.option(
    "--source", type=Parsed("K", _parse_source), help="Keep the source that the report lists as K."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print only JSON.")
plot = click.option("--plot", type=FILE, help="Save a picture as PNG, SVG or PDF.")
compensation = click.option(
    "--compensation",
    type=click.Choice(["full", "open-circuit", "none"], case_sensitive=False),
    default="full",
    help="How coupling is modelled; the rougher models are for comparison.",
)
