from __future__ import annotations

import time

import numpy as np
import pmt

from ..errors import InputError
from ..model.geometry import Complexes
from ..radios.retuner import Retuner
from ..radios.rtl_tcp import DEFAULT_PORT, FREQUENCY, RATE, RtlTcpServer
from ..recordings.levels import Leveller, to_integers
from .base import StreamBlock, known_tag

_PIECE_S, _WAIT_S, _LOOK_AHEAD_S = 0.02, 0.05, 0.05
_MOST_RATE_HZ, _MOST_RATIO = 25e6, 4000
_MOST_REPORTS = 20


class rtl_tcp_sink(StreamBlock):
    """Serves one stream as an RTL-SDR on the network. There is no login.

    A stream that is not `live` waits for a client, and then plays in real time. If it `retunes`, a
    frequency that the stream does not cover goes out on `tune`, for the radio.
    """

    def __init__(
        self,
        sample_rate_hz: float,
        frequency_hz: float = 0.0,
        host: str = "127.0.0.1",
        port: int = DEFAULT_PORT,
        live: bool = False,
        retunes: bool = False,
    ) -> None:
        if not 0 < sample_rate_hz < np.inf:
            raise InputError(f"the sample rate is {sample_rate_hz:g} Hz; it must be above 0")
        self._server = RtlTcpServer(host or "127.0.0.1", port)
        super().__init__("rtl_tcp_sink", [np.complex64], [])
        self._rate_hz, self._centre_hz = sample_rate_hz, frequency_hz
        self._is_live, self._retunes = live, retunes
        self._tuning: tuple[float, float] | None = None  # the client's rate, and the shift
        self._asked: tuple[object, ...] = ()
        self._retuner = Retuner(1, 1, 0)
        self._leveller = Leveller(sample_rate_hz, _LOOK_AHEAD_S)
        self._due_at = 0.0
        for name in ("tune", "warning"):
            self.message_port_register_out(pmt.intern(name))

    def port(self) -> int:
        return self._server.port

    def set_frequency(self, frequency_hz: float) -> None:
        self._centre_hz = frequency_hz

    def move(self, inputs: list[Complexes], outputs: list[Complexes]) -> int:
        samples = inputs[0][: int(_PIECE_S * self._rate_hz) + 1]
        for tag in self.get_tags_in_window(0, 0, len(samples), pmt.intern("rx_freq")):
            self._centre_hz = known_tag("rx_freq", tag.value) or self._centre_hz
        server = self._server
        server.poll(0)
        if not server.is_ready or server.is_full:
            if not server.is_full:
                self._tuning, self._asked = None, ()
            elif self._is_live:
                self._report("the client does not keep up, so samples are dropped")
            server.poll(0 if self._is_live else _WAIT_S)
            return len(samples) if self._is_live else 0
        self._obey(server.settings.get(RATE), server.settings.get(FREQUENCY))
        if not self._is_live:
            self._due_at = max(self._due_at, time.monotonic() - 0.2) + len(samples) / self._rate_hz
            time.sleep(max(self._due_at - time.monotonic(), 0))
        self._send(self._retuner.push(np.nan_to_num(samples, posinf=0, neginf=0)))
        return len(samples)

    def stop(self) -> bool:
        if self._tuning:
            self._send(self._retuner.flush(), is_last=True)
        self._server.close()
        return super().stop()

    def _send(self, samples: Complexes, is_last: bool = False) -> None:
        pieces = self._leveller.push(samples.view(np.float32).reshape(-1, 2))
        pieces += self._leveller.flush() if is_last else []
        self._server.send(to_integers(np.concatenate(pieces), "u1").tobytes() if pieces else b"")

    def _obey(self, rate_hz: int | None, frequency_hz: int | None) -> None:
        if self._asked == (asked := (rate_hz, frequency_hz, self._centre_hz)):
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
        asked, shift_hz = f"{frequency_hz / 1e6:.9g} MHz", frequency_hz - self._centre_hz
        if not self._centre_hz:
            self._report(f"the client asks for {asked}, but the stream's frequency is unknown")
            return None
        if self._retunes and may_retune and abs(shift_hz) > abs(self._rate_hz - rate_hz) / 2:
            message = pmt.cons(pmt.intern("freq"), pmt.from_double(frequency_hz))
            self.message_port_pub(pmt.intern("tune"), message)
            return shift_hz
        if abs(shift_hz) < max(self._rate_hz, rate_hz) / 2:
            return shift_hz
        low, high = ((self._centre_hz + side * self._rate_hz / 2) / 1e6 for side in (-1, 1))
        self._report(
            f"the client asks for {asked}, but the stream holds {low:.9g} to {high:.9g} MHz; "
            "its tuning stays as it was"
        )
        return None

    def _report(self, message: str) -> None:
        if message not in self._warned and len(self._warned) < _MOST_REPORTS:
            self.message_port_pub(pmt.intern("warning"), pmt.intern(message))
            self.warn_once(message)
