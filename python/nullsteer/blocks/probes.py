"""Sinks through which a flowgraph is watched."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..kernels.health import scrubbed
from ..model.geometry import Complexes
from ..recordings.recording import Tags
from .base import ChannelSink


class Excerpter:
    """Keeps at most `most` stretches of `length` snapshots, spread evenly over the stream."""

    def __init__(self, channels: int, length: int, most: int) -> None:
        self.channels, self.position = channels, 0
        self._length, self._most = length, most
        self._spacing = length
        self._pieces: dict[int, list[Complexes]] = {}  # by the stretch's first sample

    def add(self, snapshots: Complexes) -> None:
        end = self.position + len(snapshots)
        while end > self._most * self._spacing:
            self._spacing *= 2
            self._pieces = {at: kept for at, kept in self._pieces.items() if not at % self._spacing}
        for start in range(self.position - self.position % self._spacing, end, self._spacing):
            if (stop := start + self._length - self.position) > 0:
                piece = snapshots[max(start - self.position, 0) : stop]
                self._pieces.setdefault(start, []).append(piece.copy())
        self.position = end

    def snapshots(self) -> Complexes:
        """The stretches end to end. A stream that was short enough is here in full."""
        pieces = [piece for stretch in [*self._pieces.values()] for piece in stretch]
        return np.concatenate(pieces) if pieces else np.empty((0, self.channels), np.complex64)


class Follower(ChannelSink):
    """Hands every snapshot to a function, which must not keep the array."""

    def __init__(
        self,
        channels: int,
        take: Callable[[Complexes], object],
        sample_rate_hz: float | None = None,
    ) -> None:
        super().__init__("follower", channels, True, sample_rate_hz)
        self._take = take

    def take(self, snapshots: Complexes, marks: dict[int, Tags]) -> None:
        self._take(snapshots)


class Excerpts(Follower):
    """An Excerpter as a sink."""

    def __init__(self, channels: int, length: int, most: int) -> None:
        kept = Excerpter(channels, length, most)
        super().__init__(channels, kept.add)
        self.snapshots = kept.snapshots


class Listener(gr.basic_block):
    """Hands each message on its port `in` to a function, as Python values."""

    def __init__(self, hear: Callable[[Any], None]) -> None:
        super().__init__(name="listener", in_sig=None, out_sig=None)
        self._hear = hear
        self._port = pmt.intern("in")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self.handle)

    def handle(self, message: Any) -> None:
        self._hear(pmt.to_python(message))

    def stop(self) -> bool:
        # The sender's last message and its notice of being done may be handled in either order.
        while self.nmsgs(self._port):
            self.handle(self.delete_head_nowait(self._port))
        return True


class Latest(ChannelSink):
    """Keeps the last `count` snapshots, for another thread to look at."""

    def __init__(self, channels: int, count: int) -> None:
        super().__init__("latest", channels, interleaved=True)
        self._ring, self._end = np.zeros((count, channels), np.complex64), 0
        self._lock = threading.Lock()

    def take(self, snapshots: Complexes, marks: dict[int, Tags]) -> None:
        size = len(self._ring)
        with self._lock:
            for piece in np.split(snapshots[-size:], [size - self._end % size]):
                self._ring[self._end % size :][: len(piece)] = piece
                self._end += len(piece)

    def snapshots(self, count: int) -> Complexes:
        """As many of them as there are."""
        with self._lock:
            count, end = min(count, self._end, len(self._ring)), self._end % len(self._ring)
            older = self._ring[len(self._ring) - max(count - end, 0) :]
            return scrubbed(np.concatenate([older, self._ring[max(end - count, 0) : end]]))
