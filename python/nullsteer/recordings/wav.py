"""WAV files that hold I and Q of channel 0, then of channel 1, and so on."""

from __future__ import annotations

import struct
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, warn
from .recording import Recording
from .samples import PACKED_24_BIT, Interleaved

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_COMPONENTS = {
    (_PCM, 8): "u1",
    (_PCM, 16): "<i2",
    (_PCM, 24): PACKED_24_BIT,
    (_PCM, 32): "<i4",
    (_FLOAT, 32): "<f4",
    (_FLOAT, 64): "<f8",
}
_MOST_CHUNKS = 1000
_UNKNOWN = 2**32 - 1


def read_wav(path: Path) -> Recording:
    """Libraries read a WAV whole, or refuse one that a recorder left unfinished; this does
    neither.
    """
    layout, (offset, claimed) = _chunks(path)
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
    present = path.stat().st_size - offset
    # Both values stand for "to the end": in RF64, and in a file that was never closed.
    size = present if claimed in (0, 2**32 - 1) else min(claimed, present)
    if present < claimed < 2**32 - 1 and not present % (tracks * bits // 8):
        warn(f"{path} is shorter than its header says; what is there is used")
    samples = Interleaved.filling(
        path, offset, size, tracks // 2, np.dtype(_COMPONENTS[kind, bits])
    )
    return Recording(samples, (path,), rate_hz or None)


def _chunks(path: Path) -> tuple[bytes, tuple[int, int]]:
    """The format chunk, and where the samples start and how many bytes they claim."""
    layout, large_size = b"", 0
    with path.open("rb") as file:
        start = file.read(12)
        if start[:4] not in (b"RIFF", b"RF64") or start[8:] != b"WAVE":
            raise InputError("it is not a WAV file")
        for _ in range(_MOST_CHUNKS):
            if len(head := file.read(8)) < 8:
                break
            name, size = struct.unpack("<4sI", head)
            end = file.tell() + size + size % 2
            if name == b"data":
                return layout, (file.tell(), large_size or size)
            if name == b"fmt ":
                layout = file.read(min(size, 40))
            elif name == b"ds64":
                large_size = int.from_bytes(file.read(16)[8:], "little")
            file.seek(end)
    raise InputError("it has no chunk of samples")


def wav_header(
    component: np.dtype[Any],
    tracks: int,
    rate_hz: int,
    size: int | None,
    frequency_hz: float | None,
    can_grow: bool,
) -> bytes:
    """For `size` bytes of samples, or an unknown number. If it `can_grow`, it has room for RF64."""

    def chunk(name: bytes, body: bytes) -> bytes:
        return name + struct.pack("<I", len(body)) + body

    frame, kind = tracks * component.itemsize, _FLOAT if component.kind == "f" else _PCM
    speed = min(rate_hz * frame, _UNKNOWN)
    layout = struct.pack("<HHIIHH", kind, tracks, rate_hz, speed, frame, 8 * component.itemsize)
    chunks = chunk(b"fmt ", layout)
    if frequency_hz and frequency_hz < _UNKNOWN:
        chunks += chunk(b"auxi", struct.pack("<32xII124x", round(frequency_hz), rate_hz))
    whole = 12 + 36 * can_grow + len(chunks) + (size or 0)
    if size is None or whole < _UNKNOWN:
        start, large = b"RIFF", chunk(b"JUNK", bytes(28)) * can_grow
    else:
        start, large = b"RF64", chunk(b"ds64", struct.pack("<QQQI", whole, size, size // frame, 0))
    sizes = (_UNKNOWN, _UNKNOWN) if size is None or whole >= _UNKNOWN else (whole, size)
    riff, data = (struct.pack("<I", each) for each in sizes)
    return start + riff + b"WAVE" + large + chunks + b"data" + data
