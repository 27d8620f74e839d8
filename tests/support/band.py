"""Busy bands, and each station's SINR beside that of weights that are trained on it alone."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from .signals import db, noise
from .waveforms import am, fm, fsk, ook, ssb

RATE_HZ = 48e3
# Each kind's width in Hz
KINDS = {ssb: 2400, am: 3000, fm: 3000, fsk: 300, ook: 200}


@dataclass
class Station:
    sent: np.ndarray  # at its own frequency and level
    offset_hz: float
    width_hz: float


def station(rng, count, kind, offset_hz, level_db, width_hz=0, rate_hz=RATE_HZ):
    """Its level is over the noise in its own width."""
    width = (width_hz or KINDS[kind]) / rate_hz
    bins = round(offset_hz / rate_hz * count)
    sent = kind(rng, count, 0.8 * width) * np.exp(2j * np.pi * bins * np.arange(count) / count)
    return Station(sent * np.sqrt(width) * 10 ** (level_db / 20), offset_hz, width * rate_hz)


def by_paths(rng, sent, channels, longest=0.0):
    """Three paths, each with any gain on each antenna, and up to so many samples apart."""
    delays = np.exp(
        -2j * np.pi * np.outer(fft.fftfreq(len(sent)), [0, *rng.uniform(0, longest, 2)])
    )
    gains = noise(rng, 3, channels) * [[0.9], [0.35], [0.25]]
    return fft.ifft(fft.fft(sent)[:, None] * (delays @ gains), axis=0)


def faded(rng, sent, channels, doppler_hz, rate_hz=RATE_HZ):
    turns = doppler_hz * np.cos(2 * np.pi * rng.random((channels, 8, 1)))
    knots = np.linspace(0, len(sent) / rate_hz, 200)
    gains = np.exp(2j * np.pi * (turns * knots + rng.random((channels, 8, 1)))).sum(1) / np.sqrt(8)
    times = np.arange(len(sent)) / rate_hz
    return np.column_stack([sent * np.interp(times, knots, each) for each in gains])


def hash_with_harmonics(rng, count, level_db, rate_hz=RATE_HZ):
    """It swells with the mains, and has a line every 0.23 of the band."""
    times = np.arange(count)
    swell = abs(np.sin(2 * np.pi * 50 * times / rate_hz)) * np.sqrt(2)
    lines = sum(np.exp(2j * np.pi * (0.23 * n + 0.04) * times) for n in range(-2, 2))
    return (noise(rng, count) * swell + 0.3 * lines) * 10 ** (level_db / 20)


def busy_band(rng, channels, hash_db=(30,), doppler_hz=0.2, seconds=3.0):
    count = round(seconds * RATE_HZ)
    stations = [
        station(
            rng, count, rng.choice(list(KINDS)), hz + rng.uniform(-200, 200), rng.uniform(10, 35)
        )
        for hz in np.linspace(-19e3, 19e3, 10)
    ]
    x = noise(rng, count, channels)
    x += sum(faded(rng, each.sent, channels, doppler_hz) for each in stations)
    for level_db in hash_db:
        x += by_paths(rng, hash_with_harmonics(rng, count, level_db), channels, 0.2)
    return x.astype(np.complex64), stations


def narrowed(spectrum, wanted, rate_hz=RATE_HZ):
    half = round(wanted.width_hz / rate_hz * len(spectrum) / 2)
    centre = round(wanted.offset_hz / rate_hz * len(spectrum))
    return fft.ifft(spectrum[centre + np.r_[:half, -half:0]], axis=0)


def trained_db(streams, sent, stretches):
    """The mean over stretches, in each of which the gains may drift evenly."""
    streams, values = streams.reshape(len(sent), -1).astype(complex), []
    for rows in np.array_split(np.arange(len(sent)), stretches)[1:-1]:
        if np.mean(abs(sent[rows]) ** 2) > np.mean(abs(sent) ** 2) / 3:
            model = np.linalg.qr(sent[rows, None] * np.vander(np.linspace(-1, 1, len(rows)), 2))[0]
            own = model @ (model.conj().T @ streams[rows])
            rest = streams[rows] - own
            ratios = np.linalg.solve(rest.conj().T @ rest, own.conj().T @ own)
            unbiased = 1 - (1 + streams.shape[1]) / len(rows)
            values.append(db(max(np.linalg.eigvals(ratios).real.max() * unbiased, 0.1)))
    return np.mean(values) if values else np.nan


def sinrs_db(x, output, stations, rate_hz=RATE_HZ):
    """For each station: the output's, that of trained weights, and the best antenna's."""
    spectra, rows = fft.fft(np.column_stack([output, x]), axis=0), []
    stretches = max(round(4 * len(x) / rate_hz), 4)
    for each in stations:
        streams, sent = (narrowed(z, each, rate_hz) for z in (spectra, fft.fft(each.sent)))
        alone = [trained_db(stream, sent, stretches) for stream in streams.T]
        rows.append((alone[0], trained_db(streams[:, 1:], sent, stretches), max(alone[1:])))
    return np.array([row for row in rows if np.isfinite(row[0])]).T


def among_neighbours(rng, channels, seconds=3.0):
    """A station under hash and a harmonic, between two that are up to 15 dB stronger."""
    count, level_db = round(seconds * RATE_HZ), rng.uniform(12, 28)
    stations = [
        station(rng, count, rng.choice([ssb, am, fm]), 12500 + hz, level_db + more, 3000)
        for hz, more in ((0, 0), (-3200, rng.uniform(0, 15)), (3200, rng.uniform(0, 15)))
    ]
    x = noise(rng, count, channels) + sum(by_paths(rng, each.sent, channels) for each in stations)
    x += by_paths(rng, hash_with_harmonics(rng, count, rng.uniform(20, 40)), channels, 0.2)
    return x.astype(np.complex64), stations[0]


def loss_in_passband_db(x, output, wanted):
    """Of a decimated output with the station at 0 Hz, against trained weights."""
    centred, stretches = Station(None, 0, wanted.width_hz), round(4 * len(x) / RATE_HZ)
    ours = narrowed(fft.fft(output), centred, RATE_HZ * len(output) / len(x))
    streams, sent = (narrowed(fft.fft(z, axis=0), wanted) for z in (x, wanted.sent))
    return trained_db(streams, sent, stretches) - trained_db(ours, sent, stretches)
