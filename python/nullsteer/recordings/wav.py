"""WAV files that hold I and Q of channel 0, then of channel 1, and so on."""

from __future__ import annotations

import struct
from array import array
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError, warn
from .recording import Recording, dated
from .samples import Scattered
from .wav_chunks import (
    LONGEST_DESCRIPTION,
    claimed_size,
    is_chunk_name,
    is_placeholder,
    note_chunk,
    read_layout,
)

_MOST_OTHER_CHUNKS = 1000  # in a row


def read_wav(path: Path) -> Recording:
    """Libraries read a WAV whole, or only its first chunk of samples, or refuse one that a recorder
    left unfinished; this does none of these.
    """
    with path.open("rb") as file:
        chunks, offsets, sizes = _walk(path, file)
    layout = read_layout(chunks)
    if (missing := offsets[-1] + sizes[-1] - path.stat().st_size) > 0:
        sizes[-1] -= missing
        if not sum(sizes) % layout.frame_bytes:
            warn(f"{path} is shorter than its header says; what is there is used")
    samples = Scattered(path, offsets, sizes, layout.tracks // 2, layout.component)
    known = (layout.rate_hz or None, layout.frequency_hz)
    return Recording(samples, (path,), *known, dated(layout.start))


def _walk(path: Path, file: BinaryIO) -> tuple[dict[bytes, bytes], array[int], array[int]]:
    """The start of each other chunk by its name, and the offset and size of each of samples."""
    chunks: dict[bytes, bytes] = {}
    offsets, sizes, others, end = array("q"), array("q"), 0, path.stat().st_size
    file.seek(12)
    while len(head := file.read(8)) == 8 and (others := others + 1) < _MOST_OTHER_CHUNKS:
        (name, size), here = struct.unpack("<4sI", head), file.tell()
        if offsets and not is_chunk_name(name):
            break
        if name == b"data":
            claimed = size if offsets else claimed_size(chunks, size)
            size, others = _true_size(path, file, here, claimed, end - here), 0
            offsets.append(here)
            sizes.append(size)
        elif name == b"RIFF":  # files that were joined end to end
            size = 4
        else:
            body = file.read(min(size, LONGEST_DESCRIPTION))
            note_chunk(chunks, name, body, f" at byte {here - 8:,}; split it there")
        file.seek(min(here + size + size % 2, 2**62))
    if not offsets:
        raise InputError("it has no chunk of samples")
    return chunks, offsets, sizes


def _true_size(path: Path, file: BinaryIO, offset: int, claimed: int | None, present: int) -> int:
    """The size field wraps at 4 GiB, and is stale or blank in a file that was never closed."""
    if claimed is None or (claimed > present and is_placeholder(claimed)):
        return present
    if claimed >= present:
        return claimed
    for size in range(claimed, present + 1, 2**32):
        file.seek(offset + size + size % 2)
        head, left = file.read(8), present - size
        fits = int.from_bytes(head[4:], "little") <= left - 8 or head[:4] in (b"data", b"RIFF")
        if left < 8 or (is_chunk_name(head[:4]) and fits) or head.startswith((b"ID3", b"TAG")):
            break
    else:
        size = present
    if size != claimed:
        warn(f"{path} is longer than its header says; all of it is used")
    return size
