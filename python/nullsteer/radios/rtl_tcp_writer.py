"""One stream, played in real time at the frequency and rate that an rtl_tcp client asks for."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model.geometry import Complexes
from ..recordings.levels import Leveller, to_integers
from ..recordings.recording import Tags
from ..recordings.writer import Writer
from .retuner import Retuner
from .rtl_tcp import Client, RtlTcpServer
from .rtl_tcp_dial import Dial

_PIECE_S, _WAIT_S, _LOOK_AHEAD_S = 0.02, 0.02, 0.05
# A recording is read this far ahead. A radio's samples may wait for as long as a slow frame lasts.
_AHEAD_S, _LONGEST_BACKLOG_S, _MOST_BACKLOG = 0.2, 15.0, 2**23
# A little fast, so that neither a radio's clock nor a stall leaves a backlog. A recorder that
# feeds a pipe needs only the first.
_LIVE_SPEED, _SPEED = 1.02, 1.0002
# Heimdall's usual frames are 0.44 s apart. rtl_433 exits if it waits 1.5 s for 0.52 s of samples.
_LONGEST_PAUSE_S = 0.6
_MOST_REPORTS = 20


class _Piece(NamedTuple):
    samples: Complexes
    rate_hz: float
    centre_hz: float


class _Channel:
    """From the stream to one client's bytes."""

    def __init__(self, client: Client, dial: Dial) -> None:
        self.client, self.dial = client, dial
        self._retuner: Retuner | None = None
        self._leveller = Leveller(None, _LOOK_AHEAD_S)

    def play(self, piece: _Piece) -> None:
        tuning = self.dial.tuning(self.client.request, piece.rate_hz, piece.centre_hz)
        if not self._retuner or self._retuner.rate_in_hz != piece.rate_hz:
            self.flush()
            self._retuner = Retuner(piece.rate_hz, *tuning)
        elif tuning != (self._retuner.rate_out_hz, self._retuner.shift_hz):
            self._retuner.tune(*tuning)
        self._leveller.set_rate(tuning[0])
        self._give(self._retuner.push(np.nan_to_num(piece.samples, posinf=0, neginf=0)))

    def flush(self) -> None:
        if self._retuner:
            self._give(self._retuner.flush(), is_last=True)
        self._retuner = None

    def _give(self, samples: Complexes, is_last: bool = False) -> None:
        pieces = self._leveller.push(samples.view(np.float32).reshape(-1, 2))
        if pieces := pieces + (self._leveller.flush() if is_last else []):
            self.client.give(to_integers(np.concatenate(pieces), "u1").tobytes())


