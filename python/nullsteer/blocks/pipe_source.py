from __future__ import annotations

from ..model.geometry import Complexes
from ..recordings.pipes import Pipes
from ..recordings.recording import Tags
from .base import WORK_DONE, ChannelSource
from .pacer import Pacer

_SPEED = 1.0002  # so that a recorder whose clock is fast is never held up


class PipeSource(ChannelSource):
    """`tags` are the first sample's. With a `pace_hz` it gives the samples no faster than that."""

    def __init__(self, pipes: Pipes, tags: Tags, pace_hz: float | None) -> None:
        super().__init__("pipe_source", pipes.channels, interleaved=True)
        self._pipes, self._tags = pipes, tags
        self._pacer = Pacer(_SPEED * pace_hz) if pace_hz else None

    def _release(self) -> None:
        if self.has_stopped:
            self._pipes.close()

    def fill(self, into: Complexes, *extra: Complexes) -> tuple[int, Tags]:
        if self._pacer:
            into = into[: self._pacer.wait_for(self.position)]
        if (count := self._pipes.read(into)) is None:
            return WORK_DONE, {}
        return count, {} if self.position else self._tags
