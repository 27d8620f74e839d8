"""Opens a recording, whatever its format."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError, warn
from ..io.numbers import to_number
from ..io.text import about
from .file_meta import is_file_meta, read_file_meta
from .heimdall_files import read_frames
from .heimdall_frames import SYNC_WORD
from .linrad import is_linrad, read_linrad
from .matrices import read_bladerf_csv, read_mat, read_npy
from .recording import Recording, side_by_side
from .samples import MAX_CHANNELS, Interleaved, component_type
from .sigmf_bundles import ARCHIVE, COLLECTION, read_archive, read_collection
from .sigmf_reader import DATA, META, read_sigmf, sigmf_pair
from .wav import WAV_MAGICS, read_wav

_RAW_TYPES = {
    **dict.fromkeys((".cfile", ".cf32", ".fc32"), "cf32_le"),
    **dict.fromkeys((".cs16", ".ci16", ".sc16"), "ci16_le"),
    **dict.fromkeys((".cs8", ".ci8", ".sc8"), "ci8"),
    ".cu8": "cu8",
}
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
_NAME_PATTERNS = (
    re.compile(r"^gqrx_\d{8}_\d{6}_(?P<frequency>\d+)_(?P<rate>\d+)_fc"),
    re.compile(r"^g\d+_(?P<frequency>[\d.]+M)_(?P<rate>\d+k)\."),  # rtl_433
    # SDR#, SDR++, HDSDR, SDRuno and SDRconnect
    re.compile(r"(?i)^(sdr|hdsdr|baseband|\d{8}).*?_(?P<frequency>[\d.]+[km]?hz)(?![a-z])"),
)


@dataclass(frozen=True)
class Hints:
    """What settles a file that does not describe itself."""

    sample_type: str | None = None
    channels: int | None = None
    variable: str | None = None


def open_recording(paths: Sequence[Path], hints: Hints) -> Recording:
    """Several files are the channels in order, or Heimdall's frames."""
    if len(paths) == 1 and paths[0].is_dir():
        with about(paths[0]):
            if not (frames := [path for path in paths[0].iterdir() if _suffix(path) == ".iqf"]):
                raise InputError("it is a folder with no Heimdall .iqf frames in it")
            return read_frames(frames)
    if all(_suffix(path) == ".iqf" for path in paths):
        return read_frames(paths)
    parts = []
    for path in paths:
        with about(path):
            parts.append(_open_file(path, hints, is_alone=len(paths) == 1))
            if not parts[-1].samples.length:
                raise InputError("it holds no samples")
    return side_by_side(parts)


def raw_type_of(path: Path) -> str | None:
    return _RAW_TYPES.get(_suffix(path))


def _suffix(path: Path) -> str:
    return path.suffix.lower()


def _open_file(path: Path, hints: Hints, is_alone: bool) -> Recording:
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
    if start[:4] in WAV_MAGICS and start[8:12] == b"WAVE":
        recording = read_wav(path)
    elif start.startswith(b"\x93NUMPY"):
        recording = read_npy(path, channels)
    elif start.startswith(b"MATLAB "):
        recording = read_mat(path, channels, hints.variable)
    elif start.startswith(SYNC_WORD.to_bytes(4, "little")):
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
        return _named(_open_raw(path, hints, is_alone), path)
    if hints.sample_type:
        warn(f"{path} says what it holds, so --format is not used")
    return _named(recording, path)


def _named(recording: Recording, path: Path) -> Recording:
    """Recorders put the frequency in the file's name, and some the rate too."""
    match = next(filter(None, (pattern.search(path.name) for pattern in _NAME_PATTERNS)), None)
    told = {key: to_number(text, "hz") for key, text in match.groupdict().items()} if match else {}
    return replace(
        recording,
        frequency_hz=recording.frequency_hz or told.get("frequency") or None,
        sample_rate_hz=recording.sample_rate_hz or told.get("rate") or None,
    )


def _open_raw(path: Path, hints: Hints, is_alone: bool) -> Recording:
    if not (sample_type := hints.sample_type or raw_type_of(path)):
        raise InputError("its format is unknown; if it is raw I/Q, add --format, such as cf32_le")
    if is_alone and not hints.sample_type:
        raise InputError(
            "one raw file may be one channel or several; name a file for each channel, or add "
            f"--format {sample_type} if they are interleaved in this one"
        )
    channels = hints.channels if is_alone else 1
    if not channels or channels > MAX_CHANNELS:
        raise InputError(
            "a raw file does not say how many channels it has; add --channels, up to "
            f"{MAX_CHANNELS}"
        )
    return Recording(
        Interleaved.filling(path, 0, path.stat().st_size, channels, component_type(sample_type)),
        (path,),
    )
