"""Samples on disk, read piece by piece as complex64 of (time, channel)."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ..errors import InputError, suggest, warn
from ..io.text import about, shown
from ..model.geometry import Complexes

MAX_CHANNELS = 1024
PACKED_24_BIT = "V3"
TYPE_NAMES = (
    *(
        f"c{kind}_{order}"
        for kind in ("f32", "f64", "i32", "i16", "u32", "u16")
        for order in ("le", "be")
    ),
    "ci8",
    "cu8",
)


class Samples(Protocol):
    @property
    def channels(self) -> int: ...

    @property
    def length(self) -> int: ...

    def read(self, start: int, into: Complexes) -> None:
        """Fill `into` with the snapshots from `start` on."""


def component_type(name: str) -> np.dtype[Any]:
    """The type of I and of Q, from a SigMF type name. Without a byte order it is little-endian."""
    match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?", name.strip().lower())
    if not match:
        raise InputError(f"unknown sample type {shown(name)}; {suggest(name, TYPE_NAMES)}")
    if match[1] == "r":
        raise InputError(
            f"its samples are real-valued ({match[0]}); an array needs complex I/Q samples"
        )
    return np.dtype(f"{'>' if match[3] == 'b' else '<'}{match[2][0]}{int(match[2][1:]) // 8}")


@dataclass(frozen=True)
class Interleaved:
    """I and Q of channel 0, then of channel 1, and so on."""

    path: Path
    offset: int
    length: int
    channels: int
    component: np.dtype[Any]

    @classmethod
    def filling(
        cls, path: Path, offset: int, size: int, channels: int, component: np.dtype[Any]
    ) -> Interleaved:
        """The whole snapshots in `size` bytes."""
        return cls(path, offset, _length_of(path, size, channels, component), channels, component)

    def read(self, start: int, into: Complexes) -> None:
        parts = into.view(np.float32)
        direct = self.component == parts.dtype and parts.flags.c_contiguous
        stored = parts if direct else np.empty(parts.shape, self.component)
        _read_exactly(self.path, self.offset + start * stored[:1].nbytes, stored)
        if not direct:
            decode(stored, into)


class Scattered:
    """Interleaved samples that lie in any number of stretches of one file."""

    def __init__(
        self,
        path: Path,
        offsets: Sequence[int],
        sizes: Sequence[int],
        channels: int,
        component: np.dtype[Any],
    ) -> None:
        self._path, self.channels, self._component = path, channels, component
        self._ends = np.cumsum(sizes)
        self._gaps = np.add(offsets, sizes) - self._ends  # the other bytes before each stretch
        self.length = _length_of(path, int(self._ends[-1]), channels, component)

    def read(self, start: int, into: Complexes) -> None:
        stored = np.empty((len(into), 2 * self.channels), self._component)
        rest, at = stored.reshape(-1).view(np.uint8), start * stored[:1].nbytes
        while len(rest):
            index = np.searchsorted(self._ends, at, side="right")
            piece, rest = np.split(rest, [self._ends[index] - at])
            _read_exactly(self._path, int(at + self._gaps[index]), piece)
            at += len(piece)
        decode(stored, into)


def decode(stored: np.ndarray[Any, Any], into: Complexes) -> None:
    """From I and Q as they are stored. Integers are scaled to ±1."""
    parts, component = into.view(np.float32), stored.dtype
    with np.errstate(over="ignore", invalid="ignore"):
        if component.kind == "f":
            parts[:] = stored
        elif component == PACKED_24_BIT:
            widened = np.pad(
                stored.view(np.uint8).reshape(*stored.shape, 3), ((0, 0), (0, 0), (1, 0))
            )
            parts[:] = widened.view("<i4")[..., 0] / 2.0**31
        else:
            half_range = 2.0 ** (8 * component.itemsize - 1)
            parts[:] = (stored - half_range * (component.kind == "u")) / half_range


def _length_of(path: Path, size: int, channels: int, component: np.dtype[Any]) -> int:
    length, rest = divmod(max(size, 0), 2 * channels * component.itemsize)
    if rest:
        warn(f"{path} ends in the middle of a sample; its last {rest} bytes are left out")
    return length


@dataclass(frozen=True)
class InMemory:
    values: Complexes

    @property
    def channels(self) -> int:
        return self.values.shape[1]

    @property
    def length(self) -> int:
        return len(self.values)

    def read(self, start: int, into: Complexes) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            into[:] = self.values[start : start + len(into)]


class Shortened:
    def __init__(self, whole: Samples, length: int) -> None:
        self.channels, self.length, self.read = (
            whole.channels,
            min(length, whole.length),
            whole.read,
        )


class Turned:
    """Each stretch has its own phase factor, from its first sample on. It may be conjugated too."""

    def __init__(
        self, whole: Samples, factors: dict[int, complex], conjugate: bool = False
    ) -> None:
        self.channels, self.length, self._whole = whole.channels, whole.length, whole
        starts = sorted(factors)
        self._stretches = [
            *zip(starts, [*starts[1:], whole.length], map(factors.get, starts), strict=False)
        ]
        self._conjugate = conjugate

    def read(self, start: int, into: Complexes) -> None:
        self._whole.read(start, into)
        with np.errstate(over="ignore", invalid="ignore"):
            for first, end, factor in self._stretches:
                into[max(first - start, 0) : max(end - start, 0)] *= np.complex64(factor)
        if self._conjugate:
            np.conjugate(into, out=into)


class SideBySide:
    """Parts that each hold some of the channels. It is as long as the shortest."""

    def __init__(self, parts: list[Samples]) -> None:
        self._parts = parts
        self.channels = sum(part.channels for part in parts)
        self.length = min(part.length for part in parts)

    def read(self, start: int, into: Complexes) -> None:
        first = 0
        for part in self._parts:
            piece = np.empty((len(into), part.channels), np.complex64)
            part.read(start, piece)
            into[:, first : (first := first + part.channels)] = piece


class ChannelAfterChannel(SideBySide):
    def __init__(
        self, path: Path, offset: int, length: int, channels: int, component: np.dtype[Any]
    ) -> None:
        size = 2 * length * component.itemsize
        super().__init__(
            [Interleaved(path, offset + n * size, length, 1, component) for n in range(channels)]
        )


class OneAfterAnother:
    def __init__(self, parts: list[Samples]) -> None:
        self._parts = parts
        self._ends = np.cumsum([part.length for part in parts])
        self.channels = parts[0].channels
        self.length = int(self._ends[-1])

    def read(self, start: int, into: Complexes) -> None:
        while len(into):
            index = int(np.searchsorted(self._ends, start, side="right"))
            part, left = self._parts[index], int(self._ends[index]) - start
            part.read(part.length - left, into[:left])
            start, into = start + left, into[left:]


def _read_exactly(path: Path, offset: int, into: np.ndarray[Any, Any]) -> None:
    with about(path), path.open("rb") as file:
        file.seek(offset)
        if into.size and file.readinto(into.reshape(-1).view(np.uint8).data) != into.nbytes:
            raise InputError("it became shorter while it was being read")
