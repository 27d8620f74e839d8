"""Samples that another program writes as they are read: raw, or behind a WAV or Linrad header."""

from __future__ import annotations

import fcntl
import math
import os
import select
import stat
import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..errors import InputError, warn
from ..io.text import about
from ..model.geometry import Complexes
from . import linrad
from .formats import Hints, has_other_header, raw_layout, warn_of_unused_format
from .names import read_name
from .samples import MAX_CHANNELS, decode
from .wav_chunks import (
    LONGEST_DESCRIPTION,
    MAGICS,
    Layout,
    claimed_size,
    is_chunk_name,
    is_placeholder,
    is_wav,
    note_chunk,
    read_layout,
)

STANDARD_INPUT = "/dev/stdin"
_WAIT_S, _PIPE_BYTES, _START_BYTES = 0.1, 2**20, 512
_LONGEST_CHUNK = 2**20  # between samples; a longer one is samples that look like a chunk


def input_path(name: str) -> Path:
    return Path(STANDARD_INPUT if name == "-" else name)


def is_piped(names: Sequence[str]) -> bool:
    """Whether any can be read only once. Standard input may be an ordinary file."""
    return any(_is_stream(input_path(name)) for name in names if "://" not in name)


def _is_stream(path: Path) -> bool:
    with suppress(OSError, ValueError):
        mode = path.stat().st_mode
        is_standard = str(path) == STANDARD_INPUT
        return stat.S_ISFIFO(mode) or (is_standard and not stat.S_ISREG(mode))
    return False


class _Pipe:
    """Its generators yield whenever they have waited a moment for nothing."""

    def __init__(self, path: Path) -> None:
        self.path, self._held, self._has_ended = path, bytearray(), False
        is_standard = str(path) == STANDARD_INPUT
        if is_standard and os.isatty(0):
            raise InputError("it is a terminal; pipe a program's samples into it, or name a file")
        # Opening must not wait, since one writer may open several pipes in any order.
        descriptor = os.dup(0) if is_standard else os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        self._file = os.fdopen(descriptor, "rb", buffering=0)
        with suppress(OSError, AttributeError):
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self.samples, self.is_mirrored = bytearray(), False

    def begin(self, hints: Hints, is_alone: bool) -> None:
        """Waits for the header."""
        self._wait(self._fill(_START_BYTES))
        if not (start := bytes(self._held[:_START_BYTES])):
            raise InputError("it ended before any samples came")
        if is_wav(start):
            chunks: dict[bytes, bytes] = {}
            self._wait(self._skip_to_samples(chunks))
            self.layout = read_layout(chunks)
            self._reading = self._wav_samples(chunks)
        elif linrad.is_linrad(start):
            self.layout, self.is_mirrored = linrad.read_header(start)
            del self._held[: linrad.HEADER_BYTES]
            self._reading = self._pass(math.inf)
        elif has_other_header(start):
            raise InputError("a pipe carries raw, WAV or Linrad samples; save this to a file first")
        else:
            component, channels = raw_layout(self.path, read_name(self.path), hints, is_alone)
            self.layout, self._reading = Layout(component, 2 * channels, 0), self._pass(math.inf)
            return
        warn_of_unused_format(self.path, hints)

    def read(self) -> bool:
        """Adds to `samples`. Says whether more may come."""
        with about(self.path):
            return next(self._reading, False) is None

    def close(self) -> None:
        self._file.close()

    @staticmethod
    def _wait(steps: Iterator[None]) -> None:
        for _ in steps:
            pass

    def _fill(self, count: int) -> Iterator[None]:
        while len(self._held) < count and not self._has_ended:
            is_ready = select.select([self._file], [], [], _WAIT_S)[0]
            if not is_ready or (data := self._file.read(_PIPE_BYTES)) is None:
                yield
            else:
                self._held += data
                self._has_ended = not data

    def _pass(self, size: float, is_kept: bool = True) -> Iterator[None]:
        while size:
            yield from self._fill(1)
            if not (count := int(min(size, len(self._held)))):
                return
            self.samples += self._held[:count] if is_kept else b""
            del self._held[:count]
            size -= count
            if not self._held:
                yield

    def _skip_to_samples(self, chunks: dict[bytes, bytes]) -> Iterator[None]:
        """Up to the head of a `data` chunk, or of whatever is no chunk."""
        while True:
            yield from self._fill(8)
            name, size = struct.unpack("<4sI", self._held[:8].ljust(8, b"\0"))
            size = 4 if name in MAGICS else size
            if name == b"data" or not is_chunk_name(name) or size > _LONGEST_CHUNK:
                return
            yield from self._fill(8 + min(size, LONGEST_DESCRIPTION))
            note_chunk(chunks, name, bytes(self._held[8 : 8 + min(size, LONGEST_DESCRIPTION)]))
            yield from self._pass(8 + size + size % 2, is_kept=False)

    def _wav_samples(self, chunks: dict[bytes, bytes]) -> Iterator[None]:
        """A writer to a pipe cannot go back to put the size right."""
        while self._held.startswith(b"data"):
            size = claimed_size(chunks, int.from_bytes(self._held[4:8], "little"))
            del self._held[:8]
            if size is None or is_placeholder(size):
                break
            yield from self._pass(size)
            yield from self._pass(size % 2, is_kept=False)
            yield from self._skip_to_samples(chunks)
        yield from self._pass(math.inf)


