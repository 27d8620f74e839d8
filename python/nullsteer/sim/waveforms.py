"""Unit-power waveforms. Any stretch can be made on its own, so the cut of a stream never shows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.geometry import Complexes, Reals
from .scene import Source

ROLL_OFF = 0.35
PULSE_SYMBOLS = 8  # on each side of the peak
FM_TONE_HZ = 1000.0
FM_BANDWIDTH_HZ = 12_500.0
_CONSTELLATIONS = {"bpsk": (1, -1), "qpsk": (1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j)}
_NOTE_S, _NOTES_HZ = 0.25, (392.0, 440.0, 523.3, 587.3, 659.3, 784.0, 880.0)
_PAGE = 4096


@dataclass(frozen=True)
class Randomness:
    """An endless seeded sequence, drawn in pages so that it can be entered anywhere."""

    key: tuple[int, ...]

    def branch(self, number: int) -> Randomness:
        return Randomness((*self.key, number + 1))

    def uniform(self, start: int, count: int) -> Reals:
        return self._pages(start, count, lambda generator: generator.random(_PAGE))

    def gaussian(self, start: int, count: int) -> Complexes:
        def draw(generator: np.random.Generator) -> Complexes:
            return generator.standard_normal(2 * _PAGE, np.float32).view(np.complex64)

        return self._pages(start, count, draw) * np.float32(0.5**0.5)

    def _pages(self, start: int, count: int, draw: Callable[[np.random.Generator], Any]) -> Any:
        pages = range(start // _PAGE, (start + count - 1) // _PAGE + 1)
        drawn = [draw(np.random.default_rng((page % 2**32, *self.key))) for page in pages]
        return np.concatenate(drawn)[start % _PAGE :][:count]


def waveform(
    source: Source, sample_rate_hz: float, randomness: Randomness, start: int, count: int
) -> Complexes:
    time_s = np.arange(start, start + count) / sample_rate_hz
    if source.samples is not None:
        values = source.samples[np.arange(start, start + count) % len(source.samples)]
    elif source.waveform == "noise":
        values = _noise(source.bandwidth_hz / sample_rate_hz, randomness, start, count)
    elif source.waveform == "tone":
        values = np.full(count, np.exp(2j * np.pi * randomness.uniform(0, 1)))
    elif source.waveform == "fm":
        # Carson's rule: bandwidth = 2·(deviation + tone)
        deviation_hz = max((source.bandwidth_hz or FM_BANDWIDTH_HZ) / 2 - FM_TONE_HZ, 0)
        values = np.exp(1j * deviation_hz / FM_TONE_HZ * np.sin(2 * np.pi * FM_TONE_HZ * time_s))
    elif source.waveform == "melody":
        values = _melody(source.bandwidth_hz or FM_BANDWIDTH_HZ, randomness, time_s)
    else:
        values = _keyed(source, randomness, start, count)
    return values * np.exp(2j * np.pi * source.offset_hz * time_s) if source.offset_hz else values


def root_raised_cosine(samples_per_symbol: int) -> Reals:
    """The pulse of the keyed waveforms, with unit energy. Symbol n peaks at sample n·sps."""
    half = PULSE_SYMBOLS * samples_per_symbol
    frequency = np.fft.rfftfreq(16 * half, 1 / samples_per_symbol)
    edge = np.clip((frequency - (1 - ROLL_OFF) / 2) / ROLL_OFF, 0, 1)
    pulse = np.roll(np.fft.irfft(np.cos(np.pi / 2 * edge)), half)[: 2 * half + 1]
    return pulse / np.linalg.norm(pulse)


def _noise(share: float, randomness: Randomness, start: int, count: int) -> Complexes:
    if share in (0, 1):
        return randomness.gaussian(start, count)
    half = min(round(8 / share), 2048)
    taps = np.sinc(share * np.arange(-half, half + 1)) * np.blackman(2 * half + 1)
    white = randomness.gaussian(start - half, count + 2 * half)
    return np.convolve(white, taps / np.linalg.norm(taps), "valid")


def _melody(bandwidth_hz: float, randomness: Randomness, time_s: Reals) -> Complexes:
    """Plucked notes of a pentatonic scale, in FM. Each fades out, so the phase never jumps."""
    beats, age = np.divmod(time_s / _NOTE_S, 1)
    first = int(beats[0])
    picks = randomness.uniform(first, int(beats[-1]) - first + 1)[beats.astype(int) - first]
    pitch_hz = np.array(_NOTES_HZ)[(picks * len(_NOTES_HZ)).astype(int)]
    loudness = np.minimum(30 * age, 1) * (1 - age)
    index = loudness * max(0.4 * bandwidth_hz - _NOTES_HZ[-1], 0) / pitch_hz
    return np.exp(1j * index * np.sin(2 * np.pi * pitch_hz * age * _NOTE_S))


def _keyed(source: Source, randomness: Randomness, start: int, count: int) -> Complexes:
    step = source.samples_per_symbol
    first = start // step - PULSE_SYMBOLS
    symbols = count // step + 2 * PULSE_SYMBOLS + 2
    points = np.array(_CONSTELLATIONS[source.waveform])
    impulses = np.zeros(symbols * step, complex)
    impulses[::step] = points[(randomness.uniform(first, symbols) * len(points)).astype(int)]
    pulse = root_raised_cosine(step) * np.sqrt(step) / abs(points[0])
    return np.convolve(impulses, pulse, "valid")[start % step :][:count]
