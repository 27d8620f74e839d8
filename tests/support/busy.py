"""Stations that come and go under a jammer, and settings that ask for them."""

import numpy as np
import scipy.io.wavfile
from scipy import fft

from .signals import db, noise

CENTRE_HZ = 145e6


def gains(rng, channels):
    return noise(rng, channels) * 0.3 + np.exp(2j * np.pi * rng.random(channels))


def speech(rng, count, rate_hz, low_hz=300, high_hz=2700):
    """Analytic noise in syllables, of unit power."""
    frequencies = fft.fftfreq(count, 1 / rate_hz)
    sound = fft.ifft(fft.fft(noise(rng, count)) * (low_hz < frequencies) * (frequencies < high_hz))
    sound *= 0.15 + np.cos(np.pi * 3.3 * np.arange(count) / rate_hz) ** 4
    return sound / sound.std()


def fm_of(sound, rate_hz, deviation_hz):
    return np.exp(2j * np.pi * deviation_hz / rate_hz * np.cumsum(sound))


def on_air(rng, rate_hz, stations, jammer_db=30, channels=5, width_hz=12.5e3):
    """A station is (waveform, offset, dB over the noise in `width_hz`). The jammer is white."""
    count = len(stations[0][0])
    time_s = np.arange(count) / rate_hz
    total = noise(rng, count, channels).astype(np.complex64)
    total += np.outer(10 ** (jammer_db / 20) * noise(rng, count), gains(rng, channels))
    for sent, offset_hz, level_db in stations:
        level = np.sqrt(10 ** (level_db / 10) * width_hz / rate_hz)
        carried = level * sent * np.exp(2j * np.pi * offset_hz * time_s)
        total += np.outer(carried.astype(np.complex64), gains(rng, channels).astype(np.complex64))
    return total


def raster(rng, rate_hz, seconds, count=16, over_s=None):
    """So many FM stations, 50 kHz apart: the samples, their offsets, and each at 25 kS/s."""
    offsets_hz, low_count = 50e3 * (np.arange(count) - count // 2) + 17e3, int(25e3 * seconds)
    size = round(low_count * rate_hz / 25e3)
    spectra = noise(rng, size, 5).astype(np.complex64)
    spectra += np.outer(30 * noise(rng, size), gains(rng, 5)).astype(np.complex64)
    sent = [fm_of(speech(rng, low_count, 25e3).real, 25e3, 900) for _ in offsets_hz]
    for each in sent if over_s else ():
        each *= np.clip(
            100 * np.sin(np.pi * (np.arange(low_count) / 25e3 / over_s + 2 * rng.random())), 0, 1
        )
    for offset_hz, each in zip(offsets_hz, sent, strict=True):
        bins = np.rint(fft.fftfreq(low_count, 1 / low_count) + offset_hz * seconds).astype(int)
        level = np.sqrt(10 ** rng.uniform(0.5, 2.5) / 2)
        spectra[bins] += np.outer(level * fft.fft(each, norm="ortho"), gains(rng, 5))
    return np.ascontiguousarray(fft.ifft(spectra, axis=0, norm="ortho")), offsets_hz, sent


def sound_in(path):
    return scipy.io.wavfile.read(path)[1] / 32768


def level_db(sound, start_s, end_s, rate_hz=48000):
    return db(np.mean(abs(sound[int(start_s * rate_hz) : int(end_s * rate_hz)]) ** 2) + 1e-30)


def megabytes():
    with open("/proc/self/statm") as file:  # noqa: PTH123
        return int(file.read().split()[1]) * 4096 / 2**20
