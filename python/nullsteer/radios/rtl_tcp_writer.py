"""One stream, shifted and resampled to what an rtl_tcp client asks for."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..model.geometry import Complexes
from ..recordings.levels import Leveller, to_integers
from ..recordings.recording import Tags
from ..recordings.writer import Writer
from .retuner import Retuner
from .rtl_tcp import FREQUENCY, RATE, RtlTcpServer

_PIECE_S, _WAIT_S, _LOOK_AHEAD_S = 0.02, 0.05, 0.05
_MOST_RATE_HZ, _MOST_RATIO = 25e6, 4000
_MOST_REPORTS = 20


class RtlTcpWriter(Writer):
    """`retune` gets a frequency that the stream does not cover, and `complain` each new trouble."""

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
        self._tuning: tuple[float, float] | None = None  # the client's rate, and the shift
        self._asked: tuple[object, ...] = ()
        self._retuner = Retuner(1, 1, 0)
        self._leveller = Leveller(sample_rate_hz, _LOOK_AHEAD_S)
        self._due_at = 0.0
        self._reported: set[str] = set()

    @property
    def piece(self) -> int:
        """The most samples for one offer."""
        return int(_PIECE_S * self._rate_hz) + 1

    def mark(self, sample: int, tags: Tags) -> None:
        super().mark(sample, tags)
        self.centre_hz = tags.get("rx_freq", self.centre_hz)
        if sample and tags.get("rx_rate", self._rate_hz) != self._rate_hz:
            self._rate_hz, self._tuning, self._asked = tags["rx_rate"], None, ()

    def write(self, samples: Complexes) -> None:
        for start in range(0, len(samples), self.piece):
            while not self.offer(samples[start : start + self.piece, 0]):
                if self.is_abandoned:
                    raise BrokenPipeError

    def offer(self, samples: Complexes) -> bool:
        """Whether they are dealt with. A stream that is not live waits for its client."""
        server = self._server
        server.poll(0)
        if server.is_ready and not server.is_full:
            self._obey(server.settings.get(RATE), server.settings.get(FREQUENCY))
            if not self._is_live:
                lasting_s = len(samples) / self._rate_hz
                self._due_at = max(self._due_at, time.monotonic() - 0.2) + lasting_s
                time.sleep(max(self._due_at - time.monotonic(), 0))
            self._send(self._retuner.push(np.nan_to_num(samples, posinf=0, neginf=0)))
        else:
            if not server.is_full:
                self._tuning, self._asked = None, ()
            elif self._is_live:
                self._report("the client does not keep up, so samples are dropped")
            server.poll(0 if self._is_live else _WAIT_S)
            if not self._is_live:
                return False
        self.length += len(samples)
        return True

    def flush(self) -> None:
        if self._tuning:
            self._send(self._retuner.flush(), is_last=True)
        self._tuning = None

    def close(self) -> None:
        self._server.close()

    def _send(self, samples: Complexes, is_last: bool = False) -> None:
        pieces = self._leveller.push(samples.view(np.float32).reshape(-1, 2))
        pieces += self._leveller.flush() if is_last else []
        self._server.send(to_integers(np.concatenate(pieces), "u1").tobytes() if pieces else b"")

    def _obey(self, rate_hz: int | None, frequency_hz: int | None) -> None:
        if self._asked == (asked := (rate_hz, frequency_hz, self.centre_hz)):
            return
        rate, shift_hz = self._tuning or (self._rate_hz, 0.0)
        highest = max(min(_MOST_RATE_HZ, _MOST_RATIO * self._rate_hz), self._rate_hz)
        if rate_hz is not None and self._rate_hz / _MOST_RATIO <= rate_hz <= highest:
            rate = rate_hz
        elif rate_hz is not None:
            self._report(f"the client's rate of {rate_hz:,} Hz cannot be met; it gets {rate:,g}")
        if frequency_hz is not None:
            is_new = self._asked[1:2] != (frequency_hz,)
            wanted = self._shift_for(frequency_hz, rate, may_retune=is_new)
            shift_hz = shift_hz if wanted is None else wanted
        if (rate, shift_hz) != self._tuning:
            self._retuner = Retuner(self._rate_hz, rate, shift_hz)
            self._leveller = Leveller(rate, _LOOK_AHEAD_S)
        self._asked, self._tuning = asked, (rate, shift_hz)

    def _shift_for(self, frequency_hz: int, rate_hz: float, may_retune: bool) -> float | None:
        asked, shift_hz = f"{frequency_hz / 1e6:.9g} MHz", frequency_hz - self.centre_hz
        if not self.centre_hz:
            self._report(f"the client asks for {asked}, but the stream's frequency is unknown")
            return None
        if self._retune and may_retune and abs(shift_hz) > abs(self._rate_hz - rate_hz) / 2:
            self._retune(frequency_hz)
            return shift_hz
        if abs(shift_hz) < max(self._rate_hz, rate_hz) / 2:
            return shift_hz
        low, high = ((self.centre_hz + side * self._rate_hz / 2) / 1e6 for side in (-1, 1))
        self._report(
            f"the client asks for {asked}, but the stream holds {low:.9g} to {high:.9g} MHz; "
            "its tuning stays as it was"
        )
        return None

    def _report(self, message: str) -> None:
        if message not in self._reported and len(self._reported) < _MOST_REPORTS:
            self._reported.add(message)
            self._complain(message)
