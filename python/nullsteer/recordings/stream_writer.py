"""Writes I/Q or sound, raw or as WAV, to a file or a pipe."""

from __future__ import annotations

import fcntl
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, warn
from ..io.output import check_output, draft_of, open_draft_of
from .clock import Clock
from .levels import Leveller, to_integers
from .recording import Tags
from .wav_chunks import UNKNOWN, UNSPECIFIED, Layout, wav_header
from .writer import Writer, write_all

_LIVE_LOOK_AHEAD_S, _LOOK_AHEAD_S = 0.05, 2.0


@dataclass(frozen=True)
class Encoding:
    component: str  # as NumPy names it
    is_wav: bool = False
    is_sound: bool = False  # real, and already within ±1


def is_pipe(path: Path) -> bool:
    with suppress(OSError):
        return path.is_fifo() or path.is_char_device()
    return False


def _is_at_start_of_file(descriptor: int) -> bool:
    """Standard output may be one."""
    if not stat.S_ISREG(os.fstat(descriptor).st_mode):
        return False
    is_appending = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_APPEND
    return not (is_appending or os.lseek(descriptor, 0, os.SEEK_CUR))


class StreamWriter(Writer):
    """`target` is a path, or an open file descriptor. Integers get their level as they come."""

    def __init__(
        self,
        target: Path | int,
        encoding: Encoding,
        channels: int,
        sample_rate_hz: float | None,
        frequency_hz: float | None,
        expected: int | None = None,
        is_live: bool = False,
    ) -> None:
        name = "standard output" if isinstance(target, int) else str(target)
        super().__init__(name, channels, sample_rate_hz)
        if encoding.is_wav and not 1 <= (sample_rate_hz or 0) < 2**28:
            raise InputError("a WAV file needs a sample rate; add --rate HZ")
        self._encoding, self._frequency_hz = encoding, frequency_hz
        self._tracks = channels * (1 if encoding.is_sound else 2)
        self._is_float = encoding.component == "<f4"
        needs_level = not (self._is_float or encoding.is_sound)
        ahead_s = _LIVE_LOOK_AHEAD_S if is_live else _LOOK_AHEAD_S
        is_steady = channels > 1 and encoding.component == "<i2"
        self._leveller = Leveller(sample_rate_hz, ahead_s, is_steady) if needs_level else None
        self._path = None if isinstance(target, int) or is_pipe(target) else target
        self.is_file = bool(self._path)
        size = (expected or 0) * self._tracks * int(encoding.component[-1])
        # Dire Wolf takes the usual unknown size for a negative one, and FFmpeg stops at the other.
        is_short = encoding.is_sound and not is_live and size < UNSPECIFIED
        self._unknown_size = UNSPECIFIED if is_short else UNKNOWN
        self._clock, self._header_bytes = Clock(sample_rate_hz), 0
        if self._path:
            check_output(self._path, size)
        self._draft = self._path and (
            open_draft_of(self._path)[0] if is_live else draft_of(self._path)
        )
        with self._writing():
            self._file = open(self._draft or target, "wb", buffering=0)  # noqa: PTH123, SIM115
        self._can_rewrite = _is_at_start_of_file(self._file.fileno())
        if self._can_rewrite:
            self._put([])

    def write(self, samples: Any) -> None:
        values = np.ascontiguousarray(samples).view(np.float32).reshape(-1, self._tracks)
        self._put(self._leveller.push(values) if self._leveller else [values])
        self.length += len(samples)

    def mark(self, sample: int, tags: Tags) -> None:
        super().mark(sample, tags)
        self._clock.mark(sample, tags)
        if sample and tags.get("rx_freq") not in (None, self._frequency_hz):
            remedy = "" if self._encoding.is_sound else "; SigMF can"
            warn(f"the input was retuned, which {self.name} cannot record{remedy}")

    def flush(self) -> None:
        with suppress(BrokenPipeError):
            self._put(self._leveller.flush() if self._leveller else [])

    def publish(self) -> None:
        self.flush()
        self.salvage()

    def salvage(self) -> None:
        with suppress(InputError):
            self.flush()
        if not (self._path and self._draft):
            return
        with self._writing():
            start = self._header_bytes
            size = self._tracks * np.dtype(self._encoding.component).itemsize
            self.length = max(self._file.tell() - start, 0) // size
            self._file.truncate(start + self.length * size)
            os.pwrite(self._file.fileno(), self._header(self.length * size), 0)
            self._draft.replace(self._path.resolve())
        self._draft = None

    def close(self) -> None:
        self._file.close()
        if self._draft:
            self._draft.unlink(missing_ok=True)

    def _header(self, size: int) -> bytes:
        if not self._encoding.is_wav:
            return b""
        kind = (np.dtype(self._encoding.component), self._tracks, round(self.sample_rate_hz or 0))
        layout = Layout(*kind, self._frequency_hz, self._clock.at(0))
        stop = self._clock.at(0 if size == self._unknown_size else size // layout.frame_bytes)
        return wav_header(layout, size, stop, self._encoding.is_sound)

    def _put(self, pieces: list[Any]) -> None:
        """A pipe's header waits for the first samples and their time. A file's is kept true."""
        with self._writing():
            if self._encoding.is_wav and not self._header_bytes:
                self._header_bytes = len(header := self._header(self._unknown_size))
                write_all(self._file, header)
            if sum(map(len, pieces)):
                values = np.concatenate(pieces)
                if not self._is_float:
                    values = to_integers(np.nan_to_num(values), self._encoding.component)
                write_all(self._file, values)
            if self._header_bytes and self._can_rewrite:
                size = self._file.tell() - self._header_bytes
                os.pwrite(self._file.fileno(), self._header(size), 0)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(f"cannot write {self.name}: {error.strerror}") from None
