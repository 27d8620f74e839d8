"""Seeded random scenes on real paths, and the SINR of a receiver trained on the true waveform."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from .nec import Wires
from .random_scenes import ARRAYS, NEAREST_GAIN
from .signals import db, mismatched, noise
from .waveforms import JAMMING, MESSAGES

SAMPLES = 65536
ECHOES = 6
# Half of the scenes have five antennas or fewer, as most users do.
NAMES = [*ARRAYS, *(name for name in ARRAYS if len(ARRAYS[name]) <= 5), "circle 5"]


@dataclass
class PathScene:
    name: str
    wires: Wires
    look_deg: float
    traits: list
    samples: np.ndarray
    wanted: np.ndarray
    measure_signature: Callable = None  # as the wanted signal would give it, were it alone


def arriving(rng, wires, sent, azimuth_deg, scattered=0.0, spread=0.0, doppler=0.0):
    """Voltages of unit mean power. Echoes lag by `spread` samples and turn by `doppler` cycles."""
    shares = rng.dirichlet(np.ones(ECHOES)) * scattered
    azimuths = np.append(azimuth_deg, rng.uniform(0, 360, ECHOES))
    gains = np.sqrt([1 - scattered, *shares]) * np.exp(2j * np.pi * rng.random(ECHOES + 1))
    delays = np.append(0, rng.exponential(spread, ECHOES))
    waves = mismatched(sent[:, None], delays, gains)
    if doppler:
        turns = doppler * np.cos(np.radians(azimuths))
        waves *= np.exp(2j * np.pi * np.outer(np.arange(len(sent)) / len(sent), turns))
    voltages = waves @ wires.voltages(azimuths)
    return voltages * np.sqrt(np.mean(abs(sent) ** 2) / np.mean(abs(voltages) ** 2))


def through_cables(rng, samples, gain_db=0.5, phase_deg=5, skew=0.04):
    count = samples.shape[1]
    errors = rng.normal(0, gain_db / 8.686, count) + 1j * np.radians(
        rng.normal(0, phase_deg, count)
    )
    return mismatched(samples, rng.normal(0, skew, count), np.exp(errors))


def path_scene(seed, windows=1, doppler=None, pause=(0, 0)):
    """Levels are over the noise in the wanted signal's band. Sources keep out of the main beam.

    `doppler` is in cycles for each window, and is drawn if it is not given. The signal is off
    between the two times of `pause`, which are in windows.
    """
    rng, count = np.random.default_rng([seed, 3]), windows * SAMPLES
    name = NAMES[seed % len(NAMES)]
    wires, time = ARRAYS[name], np.arange(count)
    look_deg = rng.uniform(35, 145) if name.startswith("line") else rng.uniform(0, 360)
    around = np.arange(360.0)
    units = wires.voltages(np.append(around, look_deg))
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    clear = around[abs(units[:-1] @ units[-1].conj()) ** 2 < NEAREST_GAIN]
    paths = {
        "scattered": rng.uniform(0, 0.4),
        "spread": 10 ** rng.uniform(-2, 0),
        "doppler": rng.uniform(0.1, 0.5) * (rng.random() < 0.12),
    }
    paths["doppler"] = windows * (paths["doppler"] if doppler is None else doppler)
    width, centre, snr_db = 10 ** rng.uniform(-1.3, -0.1), rng.uniform(-1, 1), rng.uniform(5, 25)
    centre *= 0.4 - width / 2

    def transmit(kinds, width, centre, is_bursty):
        kind = kinds[rng.integers(len(kinds))]
        sent = kind(rng, count, width)
        sent = sent * np.exp(2j * np.pi * round(centre * count) * time / count)
        if is_bursty:
            slots = time // int(10 ** rng.uniform(2.3, 3.7))
            sent *= (rng.permutation(slots[-1] + 1) < rng.uniform(0.15, 0.6) * slots[-1])[slots]
        return kind.__name__, sent

    is_bursty = rng.random() < 0.15
    kind, wanted = transmit(MESSAGES, width, centre, is_bursty)
    wanted[round(pause[0] * SAMPLES) : round(pause[1] * SAMPLES)] = 0
    traits = [kind, *["bursts"] * is_bursty, *["doppler"] * bool(paths["doppler"])]
    alone = arriving(rng, wires, wanted, look_deg, **paths)
    total = alone.copy()
    for _ in range(rng.integers(rng.random() < 0.8, min(max(len(wires) - 2, 1), 3) + 1)):
        is_weak, is_wide, blinks = rng.random(3) < (0.35, 0.5, 0.2)
        band = (0.8, 0) if is_wide else (width, centre + width * rng.uniform(-0.2, 0.2))
        kind, sent = transmit(JAMMING, *band, blinks)
        level_db = rng.uniform(-6, 10) if is_weak else rng.uniform(10, 45)
        total += 10 ** (level_db / 20) * arriving(rng, wires, sent, rng.choice(clear), **paths)
        traits += ["weak jammer" if is_weak else "strong jammer", *["blinking"] * int(blinks)]
        traits.append(f"against {kind}")
    total = total * np.sqrt(width) * 10 ** (snr_db / 20) + noise(rng, count, len(wires))
    cables = deepcopy(rng)
    samples = through_cables(rng, total).astype(np.complex64)

    def measure_signature():
        return wanted.conj() @ through_cables(deepcopy(cables), alone)

    return PathScene(name, wires, look_deg, traits, samples, wanted, measure_signature)


def trained_sinr_db(signals, wanted, reach=2):
    """After the best filter, refitted in stretches if that pays, while `wanted` is on.

    Akaike's final prediction error scales the residual, so a longer fit gains nothing by chance.
    """
    signals = signals.reshape(len(wanted), -1).astype(complex)
    times = np.flatnonzero(np.convolve(wanted != 0, np.ones(129), "same"))
    times = times[(times >= 128) & (times < len(wanted) - 128)]
    lagged = np.hstack([signals[times + lag] for lag in range(-reach, reach + 1)])
    rows = np.column_stack([lagged / np.std(lagged), wanted[times]])
    moments = np.array([piece.conj().T @ piece for piece in np.array_split(rows, 16)])
    errors = []
    for stretches in (1, 4, 16):
        sums = moments.reshape(stretches, -1, *moments.shape[1:]).sum(1)
        left = np.sum(1 / np.linalg.inv(sums + 1e-9 * np.eye(len(sums[0])))[:, -1, -1].real)
        used = min(stretches * lagged.shape[1] / len(times), 0.99)
        errors.append(left * (1 + used) / (1 - used))
    return db(max(np.sum(abs(wanted[times]) ** 2) / min(errors) - 1, 1e-3))


def window_losses(scene, output):
    """Against a receiver that is trained anew in each window; NaN where the signal is hardly on."""
    windows = (
        each.reshape(-1, SAMPLES, *each.shape[1:]) for each in (scene.samples, output, scene.wanted)
    )
    return np.array(
        [
            trained_sinr_db(samples, wanted) - trained_sinr_db(ours, wanted)
            if np.mean(wanted != 0) > 0.05
            else np.nan
            for samples, ours, wanted in zip(*windows, strict=True)
        ]
    )
