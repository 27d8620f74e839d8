"""The settings of one SoapySDR device, alike on all its channels."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import InputError, SettingError
from ..installation import how_to_install
from . import read_back, sdrplay
from .soapy_streams import SoapyStreams


class SoapyRadio:
    def __init__(self, device: str, channels: int, stream_args: str) -> None:
        try:
            import SoapySDR
        except ImportError:
            remedy = how_to_install("SoapySDR")
            raise InputError(f"SoapySDR needs its Python module; {remedy}") from None
        self._rx = SoapySDR.SOAPY_SDR_RX
        # These keep SoapySDR's own type, since Debian 13's bindings misread a dict.
        arguments, for_stream = map(SoapySDR.KwargsFromString, (device, stream_args))
        self._driver = dict(arguments).get("driver")
        if self._driver == "sdrplay" and channels == 2 and "mode" not in arguments:
            arguments["mode"] = "DT"  # an RSPduo's dual-tuner mode
        if self._driver == "lime" and channels > 1 and "alignPhase" not in for_stream:
            for_stream["alignPhase"] = "true"
        self.device, self.channels = SoapySDR.Device(arguments), range(channels)
        if (most := self.device.getNumChannels(self._rx)) < channels:
            raise InputError(f"it has {most} channels, not {channels}")
        self.streams = SoapyStreams(SoapySDR, self.device, channels, for_stream)
        self.sample_rate_hz = self.frequency_hz = 0.0
        self._stages = set(self.device.listGains(self._rx, 0))
        self._gains_db: Sequence[float] = ()

    def set_rate(self, rate_hz: float, bandwidth_hz: float) -> None:
        ranges = self.device.getSampleRateRange(self._rx, 0)
        if ranges and not any(each.minimum() <= rate_hz <= each.maximum() for each in ranges):
            spans = (sorted({each.minimum() / 1e6, each.maximum() / 1e6}) for each in ranges[:16])
            listed = ", ".join(" to ".join(f"{edge:g}" for edge in span) for span in spans)
            raise SettingError(f"its sample rate is {listed} MS/s, not {rate_hz / 1e6:g}")
        for channel in self.channels:
            self.device.setSampleRate(self._rx, channel, rate_hz)
            if bandwidth_hz:
                self.device.setBandwidth(self._rx, channel, bandwidth_hz)
            if self.device.hasGainMode(self._rx, channel):  # it would move each gain on its own
                self.device.setGainMode(self._rx, channel, False)
        self.sample_rate_hz = float(self.device.getSampleRate(self._rx, 0)) or rate_hz
        read_back.check_rate(rate_hz, self.sample_rate_hz)
        if bandwidth_hz:
            read_back.check_bandwidth(bandwidth_hz, self.device.getBandwidth(self._rx, 0))

    def set_antennas(self, names: Sequence[str], frequency_hz: float) -> None:
        known = [self.device.listAntennas(self._rx, channel) for channel in self.channels]
        if not names and self._driver == "lime":  # its own choice is the port for low bands
            usual = "LNAW" if frequency_hz < 1.5e9 else "LNAH"
            names = [usual] * len(known) if usual in known[0] else ()
        for channel, name in enumerate(names):
            if name not in known[channel]:
                raise SettingError(f"it has no antenna '{name}', only {', '.join(known[channel])}")
            self.device.setAntenna(self._rx, channel, name)

    def set_frequency(self, frequency_hz: float) -> None:
        self.frequency_hz = read_back.tuned(self._tune, frequency_hz, self.frequency_hz)
        if self._stages == sdrplay.STAGES:  # its LNA's steps differ from band to band
            self.set_gains(self._gains_db)

    def set_gains(self, gains_db: Sequence[float]) -> None:
        if gains_db and self._stages == sdrplay.STAGES:
            self._set_stages(sdrplay.stages_for(gains_db, self.frequency_hz))
        else:
            self._set_overall(gains_db)
        self._gains_db = gains_db or self._gains_db

    def _tune(self, frequency_hz: float) -> list[float]:
        for channel in self.channels:
            self.device.setFrequency(self._rx, channel, frequency_hz)
        return [self.device.getFrequency(self._rx, channel) for channel in self.channels]

    def _set_stages(self, stages: dict[str, int]) -> None:
        for name, value in stages.items():
            for channel in self.channels:
                self.device.setGain(self._rx, channel, name, value)
            if (found := self.device.getGain(self._rx, 0, name)) != value:
                raise SettingError(f"it refused the gain: its {name} is {found:g}, not {value}")

    def _set_overall(self, gains_db: Sequence[float]) -> None:
        for channel, gain_db in enumerate(gains_db):
            span = self.device.getGainRange(self._rx, channel)
            low, high = span.minimum(), span.maximum()
            if low < high and not low <= gain_db <= high:
                raise SettingError(f"its gain lies from {low:g} to {high:g} dB, not {gain_db:g}")
        for channel, gain_db in enumerate(gains_db):
            self.device.setGain(self._rx, channel, gain_db)
        # Only now, since channels may share one gain. A driver with no stages reads back 0.
        for channel, gain_db in enumerate(gains_db if self._stages else ()):
            read_back.check_gain(gain_db, self.device.getGain(self._rx, channel))
