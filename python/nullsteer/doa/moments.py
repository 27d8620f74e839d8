"""The covariance of every sample of a stream, as a whole and band by band."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.fft

from ..kernels.health import scrubbed
from ..model.geometry import Complexes, Reals

_MOST_BANDS, _MOST_VALUES = 2048, 2**20


def bands_for(length: int, channels: int) -> int:
    """As many as leave each enough snapshots to count its sources."""
    most = min(length // (12 * channels), _MOST_BANDS, _MOST_VALUES // channels**2)
    return 1 << most.bit_length() - 1 if most >= 16 else 0


class Moments:
    """`dc_cycles` is where the receiver's DC offset lies in this stream, in cycles per sample.

    `occupancy` is the share of the stream's band that holds anything.
    """

    def __init__(
        self, channels: int, bands: int = 0, dc_cycles: float = 0.0, occupancy: float = 1.0
    ) -> None:
        self.count = self._position = self.transforms = 0
        self._dc_cycles, self._occupancy = dc_cycles, occupancy
        self._sum = np.zeros((channels, channels), complex)
        self._dc = np.zeros(channels, complex)
        self._band_sums = np.zeros((bands, channels, channels), complex)
        self._band_dc = np.zeros((bands, channels), complex)
        self._window = np.sin(np.pi * np.arange(bands) / max(bands, 1)) ** 2
        self._window /= np.sqrt(bands * np.sum(self._window**2))
        self._held = np.zeros((0, channels), complex)

    def add(self, snapshots: Complexes) -> Moments:
        x = scrubbed(snapshots).astype(complex)
        self._sum += x.T @ x.conj()
        times = self._position + np.arange(len(x))
        self._dc += (
            np.exp(-2j * np.pi * self._dc_cycles * times) @ x if self._dc_cycles else x.sum(0)
        )
        self.count += int(np.count_nonzero(x.any(axis=1)))
        self._position += len(x)
        if bands := len(self._window):
            self._held = np.concatenate([self._held, x])
            if len(self._held) >= bands:
                frames = np.lib.stride_tricks.sliding_window_view(self._held, bands, axis=0)
                spectra = scipy.fft.fft(frames[:: bands // 2] * self._window)
                spectra = np.ascontiguousarray(spectra.transpose(2, 1, 0))
                self._band_sums += spectra @ spectra.conj().transpose(0, 2, 1)
                starts = (self.transforms + np.arange(spectra.shape[2])) * (bands // 2)
                self._band_dc += spectra @ np.exp(-2j * np.pi * self._dc_cycles * starts)
                self.transforms += spectra.shape[2]
                self._held = self._held[spectra.shape[2] * bands // 2 :]
        return self

    @property
    def independent(self) -> int:
        return max(round(self.count * self._occupancy), 1)

    @property
    def dc(self) -> Any:
        return self._dc / self.count

    def covariance(self, with_dc: bool) -> Any:
        return self._sum / self.count - (not with_dc) * np.outer(self.dc, self.dc.conj())

    def by_band(self, with_dc: bool) -> tuple[Reals, Any]:
        """Rising frequencies in cycles per sample, and covariances that add up to the whole."""
        bands = len(self._window)
        cycles = np.arange(bands) / bands - 0.5
        covariances = self._band_sums / self.transforms
        if not with_dc:
            # The mean of (X − D)(X − D)ᴴ. Without its cross terms, chance would leave false modes.
            turned = self._window * np.exp(2j * np.pi * self._dc_cycles * np.arange(bands))
            offsets = np.outer(np.fft.fft(turned), self.dc)
            halfway = self._band_dc / self.transforms - offsets / 2
            cross = halfway[:, :, None] * offsets[:, None].conj()
            covariances -= cross + cross.conj().transpose(0, 2, 1)
        return cycles, np.fft.fftshift(covariances, 0)
