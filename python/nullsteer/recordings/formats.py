"""Opens a recording, whatever its format."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..io.text import about
from .heimdall_files import read_frames
from .matrices import read_mat, read_npy
from .recording import Recording, side_by_side
from .samples import MAX_CHANNELS, Interleaved, component_type
from .sigmf_bundles import ARCHIVE, COLLECTION, read_archive, read_collection
from .sigmf_reader import DATA, META, read_sigmf, sigmf_pair
from .wav import read_wav

_RAW_TYPES = {
    **dict.fromkeys((".cfile", ".cf32", ".fc32"), "cf32_le"),
    **dict.fromkeys((".cs16", ".ci16", ".sc16"), "ci16_le"),
    **dict.fromkeys((".cs8", ".ci8", ".sc8"), "ci8"),
    ".cu8": "cu8",
}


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
    if suffix == ".wav":
        return read_wav(path)
    if suffix == ".npy":
        return read_npy(path, channels)
    if suffix == ".mat":
        return read_mat(path, channels, hints.variable)
    return _open_raw(path, hints, is_alone)


def _open_raw(path: Path, hints: Hints, is_alone: bool) -> Recording:
    if not (sample_type := hints.sample_type or _RAW_TYPES.get(_suffix(path))):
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
