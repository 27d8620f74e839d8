"""GNU Radio's own SoapySDR and UHD sources, set up so that their channels stay together."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gnuradio import blocks, gr

from ..errors import InputError, require_choice

CLOCKS = ("internal", "external", "gpsdo")
# A timed command must reach every board before it is due.
COMMAND_LEAD_S = 0.1


@contextmanager
def _driver_errors(device: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, ValueError, LookupError) as error:
        raise InputError(f"the radio '{device}': {' '.join(str(error).split())}") from None


class _Radio(gr.hier_block2):
    def __init__(self, name: str, radio: Any, channels: int, interleaved: bool) -> None:
        ports, width = (1, channels) if interleaved else (channels, 1)
        outputs = gr.io_signature(ports, ports, gr.sizeof_gr_complex * width)
        super().__init__(name, gr.io_signature(0, 0, 0), outputs)
        self.radio, self._channels = radio, range(channels)
        joint = blocks.streams_to_vector(gr.sizeof_gr_complex, channels) if interleaved else self
        for channel in self._channels:
            self.connect((radio, channel), (joint, channel))
        if interleaved:
            self.connect(joint, self)


class soapy_source(_Radio):
    """Any number of channels of one SoapySDR device, tuned alike, with automatic gain off."""

    def __init__(
        self,
        device: str,
        channels: int,
        frequency_hz: float,
        sample_rate_hz: float,
        gain_db: float | None = None,
        interleaved: bool = False,
    ) -> None:
        from gnuradio import soapy

        if "driver=" not in device:
            raise InputError("name the SoapySDR driver, as in driver=lime")
        with _driver_errors(device):
            radio = soapy.source(device, "fc32", channels, "", "", [""] * channels, [""] * channels)
            super().__init__("soapy_source", radio, channels, interleaved)
            for channel in self._channels:
                radio.set_sample_rate(channel, sample_rate_hz)
                if radio.has_gain_mode(channel):  # it would move each channel's gain on its own
                    radio.set_gain_mode(channel, False)
            self.set_frequency(frequency_hz)
            self.set_gain(gain_db)
            self.sample_rate_hz = float(radio.get_sample_rate(0))

    def set_frequency(self, frequency_hz: float) -> None:
        for channel in self._channels:
            self.radio.set_frequency(channel, frequency_hz)

    def set_gain(self, gain_db: float | None) -> None:
        for channel in self._channels if gain_db is not None else ():
            self.radio.set_gain(channel, gain_db)


class usrp_source(_Radio):
    """USRP channels on one clock and one time, tuned at the same instant.

    Several boards need an external or GPS clock. gr-uhd itself times the start.
    """

    def __init__(
        self,
        device: str,
        channels: int,
        frequency_hz: float,
        sample_rate_hz: float,
        gain_db: float | None = None,
        clock: str = "internal",
        interleaved: bool = False,
    ) -> None:
        from gnuradio import uhd

        require_choice("clock", clock, CLOCKS)
        self._uhd = uhd
        with _driver_errors(device):
            radio = uhd.usrp_source(device, uhd.stream_args("fc32", channels=list(range(channels))))
            super().__init__("usrp_source", radio, channels, interleaved)
            if clock == "internal" and radio.get_num_mboards() > 1:
                raise ValueError("several boards must share a clock; choose external or gpsdo")
            if clock != "internal":
                radio.set_clock_source(clock, uhd.ALL_MBOARDS)
                radio.set_time_source(clock, uhd.ALL_MBOARDS)
            radio.set_samp_rate(sample_rate_hz)
            radio.set_time_unknown_pps(uhd.time_spec(0))
            self.set_frequency(frequency_hz)
            self.set_gain(gain_db)
            self.sample_rate_hz = float(radio.get_samp_rate())

    def set_frequency(self, frequency_hz: float) -> None:
        """Synthesisers that retune on the same clock edge come back with the same phases."""
        self.radio.set_command_time(self.radio.get_time_now() + self._uhd.time_spec(COMMAND_LEAD_S))
        for channel in self._channels:
            self.radio.set_center_freq(self._uhd.tune_request(frequency_hz), channel)
        self.radio.clear_command_time()

    def set_gain(self, gain_db: float | None) -> None:
        for channel in self._channels if gain_db is not None else ():
            self.radio.set_gain(gain_db, channel)
