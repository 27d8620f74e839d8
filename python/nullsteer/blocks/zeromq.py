"""Both ends of a ZeroMQ link, in the format of GNU Radio's PUSH and PULL blocks.

Two tags of our own tell the channel count and the end, and stock blocks just pass them on.
"""

from __future__ import annotations

import struct
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
import zmq

from ..errors import InputError, counted, warn
from ..model.geometry import Complexes
from ..recordings.recording import Tags
from ..recordings.writer import Writer
from .base import WORK_DONE, ChannelSource, known_tag, tag_value

_START = struct.Struct("<HBQQ")  # magic, version, the first sample's number, how many tags
_MAGIC = (0x5FF0, 1)
_CHANNELS, _END = "nullsteer_channels", "nullsteer_end"
_QUEUE, _MOST_MESSAGE_BYTES = 4, 2**28  # they bound the memory
_WAIT_MS, _NOTICE_S = 100, 5.0


@dataclass(frozen=True)
class Message:
    payload: memoryview
    start: int | None  # None if the sender passes no tags
    marks: dict[int, Tags]  # by the sample within it

    @classmethod
    def parse(cls, raw: bytes) -> Message:
        if len(raw) < _START.size or _START.unpack_from(raw)[:2] != _MAGIC:
            return cls(memoryview(raw), None, {})
        _, _, start, count = _START.unpack_from(raw)
        at, marks = _START.size, dict[int, Tags]()
        try:
            for _ in range(count):
                (sample,), at, parts = struct.unpack_from("<Q", raw, at), at + 8, []
                for _ in ("key", "value", "source"):
                    parts.append(pmt.deserialize_str(raw[at : at + 2**16]))
                    at += len(pmt.serialize_str(parts[-1]))
                key = pmt.write_string(parts[0])
                value = known_tag("gap" if key in (_CHANNELS, _END) else key, parts[1])
                if value is not None:
                    marks.setdefault(max(sample - start, 0), {})[key] = value
        except (struct.error, RuntimeError, ValueError, MemoryError):
            raise InputError("the sender's tags are damaged") from None
        return cls(memoryview(raw)[at:], start, marks)


def _socket(kind: int) -> Any:
    link = zmq.Context().socket(kind)
    link.hwm, link.linger, link.maxmsgsize = _QUEUE, 0, _MOST_MESSAGE_BYTES
    return link


class ZeromqSource(ChannelSource):
    """Waits for the first message, which says what the stream is, or must fit `channels`."""

    def __init__(self, address: str, channels: int | None, notify: Callable[[str], None]) -> None:
        self._link = _socket(zmq.PULL)
        try:
            self._link.connect(address)
        except zmq.ZMQError as error:
            raise InputError(error.strerror) from None
        if not self._link.poll(1000 * _NOTICE_S):
            notify("nothing has come yet; waiting for the sender")
        first = Message.parse(self._link.recv())
        self._waiting, self.first_tags = [first], first.marks.get(0, {})
        sent = self.first_tags.get(_CHANNELS)
        if not sent and first.start is not None and self._link.poll(500):
            self._waiting.append(Message.parse(self._link.recv()))
            step = (self._waiting[1].start or 0) - first.start
            sent = len(first.payload) // (8 * step) if step > 0 else None
        if sent and channels and sent != channels:
            raise InputError(f"the sender gives {counted(sent, 'channel')}, not {channels}")
        if not 0 < (sent or channels or 0) <= 1024:
            raise InputError("the sender does not say how many channels it gives; add --channels")
        super().__init__("zeromq_source", sent or channels or 0, interleaved=True)
        self._rest, self._marks = np.zeros((0, self.channels), np.complex64), dict[int, Tags]()
        self._used, self._is_last = 0, False
        self._known: Tags = {}

    def fill(self, into: Complexes, *extra: Complexes) -> tuple[int, Tags]:
        if self._used == len(self._rest):
            if self._is_last:
                return WORK_DONE, {}
            if not (self._waiting or self._link.poll(_WAIT_MS)):
                return 0, {}
            self._open(self._waiting.pop(0) if self._waiting else Message.parse(self._link.recv()))
        start = self._used
        stop = min(start + len(into), len(self._rest), *(at for at in self._marks if at > start))
        into[: stop - start], self._used = self._rest[start:stop], stop
        tags = {k: v for k, v in self._marks.get(start, {}).items() if k not in (_CHANNELS, _END)}
        fresh = {key: value for key, value in tags.items() if self._known.get(key) != value}
        self._known |= {key: tags[key] for key in tags.keys() & {"rx_freq", "rx_rate"}}
        return stop - start, fresh

    def _open(self, message: Message) -> None:
        if len(message.payload) % (8 * self.channels):
            raise InputError(
                f"the sender's messages do not hold {counted(self.channels, 'complex channel')}; "
                "check its vector length"
            )
        self._rest = np.frombuffer(message.payload, "<c8").reshape(-1, self.channels)
        self._marks, self._used = message.marks, 0
        self._is_last = any(_END in tags for tags in message.marks.values())


