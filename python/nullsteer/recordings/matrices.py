"""Recordings saved as a NumPy or MATLAB matrix, in either orientation."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np

from ..errors import InputError, suggest, warn
from ..io.text import shown
from .recording import Recording
from .samples import MAX_CHANNELS, ChannelAfterChannel, InMemory, Interleaved, Samples

# MATLAB files are read whole; this is the most that their format 5 can hold.
MAX_MAT_BYTES = 2**31


def read_npy(path: Path, channels: int | None) -> Recording:
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            is_first_version = file.read(8) == np.lib.format.MAGIC_PREFIX + b"\1\0"
            header = getattr(np.lib.format, f"read_array_header_{1 if is_first_version else 2}_0")
            shape, is_fortran, kind = header(file)
        except Exception:  # the header is parsed as Python, and fails in as many ways
            raise InputError("it is not a NumPy .npy file") from None
        offset = file.tell()
    if kind.kind != "c" or kind.itemsize > 16:
        raise InputError(f"it holds {kind.name} values; an array needs complex I/Q samples")
    shape, axis = _oriented(shape, channels)
    count, length = shape[axis], shape[1 - axis]
    component = np.dtype(f"{kind.byteorder}f{kind.itemsize // 2}")
    present, whole = path.stat().st_size - offset, count * length * kind.itemsize
    samples: Samples
    if bool(axis) != is_fortran or count == 1:
        if present < whole and not present % (count * kind.itemsize):
            warn(f"{path} is shorter than its header says; what is there is used")
        samples = Interleaved.filling(path, offset, min(present, whole), count, component)
    elif present < whole:
        raise InputError("it is cut off, and its last channels are missing")
    else:
        samples = ChannelAfterChannel(path, offset, length, count, component)
    return Recording(samples, (path,))


def read_mat(path: Path, channels: int | None, variable: str | None) -> Recording:
    from scipy.io import loadmat

    if path.stat().st_size > MAX_MAT_BYTES:
        raise InputError("it is over the limit of 2 GiB for a MATLAB file; save it as SigMF or raw")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            content = loadmat(path)
    except NotImplementedError:
        raise InputError("it is a MATLAB 7.3 file; save it with the option -v7") from None
    except Exception as error:  # damage shows as whatever the reader trips over
        raise InputError(f"it is not a readable MATLAB file ({shown(str(error))})") from None
    found = {
        name: value
        for name, value in content.items()
        if isinstance(value, np.ndarray) and value.dtype.kind == "c" and value.size > 1
    }
    if not found:
        raise InputError("it holds no complex matrix; an array needs complex I/Q samples")
    if variable and variable not in found:
        raise InputError(f"it has no complex matrix {shown(variable)}; {suggest(variable, found)}")
    if not variable and len(found) > 1:
        raise InputError(f"it holds {shown(sorted(found))}; choose one with --variable")
    values = found[variable or next(iter(found))]
    shape, axis = _oriented(values.shape, channels)
    return Recording(InMemory(np.moveaxis(values.reshape(shape), axis, 1)), (path,))


def _oriented(shape: tuple[int, ...], channels: int | None) -> tuple[tuple[int, ...], int]:
    """The shape as a matrix, and which of its axes runs over the channels."""
    if len(shape) not in (1, 2) or min(shape) < 1:
        raise InputError(f"its shape is {shown(shape)}; it must be a matrix of time and channel")
    shape = (*shape, 1)[:2]
    if shape[0] == shape[1] > 1:
        raise InputError(
            f"it is {shape[0]} by {shape[1]}, so either way could be time; save more samples"
        )
    axis = shape.index(channels) if channels in shape else int(np.argmin(shape))
    if shape[axis] > MAX_CHANNELS:
        raise InputError(f"its shape is {shape}, and the limit is {MAX_CHANNELS} channels")
    return shape, axis
