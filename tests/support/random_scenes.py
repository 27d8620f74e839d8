"""Seeded random scenes on NEC-2 arrays, with the best SINR that each allows."""

from dataclasses import dataclass

import numpy as np

from .nec import Wires, dipole_grid, dipole_line, whip_circle
from .signals import band_limited, db, mismatched, noise

SAMPLES = 65536
ARRAYS = {
    **{f"line {n}": dipole_line(n) for n in (2, 3, 4, 5, 6, 8, 11, 16)},
    "line 7, close": dipole_line(7, 0.35),
    **{
        f"circle {n}": whip_circle(n, d)
        for n, d in ((4, 0.4), (5, 0.33), (6, 0.45), (8, 0.4), (12, 0.3))
    },
    **{f"grid {r}×{c}": dipole_grid(r, c, 0.45) for r, c in ((2, 2), (2, 3), (3, 3), (4, 4))},
}
KINDS = {"steady": 0.4, "blinking": 0.15, "hopping": 0.15, "moving": 0.15, "echo": 0.15}
LEVELS_DB = {
    "steady": (0, 65),
    "blinking": (10, 55),
    "hopping": (15, 45),
    "moving": (15, 45),
    "echo": (-3, 22),
}
# An interferer comes no nearer than the plain beam's half-power points.
NEAREST_GAIN = 0.5


@dataclass
class RandomScene:
    name: str
    wires: Wires
    look_deg: float
    traits: list
    samples: np.ndarray
    wanted: np.ndarray
    bound_db: float


def random_scene(seed):
    """Arrays of N elements get up to N − 2 interferers, and never over 4; a pair gets up to one."""
    rng = np.random.default_rng([seed, 2])
    name = list(ARRAYS)[seed % len(ARRAYS)]
    wires = ARRAYS[name]
    true_deg = rng.uniform(35, 145) if name.startswith("line") else rng.uniform(0, 360)
    signature = wires.voltages(true_deg)
    is_buried, is_mispointed, is_skewed = rng.random(3) < (0.1, 0.3, 0.1)
    snr_db = rng.uniform(-20, -5) if is_buried else rng.uniform(0, 25)
    noise_power = np.mean(abs(signature) ** 2) * 10 ** (-snr_db / 10)
    around = np.arange(0, 360, 0.5)
    units = wires.voltages(around)
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    is_clear = abs(units @ signature.conj()) ** 2 < NEAREST_GAIN * np.sum(abs(signature) ** 2)

    wanted = noise(rng, SAMPLES)
    samples = np.outer(wanted, signature) + np.sqrt(noise_power) * noise(rng, SAMPLES, len(wires))
    count = rng.integers(0 if rng.random() < 0.2 else 1, min(max(len(wires) - 2, 1), 4) + 1)
    kinds = rng.choice(list(KINDS), count, p=list(KINDS.values()))
    tracks = []
    for kind in kinds:
        track = _track(rng, kind, wires, around, is_clear) * 10 ** (
            rng.uniform(*LEVELS_DB[kind]) / 20
        )
        waveform = band_limited(noise(rng, SAMPLES)) if is_skewed else noise(rng, SAMPLES)
        if kind == "echo":
            share = rng.uniform(0.7, 0.99)
            waveform = np.sqrt(1 - share**2) * waveform + share * np.exp(7j * rng.random()) * wanted
        samples += waveform[:, None] * track
        tracks.append(track[::16])
    if is_skewed:
        samples = mismatched(samples, rng.permutation(np.linspace(-0.05, 0.05, len(wires))), 1)

    flags = {"buried": is_buried, "mispointed": is_mispointed, "skewed": is_skewed}
    traits = [*kinds, *(flag for flag, is_set in flags.items() if is_set)]
    look_deg = true_deg + is_mispointed * rng.uniform(-3, 3)
    bound_db = _bound_db(signature, tracks, noise_power)
    return RandomScene(
        name, wires, look_deg, traits, samples.astype(np.complex64), wanted, bound_db
    )


def _track(rng, kind, wires, around, is_clear):
    """An interferer's signature at every sample."""
    time = np.arange(SAMPLES)
    slots = time // int(10 ** rng.uniform(1.3, 3.7))  # dwells of 20 to 5000 samples
    if kind == "hopping":
        stops = wires.voltages(rng.choice(around[is_clear], rng.integers(2, 13)))
        return stops[rng.integers(len(stops), size=slots[-1] + 1)[slots]]
    if kind == "moving":
        steps = rng.integers(4, 61)  # of half a degree
        while not (fits := np.all([np.roll(is_clear, -n) for n in range(steps)], axis=0)).any():
            steps //= 2
        return wires.voltages(rng.choice(around[fits]) + steps / 2 * time / SAMPLES)
    is_on = (rng.random(slots[-1] + 1) < rng.uniform(0.02, 0.6))[slots] | (kind != "blinking")
    return is_on[:, None] * wires.voltages(rng.choice(around[is_clear]))


def _bound_db(signature, tracks, noise_power):
    """For weights that know every source at every sample; an echo counts as interference."""
    covariances = noise_power * np.eye(len(signature))[None]
    for track in tracks:
        covariances = covariances + track[:, :, None] * track[:, None, :].conj()
    sinrs = np.linalg.solve(covariances, signature[None, :, None])[..., 0] @ signature.conj()
    return -db(np.mean(1 / sinrs.real))
