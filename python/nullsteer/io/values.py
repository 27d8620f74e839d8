"""Values that are typed alike after a flag and in a settings file."""

from __future__ import annotations

from ..errors import InputError
from .numbers import parse_number
from .text import shown


def parse_direction(text: str) -> tuple[float, float]:
    angles = [parse_number(part, "deg") for part in text.split(",")]
    if len(angles) > 2:
        raise InputError(f"{shown(text)} is not AZ or AZ,EL in degrees")
    azimuth, elevation = [*angles, 0.0][:2]
    if abs(elevation) > 90:
        raise InputError(f"the elevation is {elevation:g}°; it must lie from -90° to 90°")
    return azimuth, elevation


def parse_positive(text: str, unit: str) -> float:
    if (value := parse_number(text, unit)) <= 0:
        raise InputError(f"{value:g} is not above 0")
    return value


def parse_count(text: str) -> int:
    if (value := parse_positive(text, "count")) % 1 or value >= 2**63:
        raise InputError(f"{value:g} is not a whole number of a sensible size")
    return int(value)


def parse_source(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise InputError(f"{shown(text)} is not a source's number; they count from 0")
    return int(text)


def parse_channels(text: str) -> tuple[int, ...]:
    words = text.replace(",", " ").split()
    if not words or not all(word.isascii() and word.isdigit() and len(word) < 9 for word in words):
        raise InputError(f"{shown(text)} is not a list of channels, such as 0,2,3")
    channels = tuple(map(int, words))
    for channel in channels:
        if channels.count(channel) > 1:
            raise InputError(f"channel {channel} is named twice")
    return channels


def parse_gains(text: str) -> tuple[float, ...]:
    return tuple(parse_number(part, "db") for part in text.split(","))