class Pipes:
    """One with all the channels, or one for each."""

    def __init__(self, paths: Sequence[Path], hints: Hints) -> None:
        if len({path.resolve() for path in paths}) < len(paths):
            raise InputError("a pipe can be read only once, and one is named twice")
        self._pipes: list[_Pipe] = []
        for path in paths:
            with about(path):
                if not _is_stream(path):
                    path.stat()
                    raise InputError("it is no pipe, as another input is; name all in one way")
                self._pipes.append(_Pipe(path))
        for pipe in self._pipes:
            with about(pipe.path):
                pipe.begin(hints, is_alone=len(paths) == 1)
        first, name = self._pipes[0].layout, read_name(paths[0])
        if any(pipe.layout.rate_hz != first.rate_hz for pipe in self._pipes):
            raise InputError("the pipes have different sample rates")
        self.channels = sum(pipe.layout.tracks // 2 for pipe in self._pipes)
        if self.channels > MAX_CHANNELS:
            raise InputError(f"there are more than the limit of {MAX_CHANNELS} channels")
        self.sample_rate_hz = first.rate_hz or name.rate_hz
        self.frequency_hz, self.start = first.frequency_hz or name.frequency_hz, first.start
        self._has_given = False

    def read(self, into: Complexes) -> int | None:
        """How many snapshots have come, after a short wait at most. None is the end."""
        emptiest = min(self._pipes, key=_snapshots_in)
        if not _snapshots_in(emptiest) and not emptiest.read() and not _snapshots_in(emptiest):
            return self._end(emptiest)
        count, first = min(len(into), *map(_snapshots_in, self._pipes)), 0
        for pipe in self._pipes if count else ():
            size, channels = count * pipe.layout.frame_bytes, pipe.layout.tracks // 2
            stored = np.frombuffer(pipe.samples[:size], pipe.layout.component).reshape(count, -1)
            decode(stored, own := np.empty((count, channels), np.complex64))
            into[:count, first : (first := first + channels)] = (
                own.conj() if pipe.is_mirrored else own
            )
            del pipe.samples[:size]
        self._has_given |= count > 0
        return count

    def close(self) -> None:
        for pipe in self._pipes:
            pipe.close()

    def _end(self, pipe: _Pipe) -> int | None:
        if not self._has_given:
            raise InputError(f"{pipe.path}: it ended before any samples came")
        if rest := len(pipe.samples):
            warn(f"{pipe.path} ends in the middle of a sample; its last {rest} bytes are left out")
        if any(map(_snapshots_in, self._pipes)):
            warn(f"{pipe.path} has ended before the other pipes, so their rest is left out")
        return None


def _snapshots_in(pipe: _Pipe) -> int:
    return len(pipe.samples) // pipe.layout.frame_bytes