class RtlTcpWriter(Writer):
    """`retune` gets a frequency that the stream does not cover, and `complain` each new trouble.

    A thread of its own serves the client, so that a live stream runs on as silence through a gap.
    """

    holds_one_rate = False

    def __init__(
        self,
        sample_rate_hz: float,
        frequency_hz: float,
        address: tuple[str, int],
        is_live: bool,
        retune: Callable[[float], None] | None,
        complain: Callable[[str], None],
    ) -> None:
        if not 0 < sample_rate_hz < np.inf:
            raise InputError(f"the sample rate is {sample_rate_hz:g} Hz; it must be above 0")
        self._server = RtlTcpServer(*address)
        self.port = self._server.port
        super().__init__(f"rtl_tcp://{address[0]}:{self.port}", 1, sample_rate_hz)
        self._rate_hz, self.centre_hz = sample_rate_hz, frequency_hz
        self._is_live, self._retune, self._complain = is_live, retune, complain
        self._backlog: deque[_Piece] = deque()
        self._queued = 0
        self._change = threading.Condition()
        self._channel: _Channel | None = None
        self._due_at = self._sounded_at = 0.0  # of the next piece, and of the last real one
        self._was_idle = True
        self._failure: Exception | None = None
        self._is_heard = self._is_last = self._is_closed = False
        self._reported: set[str] = set()
        self._thread = threading.Thread(target=self._serve, name="rtl_tcp", daemon=True)
        self._thread.start()

    @property
    def piece(self) -> int:
        """The most samples for one offer."""
        return int(_PIECE_S * self._rate_hz) + 1

    def mark(self, sample: int, tags: Tags) -> None:
        super().mark(sample, tags)
        self.centre_hz = tags.get("rx_freq", self.centre_hz)
        self._rate_hz = tags.get("rx_rate", self._rate_hz) if sample else self._rate_hz

    def write(self, samples: Complexes) -> None:
        for start in range(0, len(samples), self.piece):
            while not self.offer(samples[start : start + self.piece, 0]):
                if self.is_abandoned:
                    raise BrokenPipeError

    def offer(self, samples: Complexes) -> bool:
        """Whether they are dealt with. A stream that is not live waits for its client."""
        if self._failure:
            raise self._failure
        with self._change:
            if not (self._is_live or self._change.wait_for(self._has_room, _WAIT_S)):
                return False
            self._backlog.append(_Piece(samples.copy(), self._rate_hz, self.centre_hz))
            self._queued += len(samples)
            most = min(_LONGEST_BACKLOG_S * self._rate_hz, _MOST_BACKLOG)
            while self._is_live and self._queued > most:
                self._report("the client does not keep up, so samples are dropped")
                self._queued -= len(self._backlog.popleft().samples)
        self.length += len(samples)
        return True

    def flush(self, patience_s: float = np.inf) -> None:
        self._is_last, deadline = True, time.monotonic() + patience_s
        while self._thread.is_alive() and not self.is_abandoned and time.monotonic() < deadline:
            self._thread.join(_WAIT_S)

    def close(self) -> None:
        self._is_closed = True
        self._thread.join()

    def _has_room(self) -> bool:
        return self._is_heard and self._queued < _AHEAD_S * self._rate_hz

    def _serve(self) -> None:
        try:
            wait_s = 0.0
            while not self._is_closed and (self._backlog or not self._is_last):
                self._server.poll(wait_s)
                wait_s = self._step()
            if self._channel:
                self._channel.flush()
        except Exception as error:
            self._failure = error
        finally:
            self._server.close()

    def _step(self) -> float:
        """Plays what is due, and says how long nothing more will be."""
        client, now = self._server.client, time.monotonic()
        self._is_heard = bool(client and client.is_ready and not client.is_quiet)
        if not (client and self._is_heard):
            self._due_at = self._sounded_at = now
            with self._change:
                if self._is_live:
                    self._backlog, self._queued = deque(), 0
            return _WAIT_S
        if not self._channel or self._channel.client is not client:
            self._channel = _Channel(client, Dial(self._retune, self._report))
        if client.has_settled:
            self._channel.dial.move_radio(client.request, self._rate_hz, self.centre_hz)
        if client.unsent:
            return _WAIT_S
        if self._due_at > now:
            return min(self._due_at - now, _WAIT_S)
        if not (piece := self._next(now)):
            return _WAIT_S / 4
        self._channel.play(piece)
        return 0

    def _next(self, now: float) -> _Piece | None:
        with self._change:
            piece = self._backlog.popleft() if self._backlog else None
            self._queued -= len(piece.samples) if piece else 0
            self._change.notify_all()
        if piece:
            # After a pause it starts afresh, so that a long frame lasts until the next.
            late_s = _AHEAD_S if self._was_idle or not self._is_live else np.inf
            lasting_s = len(piece.samples) / piece.rate_hz
            speed = _LIVE_SPEED if self._is_live else _SPEED
            self._due_at = max(self._due_at, now - late_s) + lasting_s / speed
            self._was_idle, self._sounded_at = False, now
            return piece
        self._was_idle = True
        if not self._is_live or now < self._sounded_at + _LONGEST_PAUSE_S:
            return None
        self._due_at += self.piece / self._rate_hz
        return _Piece(np.zeros(self.piece, np.complex64), self._rate_hz, self.centre_hz)

    def _report(self, message: str) -> None:
        if message not in self._reported and len(self._reported) < _MOST_REPORTS:
            self._reported.add(message)
            self._complain(message)
