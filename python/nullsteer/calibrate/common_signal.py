"""Each channel's delay, gain and phase, from one signal fed to all of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.calibration import Receiver
from ..model.geometry import Complexes, Reals

LEAST_SAMPLES = 256
# Receivers' filters and aliases spoil the outer tenth on each side of the band.
BAND_EDGE = 0.4
# The share of a channel's power that must be common to it and channel 0.
LEAST_COHERENCE = 0.1
# A signal whose rms bandwidth is under this many bins is a tone, and shows no delay.
TONE_BINS = 1.5
_TRUSTED_ERROR, _LEAST_AGREEMENT = 0.05, 0.8


@dataclass(frozen=True)
class Mismatch:
    """Channel n carries gains[n]·x₀(t − delays_samples[n])."""

    delays_samples: Reals
    gains: Complexes
    coherence: Reals  # with channel 0, once aligned
    is_tone: bool
    delay_errors: Reals  # standard deviations, in samples
    # How well one delay and one gain explain each channel's phases across the band, from 0 to 1.
    agreement: Reals
    modes: Reals  # the aligned channels' eigenvalues, rising

    @property
    def has_delay(self) -> Any:
        """For each channel, whether its delay is the receiver's, and not the signals' own doing."""
        is_sharp = (self.delay_errors < _TRUSTED_ERROR) & (self.agreement > _LEAST_AGREEMENT)
        return is_sharp & (self.coherence > LEAST_COHERENCE) & (not self.is_tone)

    def doubt(self) -> str:
        """Why this may not be one signal that all channels share, or else nothing."""
        second = self.modes[-2] > max(10 * self.modes[0], 0.02 * self.modes[-1])
        if second or self.agreement.min() < _LEAST_AGREEMENT:
            return (
                "it does not hold one common signal, but several from different directions; feed "
                "every channel the same noise through a splitter, or use --source"
            )
        return ""

    def as_receiver(self, frequency_hz: float, sample_rate_hz: float) -> Receiver:
        return Receiver(frequency_hz, self.delays_samples / sample_rate_hz, self.gains)


def measure_mismatch(samples: Complexes) -> Mismatch:
    """Delays may reach a quarter of the samples' length."""
    if len(samples) < LEAST_SAMPLES:
        raise InputError(f"{len(samples)} samples are too few; {LEAST_SAMPLES} is the least")
    samples = np.nan_to_num(samples.astype(complex), posinf=0, neginf=0)
    for channel in np.flatnonzero(~samples.any(axis=0)):
        raise InputError(f"channel {channel} is silent")
    varying = samples - samples.mean(axis=0)  # a receiver's own offset is common to nothing
    if np.var(samples[:, 0]) > 0.01 * np.mean(abs(samples[:, 0]) ** 2):
        samples = varying

    spectra, frequencies = band_spectra(samples)
    power = np.mean(abs(spectra[..., 0]) ** 2, axis=0)
    is_tone = _rms_bandwidth(frequencies, power**2) < TONE_BINS * (frequencies[1] - frequencies[0])
    delays, errors = np.zeros((2, samples.shape[1]))
    agreement = np.ones(samples.shape[1])
    if not is_tone:
        whole = whole_delays(samples)
        first, last = -whole.min(), len(samples) - whole.max()
        shifted = [samples[first + lag : last + lag, n] for n, lag in enumerate(whole)]
        spectra, frequencies = band_spectra(np.column_stack(shifted))
        fits = [_fraction(spectra, frequencies, n) for n in range(len(whole))]
        fractions, errors, agreement = np.transpose(fits)
        spectra = spectra * np.exp(2j * np.pi * np.outer(frequencies, fractions))
        delays = whole + fractions

    snapshots = spectra.reshape(-1, samples.shape[1])
    covariance = snapshots.T @ snapshots.conj()
    powers = covariance.diagonal().real + 1e-300
    coherence = abs(covariance[:, 0]) ** 2 / (powers * powers[0] + 1e-300)
    modes = np.linalg.eigvalsh(covariance / np.sqrt(np.outer(powers, powers)))
    return Mismatch(delays, _gains(covariance), coherence, bool(is_tone), errors, agreement, modes)


def require_common(mismatch: Mismatch) -> None:
    for channel in np.flatnonzero(mismatch.coherence < LEAST_COHERENCE)[-1:]:
        raise InputError(
            f"channel {channel} shares only {mismatch.coherence[channel]:.0%} of its power with "
            "channel 0; feed every channel the same signal, for four times the longest delay"
        )
    if doubt := mismatch.doubt():
        raise InputError(doubt)


