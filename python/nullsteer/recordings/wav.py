"""WAV files that hold I and Q of channel 0, then of channel 1, and so on."""

from __future__ import annotations

import re
import struct
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..errors import InputError, warn
from .recording import Recording
from .samples import PACKED_24_BIT, Interleaved

WAV_MAGICS = (b"RIFF", b"RF64", b"BW64")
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
    chunks, offset, size = _chunks(path)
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
    if size > (present := path.stat().st_size - offset) and not present % (tracks * bits // 8):
        warn(f"{path} is shorter than its header says; what is there is used")
    samples = Interleaved.filling(
        path, offset, min(size, present), tracks // 2, np.dtype(_COMPONENTS[kind, bits])
    )
    return Recording(samples, (path,), rate_hz or None, _tuning_hz(chunks.get(b"auxi", b"")))


def _tuning_hz(auxi: bytes) -> float | None:
    """SDR Console writes XML there, and the others SpectraVue's fields."""
    if (text := auxi.replace(b"\0", b"").lstrip(b"\xff\xfe")).startswith(b"<"):
        match = re.search(rb'RadioCenterFreq="(\d{1,12})', text)
        return float(match[1]) or None if match else None
    return float(int.from_bytes(auxi[32:36], "little")) or None


def _chunks(path: Path) -> tuple[dict[bytes, bytes], int, int]:
    """The start of each other chunk by its name, and the samples' offset and size."""
    chunks: dict[bytes, bytes] = {}
    offset = length = 0
    with path.open("rb") as file:
        start = file.read(12)
        if start[:4] not in WAV_MAGICS or start[8:] != b"WAVE":
            raise InputError("it is not a WAV file")
        for _ in range(_MOST_CHUNKS):
            if len(head := file.read(8)) < 8:
                break
            (name, size), here = struct.unpack("<4sI", head), file.tell()
            if name == b"data" and not offset:
                claimed = int.from_bytes(chunks.get(b"ds64", b"")[8:16], "little") or size
                offset, size = here, (length := _true_size(path, file, here, claimed))
            else:
                chunks.setdefault(name, file.read(min(size, 4096)))
            file.seek(min(here + size + size % 2, 2**62))
    if not offset:
        raise InputError("it has no chunk of samples")
    return chunks, offset, length


def _true_size(path: Path, file: BinaryIO, offset: int, claimed: int) -> int:
    """The size field wraps at 4 GiB, and is stale or blank in a file that was never closed."""
    present = path.stat().st_size - offset
    if claimed in (0, _UNKNOWN):
        return present
    if claimed >= present:
        return claimed
    for size in range(claimed, present + 1, 2**32):
        file.seek(offset + size + size % 2)
        head, left = file.read(8), present - size
        is_chunk = re.match(rb"[ -~]{4}", head) and int.from_bytes(head[4:], "little") <= left - 8
        if left < 8 or is_chunk or head.startswith((b"ID3", b"TAG")):
            break
    else:
        size = present
    if size != claimed:
        warn(f"{path} is longer than its header says; all of it is used")
    return size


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
