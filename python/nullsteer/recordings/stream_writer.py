"""Writes I/Q or sound, raw or as WAV, to a file or a pipe."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, warn
from ..io.output import check_output, draft_of, open_draft_of
from .levels import Leveller, to_integers
from .recording import Tags
from .wav import wav_header
from .writer import Writer, write_all

_LIVE_LOOK_AHEAD_S, _LOOK_AHEAD_S = 0.05, 2.0
_SURELY_SHORT_BYTES = 2**30


@dataclass(frozen=True)
class Encoding:
    component: str  # as NumPy names it
    is_wav: bool = False
    is_sound: bool = False  # real, and already within ±1


def is_pipe(path: Path) -> bool:
    with suppress(OSError):
        return path.is_fifo() or path.is_char_device()
    return False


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
        self._leveller = Leveller(sample_rate_hz, ahead_s) if needs_level else None
        self._path = None if isinstance(target, int) or is_pipe(target) else target
        self.is_file = bool(self._path)
        size = (expected or 0) * self._tracks * int(encoding.component[-1])
        # Simple readers refuse the room that RF64 would need, so a short file has none.
        self._can_grow = self.is_file and not 0 < size < _SURELY_SHORT_BYTES
        if self._path:
            check_output(self._path, size)
        self._draft = self._path and (
            open_draft_of(self._path)[0] if is_live else draft_of(self._path)
        )
        with self._writing():
            self._file = open(self._draft or target, "wb", buffering=0)  # noqa: PTH123, SIM115
        with suppress(BrokenPipeError), self._writing():
            write_all(self._file, self._header(None))

    def write(self, samples: Any) -> None:
        values = np.ascontiguousarray(samples).view(np.float32).reshape(-1, self._tracks)
        self._put(self._leveller.push(values) if self._leveller else [values])
        self.length += len(samples)

    def mark(self, sample: int, tags: Tags) -> None:
        super().mark(sample, tags)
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
            start = len(self._header(None))
            size = self._tracks * np.dtype(self._encoding.component).itemsize
            self.length = (self._file.tell() - start) // size
            self._file.truncate(start + self.length * size)
            self._file.seek(0)
            write_all(self._file, self._header(self.length * size))
            self._draft.replace(self._path.resolve())
        self._draft = None

    def close(self) -> None:
        self._file.close()
        if self._draft:
            self._draft.unlink(missing_ok=True)

    def _header(self, size: int | None) -> bytes:
        if not self._encoding.is_wav:
            return b""
        tuned_hz = None if self._encoding.is_sound else self._frequency_hz
        layout = (np.dtype(self._encoding.component), self._tracks, round(self.sample_rate_hz or 0))
        return wav_header(*layout, size, tuned_hz, can_grow=self._can_grow)

    def _put(self, pieces: list[Any]) -> None:
        if not sum(map(len, pieces)):
            return
        values = np.concatenate(pieces)
        if not self._is_float:
            values = to_integers(np.nan_to_num(values), self._encoding.component)
        with self._writing():
            write_all(self._file, values)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(f"cannot write {self.name}: {error.strerror}") from None
