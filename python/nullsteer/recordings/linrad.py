"""Linrad's raw files, which rsp-recorder also writes for the RSPduo."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ..errors import InputError
from .clock import is_date, moment_of
from .recording import Recording, dated
from .samples import Interleaved, Samples, Turned
from .wav_chunks import Layout

_HEADER = struct.Struct("<iddiiiiiB")
HEADER_BYTES = _HEADER.size
_WIDE_SAMPLES, _COMPLEX = 1, 4  # bits of its mode


def is_linrad(start: bytes) -> bool:
    if len(start) < _HEADER.size:
        return False
    mark, _, _, direction, mode, channels, converters, rate_hz, _ = _HEADER.unpack_from(start)
    counts_fit = 1 <= channels <= 4 and converters in (channels, 2 * channels)
    return bool(
        mark == -1 and abs(direction) <= 1 and 0 <= mode < 256 and counts_fit and rate_hz > 0
    )


def read_header(start: bytes) -> tuple[Layout, bool]:
    """And whether the spectrum is mirrored."""
    _, time_s, megahertz, direction, mode, channels, _, rate_hz, _ = _HEADER.unpack_from(start)
    if mode & _WIDE_SAMPLES or not mode & _COMPLEX:
        raise InputError("only Linrad's 16-bit I/Q is read, and this is 18-bit or real-valued")
    frequency_hz = round(megahertz * 1e6, 3) if 0 < megahertz < 1e6 else None
    began = moment_of(time_s) if np.isfinite(time_s) else None
    told = (frequency_hz, began if is_date(began) else None)
    return Layout(np.dtype("<i2"), 2 * channels, rate_hz, *told), direction < 0


def read_linrad(path: Path) -> Recording:
    with path.open("rb") as file:
        layout, is_mirrored = read_header(file.read(HEADER_BYTES))
    stored = (path.stat().st_size - HEADER_BYTES, layout.tracks // 2, layout.component)
    samples: Samples = Interleaved.filling(path, HEADER_BYTES, *stored)
    samples = Turned(samples, {}, conjugate=True) if is_mirrored else samples
    return Recording(samples, (path,), layout.rate_hz, layout.frequency_hz, dated(layout.start))