class ZeromqWriter(Writer):
    """It holds one snapshot back, so that flush() can mark it as the last."""

    holds_one_rate = False

    def __init__(self, address: str, channels: int, known: Tags, is_live: bool) -> None:
        self._link = _socket(zmq.PUSH)
        try:
            self._link.bind(address)
        except zmq.ZMQError as error:
            raise InputError(error.strerror) from None
        super().__init__(self._link.last_endpoint.decode(), channels, known.get("rx_rate"))
        self._departures = self._link.get_monitor_socket(zmq.EVENT_DISCONNECTED)
        self._known, self._is_live = {_CHANNELS: channels, **known}, is_live
        self._held, self._marks = np.zeros((0, channels), np.complex64), dict[int, Tags]()
        self._sent = 0

    def mark(self, sample: int, tags: Tags) -> None:
        super().mark(sample, tags)
        self._marks[sample] = tags

    def write(self, samples: Complexes) -> None:
        self._wait_for_room()
        held = np.concatenate([self._held, samples])
        self._send(held[:-1])
        self._held = held[-1:]
        self.length += len(samples)

    def flush(self) -> None:
        """Returns when all has left this machine."""
        self._wait_for_room()
        self._marks.setdefault(self._sent, {})[_END] = 1
        self._send(self._held)
        self._shut(-1)

    def close(self) -> None:
        self._shut(0)

    def _shut(self, linger_ms: int) -> None:
        if not self._link.closed:
            self._link.disable_monitor()
            self._departures.close(0)
            self._link.close(linger_ms)
            self._link.context.term()

    def _wait_for_room(self) -> None:
        while not self.is_abandoned:
            if self._departures.poll(0):
                self._departures.recv_multipart()
                if not self._is_live:
                    raise InputError("the receiver left before it had every sample")
                warn("the receiver left; samples are lost until the next one comes")
            if self._link.poll(_WAIT_MS, zmq.POLLOUT):
                return
        raise BrokenPipeError

    def _send(self, snapshots: Complexes) -> None:
        if not len(snapshots):
            return
        end = self._sent + len(snapshots)
        marks = {at: self._marks.pop(at) for at in sorted(self._marks) if at < end}
        # A receiver may join at any message.
        marks[self._sent] = {**self._known, **marks.get(self._sent, {})}
        tags = []
        for sample, each in sorted(marks.items()):
            self._known |= {key: each[key] for key in each.keys() & {"rx_freq", "rx_rate"}}
            for key, value in each.items():
                parts = map(pmt.serialize_str, (pmt.intern(key), tag_value(value), pmt.PMT_F))
                tags.append(struct.pack("<Q", sample) + b"".join(parts))
        head = _START.pack(*_MAGIC, self._sent, len(tags))
        with suppress(zmq.Again):  # the receiver has just left, which the next call notices
            self._link.send(b"".join([head, *tags, snapshots.tobytes()]), zmq.NOBLOCK, copy=False)
        self._sent = end
