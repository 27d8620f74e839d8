"""The chunks of a WAV file that say what its samples are: how to read them, and to write them."""

from __future__ import annotations

import math
import re
import struct
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any

import numpy as np

from ..errors import InputError
from .clock import Moment, as_datetime, is_date
from .samples import PACKED_24_BIT

MAGICS = (b"RIFF", b"RF64", b"BW64")
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_COMPONENTS = {
    (_PCM, 8): "u1",
    (_PCM, 16): "<i2",
    (_PCM, 24): PACKED_24_BIT,
    (_PCM, 32): "<i4",
    (_FLOAT, 32): "<f4",
    (_FLOAT, 64): "<f8",
}
# Sizes that a writer to a pipe puts: most programs the first, and SoX the second
UNKNOWN, UNSPECIFIED = 2**32 - 1, 0x7FFFF000
LONGEST_DESCRIPTION = 8192  # bytes of a chunk that are looked at
_BEYOND_ANY_FILE = 2**62
_AUXI_BYTES, _DS64_BYTES = 164, 36


def is_wav(start: bytes) -> bool:
    return start[:4] in MAGICS and start[8:12] == b"WAVE"


def is_chunk_name(name: bytes) -> bool:
    return bool(re.fullmatch(rb"[ -~]{4}", name))


def note_chunk(chunks: dict[bytes, bytes], name: bytes, start: bytes, where: str = "") -> None:
    """The first of each name counts, and no later one may give the samples another format."""
    if chunks.setdefault(name, start)[:16] != start[:16] and name == b"fmt ":
        raise InputError(f"its format changes{where}")


def claimed_size(chunks: dict[bytes, bytes], size: int) -> int | None:
    """Of the first chunk of samples, if its writer knew."""
    large = int.from_bytes(chunks.get(b"ds64", b"")[8:16], "little")
    if 0 < large < _BEYOND_ANY_FILE:
        return large
    return None if size in (0, UNKNOWN) else size


def is_placeholder(size: int) -> bool:
    """SoX rounds its own down to whole frames, and arecord's is 2 GiB."""
    return UNSPECIFIED - 2**13 < size <= 2**31


@dataclass(frozen=True)
class Layout:
    component: np.dtype[Any]
    tracks: int
    rate_hz: int
    frequency_hz: float | None = None
    start: Moment | None = None

    @property
    def frame_bytes(self) -> int:
        return self.tracks * self.component.itemsize


def read_layout(chunks: dict[bytes, bytes]) -> Layout:
    """Of I/Q, from the start of each chunk by its name."""
    layout = chunks.get(b"fmt ", b"")
    if len(layout) < 16:
        raise InputError("it has no format chunk before its samples")
    kind, tracks, rate_hz, _, _, bits = struct.unpack_from("<HHIIHH", layout)
    if kind == _EXTENSIBLE and len(layout) >= 26:
        (kind,) = struct.unpack_from("<H", layout, 24)
    if (kind, bits) not in _COMPONENTS:
        raise InputError(
            "its samples are compressed, or of an unknown size; save it as PCM or float"
        )
    if tracks % 2 or not tracks:
        raise InputError(f"it has {tracks} tracks, but each channel needs two: I and Q")
    frequency_hz, start = _read_auxi(chunks.get(b"auxi", b""))
    told = (frequency_hz or None, start if is_date(start) else None)
    return Layout(np.dtype(_COMPONENTS[kind, bits]), tracks, rate_hz, *told)


def _read_auxi(auxi: bytes) -> tuple[float, Moment | None]:
    """SDR Console writes XML there, and the others SpectraVue's fields."""
    if (text := auxi.replace(b"\0", b"").lstrip(b"\xff\xfe")).startswith(b"<"):
        keys = (b"RadioCenterFreq", b"UTCSeconds")
        found = (re.search(key + rb'="(\d{1,12})', text) for key in keys)
        frequency_hz, seconds = (int(match[1]) if match else 0 for match in found)
        return float(frequency_hz), (seconds, 0.0)
    start = None
    with suppress(struct.error, ValueError):
        year, month, _, day, hour, minute, second, ms = struct.unpack_from("<8H", auxi)
        whole = datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc)
        start = (int(whole.timestamp()) + ms // 1000, ms % 1000 / 1000)
    return float(int.from_bytes(auxi[32:36], "little")), start


def wav_header(layout: Layout, size: int, stop: Moment | None, is_sound: bool) -> bytes:
    """For `size` bytes of samples. It can be written again over an earlier one.

    Simple readers want `fmt ` first, and for sound `data` next. Past 4 GiB it becomes RF64, in room
    that `auxi` gives up. Sound has none, and gives its first 36 bytes, which last under 0.4 ms.
    """
    frame, bits = layout.frame_bytes, 8 * layout.component.itemsize
    kind, speed = _FLOAT if layout.component.kind == "f" else _PCM, layout.rate_hz * frame
    fields = (kind, layout.tracks, layout.rate_hz, min(speed, UNKNOWN), frame, bits)
    chunks, start = _chunk(b"fmt ", struct.pack("<HHIIHH", *fields)), b"RIFF"
    # SDR++ takes all from byte 44 on as samples, so the chunk's length is whole pairs of I and Q.
    room = 0 if is_sound else _AUXI_BYTES + (8 + _AUXI_BYTES) % (2 * layout.component.itemsize)
    whole = 12 + len(chunks) + (room and room + 8) + size
    if whole >= UNKNOWN != size:
        given = 0 if room else math.ceil(_DS64_BYTES / frame) * frame
        large = struct.pack("<QQQI", whole, size - given, (size - given) // frame, 0)
        chunks = _chunk(b"ds64", large.ljust(given - 8, b"\0")) + chunks
        start, room = b"RF64", room and room - _DS64_BYTES
    if room:
        tuned_hz = round(hz) if (hz := layout.frequency_hz or 0) < UNKNOWN else 0
        times = _system_time(layout.start) + _system_time(stop)
        auxi = times + struct.pack("<II", tuned_hz, layout.rate_hz)
        chunks += _chunk(b"auxi", auxi.ljust(room, b"\0"))
    sizes = (whole, size) if whole < UNKNOWN else (UNKNOWN, UNKNOWN)
    riff, data = (struct.pack("<I", each) for each in sizes)
    return start + riff + b"WAVE" + chunks + b"data" + data


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body


def _system_time(moment: Moment | None) -> bytes:
    """As Windows has it, in UTC. Recorders leave zeros for a time that they do not know."""
    if not moment:
        return bytes(16)
    at = as_datetime((moment[0], round(moment[1], 3)))
    date = (at.year, at.month, at.isoweekday() % 7, at.day)
    return struct.pack("<8H", *date, at.hour, at.minute, at.second, at.microsecond // 1000)
