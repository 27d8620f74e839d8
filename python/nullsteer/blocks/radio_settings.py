"""What the sources of SoapySDR, UHD and the Pluto share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..errors import InputError, SettingError

Gains = float | Sequence[float] | None
OVERFLOWED = "the radio overflowed, and samples were lost; lower the rate"


@contextmanager
def driver_errors(device: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, ValueError, LookupError) as error:
        kind = SettingError if isinstance(error, SettingError) else InputError
        raise kind(f"the radio '{device}': {' '.join(str(error).split())}") from None


def for_each_channel(what: str, value: Any, channels: int) -> list[Any]:
    """One value serves all. Names are joined by commas, and nothing leaves the radio's own."""
    if isinstance(value, str):
        value = [name.strip() for name in value.split(",") if name.strip()]
    values = [] if value is None else np.atleast_1d(value).tolist()
    if len(values) not in (0, 1, channels):
        raise InputError(f"give one {what}, or one for each of {channels} channels")
    return values * channels if len(values) == 1 else values
