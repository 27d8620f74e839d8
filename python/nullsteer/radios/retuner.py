"""Shifts a stream and changes its rate, as a receiver tuned elsewhere would give it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy.fft

from ..model.geometry import Complexes

_EDGE = 0.08  # of each band's width, over which it rolls off
_MARGIN = 96  # samples at the lower rate, on each side of a transform
_HOP_S, _LONGEST_HOP = 0.01, 7900  # and no more samples than this at the higher rate, if it can be


def _turns(cycles: Any) -> Complexes:
    angles = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    turns = np.empty(angles.shape, np.complex64)
    turns.real, turns.imag = np.cos(angles), np.sin(angles)
    return turns


class Retuner:
    """What was at `shift_hz` comes out at 0 Hz.

    By overlap and save. The inverse transform is a chirp-z transform, which gives samples at any
    spacing, so every rate is exact and costs the same.
    """

    def __init__(self, rate_in_hz: float, rate_out_hz: float, shift_hz: float) -> None:
        self.rate_in_hz, self.rate_out_hz = rate_in_hz, 0.0
        self._held = np.zeros(0, np.complex64)
        self._at = self._phase = 0.0  # of the next output: its place in what is held, and cycles
        self.tune(rate_out_hz, shift_hz)

    def tune(self, rate_out_hz: float, shift_hz: float) -> None:
        """No sample is lost, and the phase runs on."""
        if rate_out_hz != self.rate_out_hz:
            self._set_rate(rate_out_hz)
        self.shift_hz, self._shift = shift_hz, shift_hz / self.rate_in_hz
        size, count = self._size, len(self._chirp_in)
        first = np.clip(round(self._shift * size - count / 2), -(size // 2), -(-size // 2) - count)
        self._bins = first + np.arange(count)
        frequencies = self._bins / size
        self._frequencies = frequencies.astype(np.float32)
        edges = 0.5 - abs(np.array([frequencies, (frequencies - self._shift) * self._step]))
        gains = np.sin(np.pi / 2 * np.clip(edges / _EDGE, 0, 1)).prod(axis=0) ** 2 / size
        self._before = self._chirp_in * _turns(frequencies * self._margin) * gains.astype("f4")
        times = self._step * np.arange(len(self._chirp_out))
        self._after = self._chirp_out * _turns((frequencies[0] - self._shift) * times)

    def push(self, samples: Complexes) -> Complexes:
        held, pieces = np.concatenate([self._held, samples]), [self._held[:0]]
        hop = self._step * len(self._after)
        while (start := int(self._at) - self._margin) + self._size <= len(held):
            piece = self._convert(held[start : start + self._size], self._at % 1)
            pieces.append(piece * np.complex64(np.exp(-2j * np.pi * self._phase)))
            self._at, self._phase = self._at + hop, (self._phase + self._shift * hop) % 1
        self._held, self._at = held[start:], self._at - start
        return np.concatenate(pieces)

    def flush(self) -> Complexes:
        """What it still holds."""
        count = math.ceil((len(self._held) - self._at) / self._step)
        return self.push(np.zeros(self._size, np.complex64))[: max(count, 0)]

    def _set_rate(self, rate_out_hz: float) -> None:
        self.rate_out_hz = rate_out_hz
        self._step = step = self.rate_in_hz / rate_out_hz
        self._margin = margin = math.ceil(_MARGIN * max(step, 1))
        hop = max(min(_HOP_S * self.rate_in_hz, _LONGEST_HOP * min(step, 1)), margin)
        self._size = size = scipy.fft.next_fast_len(2 * margin + math.ceil(hop), real=True)
        bins, outputs = min(math.ceil(size / step), size), int((size - 2 * margin) / step)
        # k·m = (k² + m² − (m − k)²)/2 makes the sum over the bins k a convolution.
        chirp = _turns(np.arange(max(bins, outputs), dtype=float) ** 2 * step / (2 * size))
        self._chirp_in, self._chirp_out = chirp[:bins], chirp[:outputs]
        kernel = np.zeros(scipy.fft.next_fast_len(bins + outputs, real=True), np.complex64)
        kernel[np.arange(1 - bins, outputs)] = chirp[abs(np.arange(1 - bins, outputs))].conj()
        self._kernel = scipy.fft.fft(kernel)
        lacking = max(margin - int(self._at), 0)
        self._held, self._at = np.pad(self._held, (lacking, 0)), self._at + lacking

    def _convert(self, stretch: Complexes, fraction: float) -> Complexes:
        """Its first output lies this `fraction` of a sample past the margin."""
        if self._step == 1 and not self._shift:
            return stretch[self._margin : -self._margin]
        spectrum = scipy.fft.fft(stretch).take(self._bins) * self._before
        if fraction:
            spectrum *= _turns(self._frequencies * fraction)
        sums = scipy.fft.ifft(scipy.fft.fft(spectrum, len(self._kernel)) * self._kernel)
        return sums[: len(self._after)] * self._after
