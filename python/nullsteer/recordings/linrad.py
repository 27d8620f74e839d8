"""Linrad's raw files, which rsp-recorder also writes for the RSPduo."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ..errors import InputError
from .recording import Recording
from .samples import Interleaved, Samples, Turned

_HEADER = struct.Struct("<iddiiiiiB")
_WIDE_SAMPLES, _COMPLEX = 1, 4  # bits of its mode


def is_linrad(start: bytes) -> bool:
    if len(start) < _HEADER.size:
        return False
    mark, _, _, direction, mode, channels, converters, rate_hz, _ = _HEADER.unpack_from(start)
    counts_fit = 1 <= channels <= 4 and converters in (channels, 2 * channels)
    return bool(
        mark == -1 and abs(direction) <= 1 and 0 <= mode < 256 and counts_fit and rate_hz > 0
    )


def read_linrad(path: Path) -> Recording:
    with path.open("rb") as file:
        fields = _HEADER.unpack(file.read(_HEADER.size))
    _, time_s, megahertz, direction, mode, channels, _, rate_hz, _ = fields
    if mode & _WIDE_SAMPLES or not mode & _COMPLEX:
        raise InputError("only Linrad's 16-bit I/Q is read, and this is 18-bit or real-valued")
    size = path.stat().st_size - _HEADER.size
    samples: Samples = Interleaved.filling(path, _HEADER.size, size, channels, np.dtype("<i2"))
    return Recording(
        Turned(samples, {}, conjugate=True) if direction < 0 else samples,
        (path,),
        rate_hz,
        round(megahertz * 1e6, 3) if 0 < megahertz < 1e6 else None,
        {0: {"rx_time": (int(time_s), time_s % 1)}} if 0 < time_s < 2**33 else {},
    )
