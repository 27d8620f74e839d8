"""What imperfect channels do to the antennas' voltages: filter, mixer, then converter."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..model.geometry import Complexes, Reals
from .filters import Lags, filtered
from .scene import ReceiverErrors, Scene
from .waveforms import Randomness

RIPPLE_CYCLES = 4  # of the fastest ripple across the band
_RIPPLE_TAPS = 32
_NEPERS_PER_DB = np.log(10) / 20


def receive(
    scene: Scene,
    errors: ReceiverErrors,
    voltages: Callable[[int, int], Complexes],
    randomness: Randomness,
    start: int,
    count: int,
) -> Complexes:
    """Samples as (time, channel). `voltages(start, count)` gives any stretch of the input."""
    channels = len(scene.array)
    gain, phase, delay, ripple, image, offset = (randomness.branch(n) for n in range(6))

    if errors.delay_spread_s or errors.ripple_db:
        delays = _spread(delay, channels) * errors.delay_spread_s * scene.sample_rate_hz
        lags = Lags.around(delays, _RIPPLE_TAPS)
        taps = _rippled(lags.delay_taps(delays), errors.ripple_db, ripple)
        samples = filtered(voltages(*lags.input_stretch(start, count)).T, taps).T
    else:
        samples = voltages(start, count)
    samples = samples * np.exp(
        _NEPERS_PER_DB * errors.gain_spread_db * _spread(gain, channels)
        + 1j * np.radians(errors.phase_spread_deg) * _spread(phase, channels)
    )

    if errors.image_rejection_db is not None:
        samples += (
            _turns(image, channels) * 10 ** (-errors.image_rejection_db / 20) * samples.conj()
        )
    if errors.dc_offset_db is not None:
        samples += _turns(offset, channels) * _dc_volts(scene, errors)
    if errors.bits is not None:
        samples = _quantised(samples, errors.bits, _full_scale_volts(scene, errors))
    return samples


def unit_source_volts(scene: Scene) -> float:
    """The rms voltage that a 0 dB source gives a typical channel.

    The source is on the horizon or, since a model may hear nothing there, anywhere in the sky.
    """
    array = scene.array
    if not array.model:
        return np.linalg.norm(array.coupling(scene.frequency_hz)) / np.sqrt(len(array))
    low, high = np.sin(np.radians(array.elevations_deg))
    equal_areas = np.arcsin(np.linspace(low, high, 19))
    sky = np.meshgrid(np.arange(0, 360, 10), np.degrees(equal_areas))
    return np.sqrt(np.mean(abs(array.steering(scene.frequency_hz, *sky)) ** 2))


def noise_volts(scene: Scene) -> float:
    return unit_source_volts(scene) * 10 ** (-scene.snr_db / 20)


def _dc_volts(scene: Scene, errors: ReceiverErrors) -> float:
    if errors.dc_offset_db is None:
        return 0.0
    return noise_volts(scene) * 10 ** (errors.dc_offset_db / 20)


def _full_scale_volts(scene: Scene, errors: ReceiverErrors) -> float:
    """Of I or Q. It follows from the scene's levels and not its samples, so no cut moves it."""
    sources = sum(10 ** (source.level_db / 10) for source in scene.sources)
    power = unit_source_volts(scene) ** 2 * sources
    power += noise_volts(scene) ** 2 + _dc_volts(scene, errors) ** 2
    return np.sqrt(power / 2) * 10 ** (errors.headroom_db / 20)


def _spread(randomness: Randomness, channels: int) -> Reals:
    """Normal draws with a standard deviation of exactly 1, taken against channel 0."""
    draws = randomness.gaussian(0, channels).real.astype(float)
    return (draws - draws[0]) / draws.std(ddof=1)


def _turns(randomness: Randomness, channels: int) -> Complexes:
    return np.exp(2j * np.pi * randomness.uniform(0, channels))


def _rippled(taps: Reals, ripple_db: float, randomness: Randomness) -> Complexes:
    """The taps times H(f), where ln H = Σ c_k·exp(−j2πkf) and so var(ln |H|) = Σ |c_k|² / 2."""
    channels, length = taps.shape
    terms = randomness.gaussian(0, channels * RIPPLE_CYCLES).reshape(channels, -1).astype(complex)
    terms *= np.sqrt(2) * _NEPERS_PER_DB * ripple_db / np.linalg.norm(terms, axis=1, keepdims=True)
    log_response = np.fft.fft(np.pad(terms, ((0, 0), (1, 0))), length)
    return np.fft.ifft(np.fft.fft(taps) * np.exp(log_response))


def _quantised(samples: Complexes, bits: int, full_scale: float) -> Complexes:
    """I and Q on 2^bits levels that lie evenly about zero."""
    half = 2 ** (bits - 1)
    step = full_scale / half
    codes = np.floor(np.ascontiguousarray(samples).view(float) / step).clip(-half, half - 1)
    return ((codes + 0.5) * step).view(complex)