def whole_delays(samples: Complexes) -> np.ndarray[tuple[int], np.dtype[np.intp]]:
    """The lag at which each channel is most like channel 0."""
    size, reach = 1 << (len(samples) * 5 // 4).bit_length(), len(samples) // 4
    reference = np.fft.fft(samples[:, 0], size).conj()
    lags = np.arange(-reach, reach + 1)
    correlations = (np.fft.ifft(np.fft.fft(channel, size) * reference) for channel in samples.T)
    return np.array([lags[np.argmax(abs(correlation[lags]))] for correlation in correlations])


def sharp_delays(samples: Complexes) -> Any:
    """The same by Knapp and Carter's phase transform, or None unless each lag stands out alone."""
    spectra = np.fft.fft(np.nan_to_num(samples) * np.hanning(len(samples))[:, None], axis=0)
    cross = spectra * spectra[:, :1].conj()
    powers = abs(np.fft.ifft(cross / (abs(cross) + 1e-300), axis=0)) ** 2
    lags, half = np.argmax(powers, axis=0), len(samples) // 2
    for channel, lag in enumerate(lags):
        if powers[lag, channel] < 10 * np.roll(powers[:, channel], -lag)[16:-16].max():
            return None
    return (lags + half) % len(samples) - half


def band_spectra(samples: Complexes) -> tuple[Complexes, Reals]:
    """(stretch, bin, channel) over the middle of the band, and each bin in cycles per sample."""
    length = min(512, 1 << (len(samples) // 16).bit_length() - 1)
    stretches = np.lib.stride_tricks.sliding_window_view(samples, length, axis=0)[:: length // 2]
    window = np.hanning(length)
    spectra = np.fft.fftshift(np.fft.fft(stretches * window / np.linalg.norm(window)), axes=-1)
    frequencies = np.fft.fftshift(np.fft.fftfreq(length, 1.0))
    inside = abs(frequencies) <= BAND_EDGE
    return spectra[..., inside].transpose(0, 2, 1), frequencies[inside]


def _rms_bandwidth(frequencies: Reals, weights: Reals) -> float:
    weights = weights + 1e-300
    centre = np.average(frequencies, weights=weights)
    return float(np.sqrt(np.average((frequencies - centre) ** 2, weights=weights)))


def _fraction(spectra: Complexes, frequencies: Reals, channel: int) -> tuple[float, float, float]:
    """The slope of the cross-spectrum's phase, each bin weighted by γ²/(1 − γ²).

    Its standard deviation and the bins' agreement follow.
    """
    if channel == 0:
        return 0.0, 0.0, 1.0
    own, reference = spectra[..., channel], spectra[..., 0]
    cross = np.sum(own * reference.conj(), axis=0)
    coherence = abs(cross) ** 2 / (
        np.sum(abs(own) ** 2, 0) * np.sum(abs(reference) ** 2, 0) + 1e-300
    )
    # Unrelated noise alone shows a coherence of about 2/stretches.
    weights = np.maximum(coherence - 4 / len(spectra), 1e-9) / (1 + 1e-6 - coherence)
    turn = np.angle(np.sum(weights * np.exp(1j * np.angle(cross))))
    phases = np.angle(cross * np.exp(-1j * turn))
    line = np.polyfit(frequencies, phases, 1, w=np.sqrt(weights))
    votes = np.where(coherence > 0.05 + 8 / len(spectra), coherence, 1e-9)
    agreement = abs(
        np.average(np.exp(1j * (phases - np.polyval(line, frequencies))), weights=votes)
    )
    # No filter's phase is straight to better than a degree or so.
    precisions = 1 / (1 / (weights * len(spectra)) + 0.02**2)
    error = 1 / (2 * np.pi * _rms_bandwidth(frequencies, precisions) * np.sqrt(precisions.sum()))
    return float(-line[0] / (2 * np.pi)), float(error), float(agreement)


def _gains(covariance: Complexes) -> Complexes:
    """|gₙ| = |Rₙₘ| / |R₀ₘ| through a third channel m, which no channel's own noise can bias."""
    sizes = np.sqrt(covariance.diagonal().real / (covariance[0, 0].real + 1e-300))
    for channel in range(1, len(covariance)):
        if others := [m for m in range(1, len(covariance)) if m != channel]:
            own, reference = abs(covariance[[channel, 0]][:, others]).sum(axis=1)
            sizes[channel] = own / (reference + 1e-300)
    return sizes * np.exp(1j * np.angle(covariance[:, 0]))
