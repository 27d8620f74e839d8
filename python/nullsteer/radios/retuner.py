"""Shifts a stream and changes its rate, as a receiver tuned elsewhere would give it."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
import scipy.fft

from ..model.geometry import Complexes

_EDGE = 0.08  # of each band's width, over which it rolls off
_LEAST_MARGIN = 128  # samples at the lower rate, on each side of a transform


class Retuner:
    """By overlap and save. What was at `shift_hz` comes out at 0 Hz."""

    def __init__(self, rate_in_hz: float, rate_out_hz: float, shift_hz: float) -> None:
        low, high = sorted((rate_in_hz, rate_out_hz))
        few, many = (Fraction(high / low).limit_denominator(2000) ** -1).as_integer_ratio()
        scale = 2 ** int(np.ceil(np.log2(max(_LEAST_MARGIN / few, 1024 / many, 1))))
        margins = (few * scale, many * scale)
        self._margin_in, self._margin_out = margins if rate_in_hz == low else margins[::-1]
        self._is_idle = few == many and not shift_hz
        size_in, size_out = 8 * self._margin_in, 8 * self._margin_out
        whole_bins = round(shift_hz / rate_in_hz * size_in)
        bins_out = np.arange(size_out) - size_out // 2
        bins_in = bins_out + whole_bins
        edges = [(0.5 - abs(b) / n) / _EDGE for b, n in ((bins_in, size_in), (bins_out, size_out))]
        gains = np.sin(np.pi / 2 * np.clip(edges, 0, 1)).prod(axis=0) ** 2 * size_out / size_in
        self._from, self._to = bins_in[gains > 0], bins_out[gains > 0]
        self._gains = gains[gains > 0].astype(np.float32)
        # In cycles: the rest of the shift within a piece, and all of it from piece to piece.
        rest = shift_hz / rate_in_hz * size_in - whole_bins
        times = np.arange(self._margin_out, 7 * self._margin_out) / size_out
        self._ramp = np.exp(-2j * np.pi * rest * times).astype(np.complex64)
        self._step, self._phase = shift_hz / rate_in_hz * 6 * self._margin_in, 0.0
        self._held = np.zeros(self._margin_in, np.complex64)

    def push(self, samples: Complexes) -> Complexes:
        if self._is_idle:
            return samples
        held, pieces = np.concatenate([self._held, samples]), [samples[:0]]
        while len(held) >= 8 * self._margin_in:
            spectrum = np.zeros(8 * self._margin_out, np.complex64)
            heard = scipy.fft.fft(held[: 8 * self._margin_in])
            spectrum[self._to] = heard[self._from] * self._gains
            piece = scipy.fft.ifft(spectrum)[self._margin_out : -self._margin_out]
            pieces.append(piece * self._ramp * np.complex64(np.exp(-2j * np.pi * self._phase)))
            held, self._phase = held[6 * self._margin_in :], (self._phase + self._step) % 1
        self._held = held
        return np.concatenate(pieces)

    def flush(self) -> Complexes:
        return self.push(np.zeros(0 if self._is_idle else 8 * self._margin_in, np.complex64))
