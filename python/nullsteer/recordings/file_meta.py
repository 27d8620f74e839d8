"""Files of GNU Radio's File Meta Sink, with a header in front of each segment."""

from __future__ import annotations

import struct
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .clock import Stopwatch
from .recording import Recording, Tags
from .samples import MAX_CHANNELS, Interleaved, OneAfterAnother, Samples

_STANDARD_BYTES, _MOST_EXTRA_BYTES, _MOST_SEGMENTS = 149, 2**20, 200_000
_COMPONENTS = {0: "i1", 1: "<i2", 2: "<i4", 5: "<f4", 6: "<f8"}
# How a serialised value follows its key, by its first byte
_LAYOUTS = {b"\3": ">xi", b"\4": ">xd", b"\x0b": ">xQ", b"\x0d": ">xq", b"\x0c": ">6xQxd"}


def _value(header: bytes, key: str) -> Any:
    _, found, rest = header.partition(struct.pack(">BH", 2, len(key)) + key.encode())
    if found and rest[:1] in (b"\0", b"\1"):
        return rest[:1] == b"\0"
    layout = _LAYOUTS.get(rest[:1], "")
    if not layout or len(rest) < struct.calcsize(layout):
        return None
    values = struct.unpack_from(layout, rest)
    return values if len(values) > 1 else values[0]


def is_file_meta(start: bytes) -> bool:
    return start[:1] in (b"\7", b"\x09") and _value(start[:_STANDARD_BYTES], "strt") is not None


def read_file_meta(path: Path) -> Recording:
    segments: list[Samples] = []
    marks: dict[int, Tags] = {}
    layouts, stopwatch, position, end = set(), Stopwatch(), 0, path.stat().st_size
    with path.open("rb") as file:
        while len(header := file.read(_STANDARD_BYTES)) == _STANDARD_BYTES:
            keys = ("strt", "bytes", "size", "type", "rx_rate")
            start, size, item, kind, rate_hz = fields = (_value(header, key) for key in keys)
            is_whole = all(isinstance(each, int | float) and 0 <= each < 2**63 for each in fields)
            if not (is_whole and _STANDARD_BYTES <= start <= _MOST_EXTRA_BYTES):
                raise InputError(f"its header at byte {file.tell() - len(header):,} is damaged")
            component = np.dtype(_COMPONENTS.get(kind, "V1"))
            channels = int(item) // (2 * component.itemsize)
            if not (
                _value(header, "cplx") and kind in _COMPONENTS and 0 < channels <= MAX_CHANNELS
            ):
                raise InputError("its samples are not complex; an array needs I/Q samples")
            layouts.add((item, kind, rate_hz))
            if len(layouts) > 1 or len(segments) > _MOST_SEGMENTS:
                raise InputError("its sample rate or type changes, or it has too many segments")
            frequency_hz = _value(file.read(int(start) - _STANDARD_BYTES), "rx_freq")
            offset = file.tell()
            # A file that was never closed has no size in its last header.
            is_open = not size and not is_file_meta(file.read(_STANDARD_BYTES))
            size = end - offset if is_open else min(int(size), end - offset)
            tags = marks.setdefault(position, {})
            if isinstance(frequency_hz, int | float) and 0 < frequency_hz < 1e15:
                tags["rx_freq"] = float(frequency_hz)
            if isinstance(moment := _value(header, "rx_time"), tuple) and 0 <= moment[1] <= 1:
                if (lost := stopwatch.lost_before(position, moment, rate_hz)) and position:
                    tags["gap"] = min(lost, 2**48)
                if (not position or lost) and moment[0] < 2**33:
                    tags["rx_time"] = moment
            segments.append(Interleaved.filling(path, offset, size, channels, component))
            position += segments[-1].length
            file.seek(offset + max(size, 0))
    if not segments:
        raise InputError("it holds no samples")
    known = (rate_hz or None, marks[0].get("rx_freq"))
    return Recording(OneAfterAnother(segments), (path,), *known, marks)
