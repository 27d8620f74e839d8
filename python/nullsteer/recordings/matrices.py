"""Recordings saved as a matrix: NumPy or MATLAB in either orientation, or CSV."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, suggest, warn
from ..installation import how_to_install
from ..io.text import read_text, shown
from ..model.geometry import Complexes
from .recording import Recording
from .samples import MAX_CHANNELS, ChannelAfterChannel, InMemory, Interleaved, Samples

# MATLAB files are read whole; this is the most that their format 5 can hold.
MAX_MAT_BYTES = 2**31
MAX_CSV_BYTES = 2**28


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

    with path.open("rb") as file:
        if file.read(10) == b"MATLAB 7.3":
            return _read_hdf5_mat(path, channels, variable)
    if path.stat().st_size > MAX_MAT_BYTES:
        raise InputError("it is over the limit of 2 GiB for a MATLAB file; save it with -v7.3")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            content = loadmat(path, appendmat=False)
    except Exception:  # damage shows as whatever the reader trips over
        raise InputError("it is not a readable MATLAB file") from None
    found = {
        name: value
        for name, value in content.items()
        if isinstance(value, np.ndarray) and value.dtype.kind == "c" and value.size > 1
    }
    values = _chosen(found, variable)
    shape, axis = _oriented(values.shape, channels)
    return Recording(InMemory(np.moveaxis(values.reshape(shape), axis, 1)), (path,))


class _Hdf5Matrix:
    def __init__(self, dataset: Any, axis: int) -> None:
        self._dataset, self._axis = dataset, axis
        self.channels, self.length = dataset.shape[axis], dataset.shape[1 - axis]

    def read(self, start: int, into: Complexes) -> None:
        during = slice(start, start + len(into))
        try:
            stored = self._dataset[during] if self._axis else self._dataset[:, during].T
        except (OSError, RuntimeError):
            raise InputError("the MATLAB file is damaged") from None
        with np.errstate(over="ignore", invalid="ignore"):
            into.real, into.imag = stored["real"], stored["imag"]


def _read_hdf5_mat(path: Path, channels: int | None, variable: str | None) -> Recording:
    try:
        import h5py
    except ImportError:
        raise InputError(f"MATLAB 7.3 needs h5py; {how_to_install('h5py')}") from None
    try:
        file = h5py.File(path, "r")
        # Links and external storage would read other files.
        own = {
            name: file[name]
            for name in file
            if file.get(name, getlink=True, getclass=True) is h5py.HardLink
        }
        found = {
            name: item
            for name, item in own.items()
            if isinstance(item, h5py.Dataset) and item.dtype.names == ("real", "imag")
            if item.ndim == 2 and item.size > 1 and not (item.external or item.is_virtual)
        }
    except (OSError, RuntimeError, KeyError, ValueError, TypeError):
        raise InputError("it is not a readable MATLAB file") from None
    dataset = _chosen(found, variable)
    return Recording(_Hdf5Matrix(dataset, _oriented(dataset.shape, channels)[1]), (path,))


def _chosen(found: dict[str, Any], variable: str | None) -> Any:
    if not found:
        raise InputError("it holds no complex matrix; an array needs complex I/Q samples")
    if variable and variable not in found:
        raise InputError(f"it has no complex matrix {shown(variable)}; {suggest(variable, found)}")
    if not variable and len(found) > 1:
        raise InputError(f"it holds {shown(sorted(found))}; choose one with --variable")
    return found[variable or next(iter(found))]


def read_bladerf_csv(path: Path) -> Recording:
    """A row for each snapshot: I and Q of each channel, as whole numbers with 2048 for 1."""
    text = read_text(path, MAX_CSV_BYTES).strip()
    try:
        counts = np.loadtxt(io.StringIO(text or "-"), np.int16, delimiter=",", ndmin=2)
        is_pairs = counts.shape[1] in (2, 4)
    except (ValueError, OverflowError):
        is_pairs = False
    if not is_pairs:
        raise InputError("a CSV of samples has bladeRF's rows: whole numbers I, Q or I, Q, I, Q")
    return Recording(InMemory((counts / np.float32(2048)).view(np.complex64)), (path,))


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
