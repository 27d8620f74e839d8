"""The channels of one SoapySDR device, kept together."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..calibrate.common_signal import sharp_delays
from ..errors import InputError
from ..model.geometry import Complexes

_WAIT_US = 100_000
_PIECE_S, _SILENCE_S, _RECHECK_S = 0.04, 10.0, 1.0
# Separate streams slip by whole packets. Less than this is cables and filters.
_LEAST_SLIP = 16


class SoapyRadio:
    """It reads one stream of all channels, or one for each where the driver wants that."""

    def __init__(self, device: str, channels: int, stream_args: str) -> None:
        try:
            import SoapySDR
        except ImportError:
            raise InputError("SoapySDR needs its Python module; install python3-soapysdr") from None
        self._api, self._rx = SoapySDR, SoapySDR.SOAPY_SDR_RX
        arguments = dict(SoapySDR.KwargsFromString(device))
        self._stream_args = dict(SoapySDR.KwargsFromString(stream_args))
        self._driver = arguments.get("driver")
        if self._driver == "sdrplay" and channels == 2:
            arguments.setdefault("mode", "DT")  # an RSPduo's dual-tuner mode
        if self._driver == "lime" and channels > 1:
            self._stream_args.setdefault("alignPhase", "true")
        self.device, self.channels = SoapySDR.Device(arguments), range(channels)
        if (most := self.device.getNumChannels(self._rx)) < channels:
            raise InputError(f"it has {most} channels, not {channels}")
        self._streams: list[tuple[Any, list[int]]] = []
        self._filled: list[int] = []  # how much of the piece each stream has given
        self._lost = self._given = 0
        self.sample_rate_hz = self._began_at = self._heard_at = self._check_at = 0.0

    def set_rate(self, rate_hz: float, bandwidth_hz: float) -> None:
        ranges = self.device.getSampleRateRange(self._rx, 0)
        if ranges and not any(each.minimum() <= rate_hz <= each.maximum() for each in ranges):
            spans = (sorted({each.minimum() / 1e6, each.maximum() / 1e6}) for each in ranges[:16])
            listed = ", ".join(" to ".join(f"{edge:g}" for edge in span) for span in spans)
            raise InputError(f"its sample rate is {listed} MS/s, not {rate_hz / 1e6:g}")
        for channel in self.channels:
            self.device.setSampleRate(self._rx, channel, rate_hz)
            if bandwidth_hz:
                self.device.setBandwidth(self._rx, channel, bandwidth_hz)
            if self.device.hasGainMode(self._rx, channel):  # it would move each gain on its own
                self.device.setGainMode(self._rx, channel, False)
        self.sample_rate_hz = float(self.device.getSampleRate(self._rx, 0)) or rate_hz

    def set_antennas(self, names: Sequence[str], frequency_hz: float) -> None:
        known = [self.device.listAntennas(self._rx, channel) for channel in self.channels]
        if not names and self._driver == "lime":  # its own choice is the port for low bands
            usual = "LNAW" if frequency_hz < 1.5e9 else "LNAH"
            names = [usual] * len(known) if usual in known[0] else ()
        for channel, name in enumerate(names):
            if name not in known[channel]:
                raise InputError(f"it has no antenna '{name}', only {', '.join(known[channel])}")
            self.device.setAntenna(self._rx, channel, name)

    def set_frequency(self, frequency_hz: float) -> None:
        for channel in self.channels:
            self.device.setFrequency(self._rx, channel, frequency_hz)

    def set_gains(self, gains_db: Sequence[float]) -> None:
        for channel, gain_db in enumerate(gains_db):
            span = self.device.getGainRange(self._rx, channel)
            low, high = span.minimum(), span.maximum()
            if low < high and not low <= gain_db <= high:
                raise InputError(f"its gain lies from {low:g} to {high:g} dB, not {gain_db:g}")
            self.device.setGain(self._rx, channel, gain_db)

    def open(self) -> None:
        def stream(group: list[int]) -> tuple[Any, list[int]]:
            return self.device.setupStream(self._rx, "CF32", group, self._stream_args), group

        try:
            self._streams = [stream([*self.channels])]
        except RuntimeError:
            self._streams = [stream([channel]) for channel in self.channels]
        size = int(np.clip(_PIECE_S * self.sample_rate_hz, 4096, 65536))
        self._piece = np.zeros((len(self.channels), size), np.complex64)
        self._activate()

    def close(self) -> None:
        streams, self._streams = self._streams, []
        for stream, _ in streams:
            self.device.deactivateStream(stream)
            self.device.closeStream(stream)

    def read(self) -> tuple[Complexes | None, int]:
        """A (channel, time) piece, until the next call, and the samples lost before it."""
        index = int(np.argmin(self._filled))
        if self._read_into(index, _WAIT_US) == self._api.SOAPY_SDR_OVERFLOW:
            self._recover()
        if time.monotonic() - self._heard_at > _SILENCE_S:
            raise InputError(f"it has sent nothing for {_SILENCE_S:g} s")
        if min(self._filled) < self._piece.shape[1] or self._mend_slip():
            return None, 0
        lost, self._lost, self._filled = self._lost, 0, [0] * len(self._streams)
        self._given += self._piece.shape[1]
        return self._piece, lost

    def _activate(self, lost: int = 0) -> None:
        self._filled, self._lost, self._given = [0] * len(self._streams), lost, 0
        self._began_at = self._heard_at = self._check_at = time.monotonic()
        for stream, _ in self._streams:
            if (code := self.device.activateStream(stream)) < 0:
                raise InputError(f"its stream did not start: {self._api.errToStr(code)}")
        # A stream empties its buffers at its first read, so all must be read at the same moment.
        for index in range(len(self._streams) * (len(self._streams) > 1)):
            self._read_into(index, 0)

    def _recover(self) -> None:
        due = round((time.monotonic() - self._began_at) * self.sample_rate_hz)
        lost = self._lost + max(due - self._given, 1)
        if len(self._streams) == 1:
            self._filled, self._lost, self._given, self._began_at = [0], lost, 0, time.monotonic()
            return
        for stream, _ in self._streams:
            self.device.deactivateStream(stream)
        self._activate(lost)

    def _read_into(self, index: int, wait_us: int) -> int:
        (stream, group), api = self._streams[index], self._api
        rooms = [self._piece[channel, self._filled[index] :] for channel in group]
        count = self.device.readStream(stream, rooms, len(rooms[0]), timeoutUs=wait_us).ret
        if count > 0:
            self._filled[index] += count
            self._heard_at = time.monotonic()
        elif count not in (0, api.SOAPY_SDR_TIMEOUT, api.SOAPY_SDR_OVERFLOW):
            raise InputError(f"its stream failed: {api.errToStr(count)}")
        return int(count)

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
