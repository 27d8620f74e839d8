"""Banks of FIR filters that work on any stretch of a stream, and so keep no state."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.geometry import Complexes, Reals

# With these a delay is true to -70 dB over the inner 90 % of the band.
SINC_REACH = 32
_WINDOW_SHAPE = 9.0


@dataclass(frozen=True)
class Lags:
    """The delays, in whole samples, at which a filter has taps."""

    first: int
    last: int

    @classmethod
    def around(cls, delays: Reals, tail: int = 0) -> Lags:
        return cls(
            math.floor(delays.min()) - SINC_REACH, math.ceil(delays.max()) + SINC_REACH + tail
        )

    def input_stretch(self, start: int, count: int) -> tuple[int, int]:
        """The start and count of the input behind a stretch of output."""
        return start - self.last, count + self.last - self.first

    def delay_taps(self, delays: Reals) -> Reals:
        """A windowed sinc for each delay in samples, as (filter, lag)."""
        distance = np.arange(self.first, self.last + 1) - delays[:, None]
        semicircle = np.sqrt(np.maximum(1 - (distance / SINC_REACH) ** 2, 0))
        return np.sinc(distance) * np.exp(_WINDOW_SHAPE * (semicircle - 1)) * (semicircle > 0)


def filtered(rows: Complexes, taps: Reals | Complexes) -> Complexes:
    """Overlap-save convolution where the taps overlap in full. One row may feed every filter."""
    overlap = taps.shape[1] - 1
    count = rows.shape[1] - overlap
    size = max(1024, 2 ** (2 * overlap).bit_length())
    step = size - overlap
    padded = np.pad(rows.astype(complex), ((0, 0), (0, -count % step)))
    spectra = np.fft.fft(sliding_window_view(padded, size, axis=1)[:, ::step])
    pieces = np.fft.ifft(spectra * np.fft.fft(taps, size)[:, None])
    return pieces[..., overlap:].reshape(len(taps), -1)[:, :count]
