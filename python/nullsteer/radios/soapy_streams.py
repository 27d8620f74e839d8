"""The streams of one SoapySDR device, kept together, with what they lose counted."""

from __future__ import annotations

import time
from typing import Any

import numpy as np

from ..calibrate.common_signal import sharp_delays
from ..errors import InputError
from ..model.geometry import Complexes
from ..recordings.clock import Stopwatch

_WAIT_US = 100_000
_PIECE_S, _SILENCE_S, _RECHECK_S = 0.04, 10.0, 1.0
# Separate streams slip by whole packets. Less than this is cables and filters.
_LEAST_SLIP = 16


class SoapyStreams:
    """It reads one stream of all channels, or one for each where the driver wants that."""

    def __init__(self, api: Any, device: Any, channels: int, arguments: Any) -> None:
        self._api, self._device, self._arguments = api, device, arguments
        self._channels = [*range(channels)]
        self._streams: list[tuple[Any, list[int]]] = []
        self._filled: list[int] = []  # how much of the piece each stream has given
        self._lost = self._given = 0
        self._rate_hz = self._began_at = self._heard_at = self._check_at = 0.0

    def open(self, rate_hz: float) -> None:
        def stream(group: list[int]) -> tuple[Any, list[int]]:
            way = self._api.SOAPY_SDR_RX
            return self._device.setupStream(way, "CF32", group, self._arguments), group

        try:
            self._streams = [stream(self._channels)]
        except RuntimeError:
            self._streams = [stream([channel]) for channel in self._channels]
        size = int(np.clip(_PIECE_S * rate_hz, 4096, 65536))
        self._piece = np.zeros((len(self._channels), size), np.complex64)
        self._rate_hz, self._stopwatch, self._has_overflowed = rate_hz, Stopwatch(), False
        self._filled, self._lost, self._given = [0] * len(self._streams), 0, 0
        for each, _ in self._streams:
            if (code := self._device.activateStream(each)) < 0:
                raise InputError(f"its stream did not start: {self._api.errToStr(code)}")
        self._began_at = self._heard_at = self._check_at = time.monotonic()
        # A stream empties its buffers at its first read, so all must be read at the same moment.
        for index in range(len(self._streams) * (len(self._streams) > 1)):
            self._read_into(index, 0)

    def close(self) -> None:
        streams, self._streams = self._streams, []
        for stream, _ in streams:
            self._device.deactivateStream(stream)
            self._device.closeStream(stream)

    def read(self) -> tuple[Complexes | None, int]:
        """A (channel, time) piece, until the next call, and the samples lost before it."""
        index = int(np.argmin(self._filled))
        start, result = self._filled[index], None
        if start < self._piece.shape[1]:
            result = self._read_into(index, _WAIT_US)
        if time.monotonic() - self._heard_at > _SILENCE_S:
            raise InputError(f"it has sent nothing for {_SILENCE_S:g} s")
        if result and result.ret == self._api.SOAPY_SDR_OVERFLOW:
            self._has_overflowed = True
        if len(self._streams) > 1:
            if self._has_overflowed:
                self._restart()
        elif result and result.ret > 0 and (lost := self._lost_before(start, result)):
            return self._cut(start, lost)
        if min(self._filled) < self._piece.shape[1] or self._mend_slip():
            return None, 0
        lost, self._lost, self._filled = self._lost, 0, [0] * len(self._streams)
        self._given += self._piece.shape[1]
        return self._piece, lost

    def _lost_before(self, start: int, result: Any) -> int:
        """Time stamps say exactly, and a LimeSDR says in no other way."""
        has_overflowed, self._has_overflowed = self._has_overflowed, False
        if result.flags & self._api.SOAPY_SDR_HAS_TIME:
            seconds, nanoseconds = divmod(result.timeNs, 10**9)
            moment = (seconds, nanoseconds / 1e9)
            lost = self._stopwatch.lost_before(self._given + start, moment, self._rate_hz)
            return max(lost, has_overflowed)
        if not has_overflowed:
            return 0
        late_s = time.monotonic() - self._began_at - (self._given + self._filled[0]) / self._rate_hz
        self._began_at += late_s
        return max(round(late_s * self._rate_hz), 1)

    def _cut(self, start: int, lost: int) -> tuple[Complexes | None, int]:
        """Gives what came before a gap. What came after it begins the next piece."""
        before, after = np.split(self._piece[:, : self._filled[0]].copy(), [start], axis=1)
        self._piece[:, : after.shape[1]], self._filled = after, [after.shape[1]]
        earlier, self._lost = self._lost, lost + self._lost * (not start)
        self._given += start
        return (before, earlier) if start else (None, 0)

    def _restart(self) -> None:
        """SoapySDRPlay counts activations, and only closing a stream counts down."""
        lost, began_at = self._lost - self._given, self._began_at
        self.close()
        self.open(self._rate_hz)
        self._lost = max(lost + round((self._began_at - began_at) * self._rate_hz), 1)

    def _read_into(self, index: int, wait_us: int) -> Any:
        (stream, group), api = self._streams[index], self._api
        rooms = [self._piece[channel, self._filled[index] :] for channel in group]
        result = self._device.readStream(stream, rooms, len(rooms[0]), timeoutUs=wait_us)
        if result.ret > 0:
            self._filled[index] += result.ret
            self._heard_at = time.monotonic()
        elif result.ret not in (0, api.SOAPY_SDR_TIMEOUT, api.SOAPY_SDR_OVERFLOW):
            raise InputError(f"its stream failed: {api.errToStr(result.ret)}")
        return result

    def _mend_slip(self) -> bool:
        """A packet may come between two streams' starts. What both antennas hear shows that."""
        if len(self._streams) == 1 or time.monotonic() < self._check_at:
            return False
        lags = sharp_delays(self._piece.T)
        self._check_at = time.monotonic() + _RECHECK_S if lags is None else np.inf
        if lags is None or np.ptp(lags) < _LEAST_SLIP:
            return False
        for channel, lag in enumerate(lags - lags.min()):
            self._piece[channel] = np.roll(self._piece[channel], -lag)
            self._filled[channel] -= lag
        self._lost += bool(self._given)
        return True
