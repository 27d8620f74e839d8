"""Opens a recording, whatever its format."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, warn
from ..io.text import about
from .file_meta import is_file_meta, read_file_meta
from .heimdall_files import read_frames
from .heimdall_frames import SYNC_WORD
from .joining import joined
from .linrad import is_linrad, read_linrad
from .matrices import read_bladerf_csv, read_mat, read_npy
from .names import Name, raw_type_of, read_name
from .recording import Recording
from .samples import MAX_CHANNELS, Interleaved, component_type
from .sigmf_bundles import ARCHIVE, COLLECTION, read_archive, read_collection
from .sigmf_reader import DATA, META, read_sigmf, sigmf_pair
from .wav import read_wav
from .wav_chunks import is_wav

_BY_NAME = {".wav": "WAV", ".npy": "NumPy .npy"}
_PACKED = (
    b"\x1f\x8b\x08\0",
    b"\x1f\x8b\x08\x08",
    b"PK\3\4",
    b"\xfd7zXZ",
    b"\x28\xb5\x2f\xfd",
    b"\x89HDF",
    b"fLaC",
)
_NUMPY, _MATLAB, _HEIMDALL = b"\x93NUMPY", b"MATLAB ", SYNC_WORD.to_bytes(4, "little")


@dataclass(frozen=True)
class Hints:
    """What settles a file that does not describe itself."""

    sample_type: str | None = None
    channels: int | None = None
    variable: str | None = None
    sample_rate_hz: float | None = None


def open_recording(paths: Sequence[Path], hints: Hints) -> Recording:
    """Several files are the channels in order, or follow each other in time."""
    if len(paths) == 1 and paths[0].is_dir():
        with about(paths[0]):
            if not (frames := [path for path in paths[0].iterdir() if _suffix(path) == ".iqf"]):
                raise InputError("it is a folder with no Heimdall .iqf frames in it")
            return read_frames(frames)
    if all(_suffix(path) == ".iqf" for path in paths):
        return read_frames(paths)
    names, parts = [read_name(path) for path in paths], []
    series = {name.series for name in names}
    is_alone = len(series) == 1 and len({name.start for name in names}) == len(names)
    for path, name in zip(paths, names, strict=True):
        with about(path):
            parts.append(_named(_open_file(path, name, hints, is_alone), name, hints))
            if not parts[-1].samples.length:
                raise InputError("it holds no samples")
    # A script may save antennas one after another, each with its own name and the time.
    has_series = len(series) < len(names)
    starts = [
        part.start or (name.start if has_series else None)
        for part, name in zip(parts, names, strict=True)
    ]
    return joined(parts, starts)


def has_other_header(start: bytes) -> bool:
    """Of the formats that cannot be read as they come."""
    is_archive = start[257:262] == b"ustar" or start.startswith(_PACKED)
    return is_archive or start.startswith((_NUMPY, _MATLAB, _HEIMDALL)) or is_file_meta(start)


def warn_of_unused_format(path: Path, hints: Hints) -> None:
    if hints.sample_type:
        warn(f"{path} says what it holds, so --format is not used")


def _suffix(path: Path) -> str:
    return path.suffix.lower()


def _open_file(path: Path, name: Name, hints: Hints, is_alone: bool) -> Recording:
    suffix, channels = _suffix(path), hints.channels if is_alone else 1
    has_meta = sigmf_pair(path)[0].exists()
    if (
        suffix == META
        or (suffix == DATA and (has_meta or not hints.sample_type))
        or (has_meta and not path.exists())
    ):
        return read_sigmf(path)
    path.stat()
    if not path.is_file():
        raise InputError("it is not an ordinary file")
    if suffix == COLLECTION:
        return read_collection(path)
    if ARCHIVE in path.suffixes[-2:]:
        return read_archive(path)
    with path.open("rb") as file:
        start = file.read(512)
    # A file's own header counts for more than its name or --format.
    if is_wav(start):
        recording = read_wav(path)
    elif start.startswith(_NUMPY):
        recording = read_npy(path, channels)
    elif start.startswith(_MATLAB):
        recording = read_mat(path, channels, hints.variable)
    elif start.startswith(_HEIMDALL):
        recording = read_frames([path])
    elif start[257:262] == b"ustar":
        recording = read_archive(path)
    elif is_linrad(start):
        recording = read_linrad(path)
    elif is_file_meta(start):
        recording = read_file_meta(path)
    elif start.startswith(_PACKED):
        raise InputError("it is compressed or in a container that is not read; unpack it first")
    elif suffix in _BY_NAME:
        raise InputError(f"it is not a {_BY_NAME[suffix]} file")
    elif suffix == ".mat":
        recording = read_mat(path, channels, hints.variable)
    elif suffix == ".csv":
        recording = read_bladerf_csv(path)
    else:
        component, channels = raw_layout(path, name, hints, is_alone)
        size = path.stat().st_size
        return Recording(Interleaved.filling(path, 0, size, channels, component), (path,))
    warn_of_unused_format(path, hints)
    return recording


def _named(recording: Recording, name: Name, hints: Hints) -> Recording:
    """A header counts for more than the name."""
    marks = recording.marks
    if name.is_recorders and name.start and not recording.start:
        marks = marks | {0: marks.get(0, {}) | {"rx_time": name.start}}
    return replace(
        recording,
        frequency_hz=recording.frequency_hz or name.frequency_hz,
        sample_rate_hz=recording.sample_rate_hz or hints.sample_rate_hz or name.rate_hz,
        marks=marks,
    )


def raw_layout(path: Path, name: Name, hints: Hints, is_alone: bool) -> tuple[np.dtype[Any], int]:
    """The type of I and of Q, and the channels. One that `is_alone` holds them all."""
    if not (sample_type := hints.sample_type or name.sample_type or raw_type_of(path)):
        raise InputError("its format is unknown; if it is raw I/Q, add --format, such as cf32_le")
    if is_alone and not (hints.sample_type or name.channels):
        raise InputError(
            "one raw file may be one channel or several; name a file for each channel, or add "
            f"--format {sample_type} if they are interleaved in this one"
        )
    told = hints.channels if is_alone and hints.sample_type else None
    channels = told or name.channels or (None if is_alone else 1)
    if not channels or channels > MAX_CHANNELS:
        raise InputError(
            "raw samples do not say how many channels they have; add --channels, up to "
            f"{MAX_CHANNELS}"
        )
    return component_type(sample_type), channels
