from __future__ import annotations

from gnuradio import blocks, gr

from .. import native
from ..errors import InputError
from ..kernels import side_offsets

_SAMPLE = gr.sizeof_gr_complex


class passband_combiner(gr.hier_block2):
    """N channels in; out, what lives in a passband, without what also shows beside it.

    The arguments and the output's rate are those of the passband block.
    """

    def __init__(
        self,
        channels: int,
        sample_rate_hz: float,
        width_hz: float,
        offset_hz: float = 0.0,
        decimation: int = 0,
        frequency_hz: float = 0.0,
        hold_frequency: bool = False,
        interleaved: bool = False,
    ) -> None:
        def band(centre_hz: float) -> gr.basic_block:
            tuning = (centre_hz, decimation, frequency_hz, hold_frequency)
            return native.passband(channels, sample_rate_hz, width_hz, *tuning, interleaved)

        self._rate_hz, self._own = sample_rate_hz, band(offset_hz)
        self._sides = [band(side) for side in side_offsets(sample_rate_hz, width_hz, offset_hz)]
        self._combiner = native.module.contrast_combiner(
            channels, len(self._sides), sample_rate_hz / self._own.decimation()
        )
        super().__init__(
            "passband_combiner", self._own.input_signature(), gr.io_signature(1, 1, _SAMPLE)
        )
        for index, passband in enumerate([self._own, *self._sides]):
            for port in range(1 if interleaved else channels):
                self.connect((self, port), (passband, port))
            split = blocks.vector_to_streams(_SAMPLE, channels) if interleaved else passband
            if interleaved:
                self.connect(passband, split)
            for channel in range(channels):
                self.connect((split, channel), (self._combiner, index * channels + channel))
        self.connect(self._combiner, self)
        for block, name in ((self._combiner, "status"), (self._own, "warning")):
            self.message_port_register_hier_out(name)
            self.msg_connect(block, name, self, name)

    def set_offset(self, offset_hz: float) -> None:
        sides = self._sides_of(self._own.width(), offset_hz)
        self._own.set_offset(offset_hz)
        for passband, side in zip(self._sides, sides, strict=True):
            passband.set_offset(side)

    def set_width(self, width_hz: float) -> None:
        sides = self._sides_of(width_hz, self._own.offset())
        self._own.set_width(width_hz)
        for passband, side in zip(self._sides, sides, strict=True):
            passband.set_offset(0)  # where any width fits
            passband.set_width(width_hz)
            passband.set_offset(side)

    def set_frequency(self, frequency_hz: float) -> None:
        for passband in (self._own, *self._sides):
            passband.set_frequency(frequency_hz)

    def decimation(self) -> int:
        return self._own.decimation()

    def latency(self) -> int:
        """The most input samples that an output sample waits for."""
        return self._own.latency() + self._combiner.latency() * self.decimation()

    def _sides_of(self, width_hz: float, offset_hz: float) -> list[float]:
        """At the input's edge, both look at the one side that there is."""
        sides = 2 * side_offsets(self._rate_hz, width_hz, offset_hz)
        if len(sides) < len(self._sides):
            raise InputError("the input would hold no band beside the passband; narrow it")
        return sides[: len(self._sides)]
