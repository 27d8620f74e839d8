from __future__ import annotations

import time

from ..model.geometry import Complexes
from ..recordings.pipes import Pipes
from ..recordings.recording import Tags
from .base import WORK_DONE, ChannelSource

_PACED_PIECE_S = 0.02
_SPEED = 1.0002  # so that a recorder whose clock is fast is never held up


class PipeSource(ChannelSource):
    """`tags` are the first sample's. With a `pace_hz` it gives the samples no faster than that."""

    def __init__(self, pipes: Pipes, tags: Tags, pace_hz: float | None) -> None:
        super().__init__("pipe_source", pipes.channels, interleaved=True)
        self._pipes, self._tags, self._pace_hz, self._due_at = pipes, tags, pace_hz, 0.0

    def _release(self) -> None:
        if self.has_stopped:
            self._pipes.close()

    def fill(self, into: Complexes, *extra: Complexes) -> tuple[int, Tags]:
        if self._pace_hz:
            into = into[: int(_PACED_PIECE_S * self._pace_hz) + 1]
            self._due_at = self._due_at or time.monotonic()
            time.sleep(max(self._due_at - time.monotonic(), 0))
        if (count := self._pipes.read(into)) is None:
            return WORK_DONE, {}
        self._due_at += count / (_SPEED * self._pace_hz) if self._pace_hz else 0
        return count, {} if self.position else self._tags
