"""Carries a stream from one flowgraph to another, so that the second can be rebuilt."""

from __future__ import annotations

import queue
from collections import deque
from contextlib import suppress

import numpy as np

from ..model.geometry import Complexes
from ..recordings.recording import Tags
from .base import ChannelSink, ChannelSource

_MOST_PIECES = 48  # each of 2 MiB at most


class Latest(ChannelSink):
    """Keeps at least the last `count` snapshots."""

    def __init__(self, channels: int, count: int) -> None:
        super().__init__("latest", channels, interleaved=True)
        self._count, self._held = count, 0
        self._pieces: deque[Complexes] = deque([np.zeros((0, channels), np.complex64)])

    def take(self, snapshots: Complexes, marks: dict[int, Tags]) -> None:
        self._pieces.append(snapshots.copy())
        self._held += len(snapshots)
        while self._held - len(self._pieces[0]) >= self._count:
            self._held -= len(self._pieces.popleft())

    def snapshots(self) -> Complexes:
        latest = np.concatenate(list(self._pieces))[-self._count :]
        return np.nan_to_num(latest, posinf=0, neginf=0)


class RelaySink(Latest):
    """It drops what the other flowgraph does not take in time, and counts that."""

    def __init__(self, channels: int, count: int) -> None:
        super().__init__(channels, count)
        self.queued: queue.Queue[Complexes] = queue.Queue(_MOST_PIECES)
        self.dropped = 0

    def take(self, snapshots: Complexes, marks: dict[int, Tags]) -> None:
        super().take(snapshots, marks)
        try:
            self.queued.put_nowait(self._pieces[-1])
        except queue.Full:
            self.dropped += len(snapshots)


class RelaySource(ChannelSource):
    def __init__(self, sink: RelaySink) -> None:
        super().__init__("relay_source", sink.channels, interleaved=True)
        self._queued, self._rest = sink.queued, np.zeros((0, sink.channels), np.complex64)

    def fill(self, into: Complexes, *extra: Complexes) -> tuple[int, Tags]:
        if not len(self._rest):
            with suppress(queue.Empty):
                self._rest = self._queued.get(timeout=0.02)
        piece, self._rest = self._rest[: len(into)], self._rest[len(into) :]
        into[: len(piece)] = piece
        return len(piece), {}
