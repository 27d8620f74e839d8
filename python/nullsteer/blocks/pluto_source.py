"""Both receivers of a Pluto. gr-iio tags nothing and returns nothing: it only prints."""

from __future__ import annotations

import ctypes
import re
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import SettingError
from ..model.geometry import Complexes
from ..recordings.clock import seconds_ago
from ..recordings.recording import Tags
from .base import BUFFER_BYTES, StreamBlock, widen_buffers
from .console import Capture
from .radio_settings import OVERFLOWED, Gains, driver_errors, for_each_channel
from .radios import Radio

_BUFFER = 2**16
_USUAL_GAIN_DB = 40.0
_OVERFLOWS = re.compile(r"^O+(?![a-z])", re.MULTILINE)
_REFUSAL = re.compile(r"^.*Unable to write attribute.*\n?", re.MULTILINE)
# gr-iio looks for an overflow once a second.
_LOOK_BACK_S, _NOTICED_S = 2.5, 2.0


class _Console:
    """Reads gr-iio's words, on whichever stream its version uses, and passes on the rest."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._captures: list[Capture] = []
        self._libc = ctypes.CDLL(None)
        self._has_overflowed = False

    def open(self) -> None:
        with self._lock:
            self._captures = self._captures or [Capture(1), Capture(2)]

    def close(self) -> None:
        with self._lock:
            self._read()
            while self._captures:
                self._captures.pop().close()

    def has_overflowed(self) -> bool:
        """Since the last call."""
        with self._lock:
            self._read()
            found, self._has_overflowed = self._has_overflowed, False
            return found

    def is_refused(self, setting: Callable[[], object]) -> bool:
        with self._lock:
            was_open = bool(self._captures)
            self.open()
            try:
                setting()
                return self._read()
            finally:
                if not was_open:
                    self.close()

    def _read(self) -> bool:
        self._libc.fflush(None)  # an O has no line end, so it would stay in C's buffer
        refusals = 0
        for capture in self._captures:
            text, overflows = _OVERFLOWS.subn("", capture.take())
            text, count = _REFUSAL.subn("", text)
            self._has_overflowed, refusals = self._has_overflowed or overflows > 0, refusals + count
            if text:
                capture.pass_on(text)
        return refusals > 0


class _Pin:
    """Keeps gr-iio's source from being destroyed, even as Python exits.

    Its destructor waits for a thread, which in turn waits until it has seen the stream run.
    """

    def __init__(self, source: Any) -> None:
        self._held = [ctypes.py_object(source)]
        ctypes.pythonapi.Py_IncRef(self._held[0])

    def remove(self) -> None:
        while self._held:
            ctypes.pythonapi.Py_DecRef(self._held.pop())


class _Tagger(StreamBlock):
    """Tags the frequency and the time, and a gap where an overflow is heard of."""

    def __init__(self, console: _Console, rate_hz: float, pin: _Pin) -> None:
        super().__init__("pluto_tagger", [(np.complex64, 2)], [(np.complex64, 2)])
        self._console, self._rate_hz, self._pin = console, rate_hz, pin
        self.news: deque[Tags] = deque([{"rx_rate": rate_hz}])
        self._lateness: deque[tuple[int, float]] = deque()  # by position, in seconds
        widen_buffers(self, BUFFER_BYTES // 16)

    def start(self) -> bool:
        self._console.open()
        return super().start()

    def stop(self) -> bool:
        self._console.close()
        return super().stop()

    def move(self, inputs: list[Complexes], outputs: list[Complexes]) -> int:
        outputs[0][:], count = inputs[0], len(inputs[0])
        late_s = time.monotonic() - (self.position + count) / self._rate_hz
        tags: Tags = {}
        while self.news:
            tags |= self.news.popleft()
        if self._console.has_overflowed() and self._lateness:
            lost_s = late_s - min(each for _, each in self._lateness)
            tags["gap"] = max(round(lost_s * self._rate_hz), 1)
            self.warn_once(OVERFLOWED)
            self._lateness.clear()
        if not self._lateness:
            tags["rx_time"] = seconds_ago(count / self._rate_hz)
        self._lateness.append((self.position, late_s))
        while self._lateness[0][0] < self.position - _LOOK_BACK_S * self._rate_hz:
            self._lateness.popleft()
        if self.position > _NOTICED_S * self._rate_hz:
            self._pin.remove()
        self.tag_first(0, tags)
        return count


class PlutoSource(Radio):
    """Its firmware must have both enabled. SoapyPlutoSDR gives only one."""

    def __init__(
        self, uri: str, frequency_hz: float, sample_rate_hz: float, gain_db: Gains
    ) -> None:
        from gnuradio import iio

        with driver_errors(uri):
            radio = iio.fmcomms2_source_fc32(uri, [True] * 4, _BUFFER)  # I and Q of each
            pin = _Pin(radio)
            super().__init__("pluto_source", radio, 2, interleaved=True)
            self._console, self.sample_rate_hz = _Console(), float(round(sample_rate_hz))
            self._tagger = _Tagger(self._console, self.sample_rate_hz, pin)
            self.set_frequency(frequency_hz)
            rate = f"a rate of {sample_rate_hz / 1e6:g} MS/s"
            self._set(rate, radio.set_samplerate, round(sample_rate_hz))
            for channel in self._channels:
                radio.set_gain_mode(channel, "manual")
            self.set_gain(_USUAL_GAIN_DB if gain_db is None else gain_db)
            self._set(rate, radio.set_filter_params, "Auto", "", 0, 0)
        self._wire(after_all=self._tagger)

    def set_frequency(self, frequency_hz: float) -> None:
        self._set(f"{frequency_hz / 1e6:.10g} MHz", self.radio.set_frequency, round(frequency_hz))
        self.frequency_hz = float(round(frequency_hz))
        self._tagger.news.append({"rx_freq": self.frequency_hz})

    def set_gain(self, gain_db: Gains) -> None:
        for channel, each in enumerate(for_each_channel("gain", gain_db, 2)):
            self._set(f"a gain of {each:g} dB", self.radio.set_gain, channel, each)

    def _set(self, what: str, setter: Callable[..., object], *values: Any) -> None:
        if self._console.is_refused(lambda: setter(*values)):
            raise SettingError(f"the Pluto refused {what}")
