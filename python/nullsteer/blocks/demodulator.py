"""Sound from a passband, by GNU Radio's own blocks."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from gnuradio import analog, blocks, gr
from gnuradio import filter as filters

from ..errors import InputError, require_choice

SOUND_RATE_HZ = 48000


@dataclass(frozen=True)
class Mode:
    width_hz: float  # the usual one
    highest_hz: float  # of its sound
    side: int = 0  # of the carrier, for a single sideband

    def centre_of(self, carrier_hz: float, width_hz: float) -> float:
        return carrier_hz + self.side * width_hz / 2


MODES = {
    "fm": Mode(12.5e3, 3.4e3),
    "wfm": Mode(200e3, 15e3),
    "am": Mode(10e3, 15e3),
    "usb": Mode(3e3, 15e3, 1),
    "lsb": Mode(3e3, 15e3, -1),
}


class demodulator(gr.hier_block2):
    """A passband centred on 0 Hz in; sound at 48 kHz and within ±1 out, whatever the input's scale.

    A sideband's carrier is at the passband's edge. A width of 0 is the mode's usual one.
    """

    def __init__(self, mode: str, sample_rate_hz: float, width_hz: float = 0.0) -> None:
        require_choice("demodulator", mode, MODES)
        kind = MODES[mode]
        width_hz = width_hz or kind.width_hz
        if not 100 <= width_hz <= sample_rate_hz < math.inf:
            raise InputError("to be heard, a passband must be from 100 Hz to its rate wide")
        super().__init__(
            "demodulator",
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signature(1, 1, gr.sizeof_float),
        )
        highest_hz = min(kind.highest_hz, width_hz / 2)
        resampler = _resampler("ccf" if kind.side else "fff", sample_rate_hz, highest_hz)
        if mode.endswith("fm"):
            # A deviation of 0.4 widths gives half of full scale.
            discriminator = analog.quadrature_demod_cf(sample_rate_hz / (1.6 * math.pi * width_hz))
            chain = [discriminator, resampler, _without_dc(), analog.fm_deemph(SOUND_RATE_HZ)]
        else:
            chain = [self._level(sample_rate_hz), resampler]
            if kind.side:
                turn = blocks.rotator_cc(kind.side * math.pi * width_hz / SOUND_RATE_HZ)
                chain += [turn, blocks.complex_to_real()]
            else:
                chain[1:] = [blocks.complex_to_mag(), resampler, _without_dc()]
        self.connect(*[self] * mode.endswith("fm"), *chain, analog.rail_ff(-1, 1), self)

    def _level(self, rate_hz: float) -> Any:
        """Divides by the envelope, which is quick to rise and slow to fall."""
        envelope, larger = blocks.complex_to_mag(), blocks.max_ff(1, 1)
        self.connect(self, envelope)
        for port, (time_s, headroom) in enumerate(((0.003, 2.4), (0.7, 3.0))):
            mean = filters.single_pole_iir_filter_ff(min(1 / (time_s * rate_hz), 1))
            self.connect(envelope, mean, blocks.multiply_const_ff(headroom), (larger, port))
        # A sudden start would clip before either has risen. Full AM peaks at twice its mean.
        self.connect(envelope, blocks.multiply_const_ff(1.2), (larger, 2))
        levelled = blocks.divide_cc()
        self.connect(self, levelled)
        # For silence. The division squares it, so it cannot be less.
        self.connect(larger, blocks.add_const_ff(1e-15), blocks.float_to_complex(), (levelled, 1))
        return levelled


def _resampler(types: str, rate_hz: float, highest_hz: float) -> Any:
    up, down = Fraction(SOUND_RATE_HZ / rate_hz).limit_denominator(1000).as_integer_ratio()
    edge_hz = min(highest_hz / 4, max(rate_hz - 2 * highest_hz, highest_hz / 10))
    cutoff_hz = min(highest_hz + edge_hz / 2, rate_hz / 2)
    taps = filters.firdes.low_pass(up, up * rate_hz, cutoff_hz, edge_hz)
    return getattr(filters, f"rational_resampler_{types}")(up, down, taps)


def _without_dc() -> Any:
    return filters.iir_filter_ffd([1, -1], [1, -0.996], False)  # from 30 Hz up


def speaker(device: str) -> Any:
    """An empty name is the system's default. ALSA would print a screenful for a missing one."""
    from gnuradio import audio

    kept = os.dup(2)
    try:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        return audio.sink(SOUND_RATE_HZ, device, True)
    except RuntimeError:
        missing = f"sound device '{device}'" if device else "sound device"
        raise InputError(f"there is no {missing} to play on") from None
    finally:
        os.dup2(kept, 2)
        os.close(kept)
