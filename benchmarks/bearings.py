"""Bearings among echoes, and each estimator against the Cramér–Rao bound: bearings [paths]."""

from __future__ import annotations

import sys
from functools import partial

from common import print_table

# isort: split
import numpy as np
from pyargus import directionEstimation
from scipy.signal import find_peaks
from support.bearings import apart_deg, on_real_paths
from support.cues import CIRCLE
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import line_phases, mixture

from gnuradio.nullsteer import Array, find_directions
from gnuradio.nullsteer.doa.finder import METHODS, Finder
from gnuradio.nullsteer.doa.moments import Moments

WIRES = dipole_line(8)
TRUTH = np.array([72.3, 95.6])
SNAPSHOTS, TRIALS = 200, 150
SCAN = np.arange(60, 110, 0.1)


def bound_deg(signatures: np.ndarray, slopes: np.ndarray, noise: float) -> float:
    """The stochastic bound of Stoica and Nehorai, for independent sources of unit power."""
    a, d = signatures.T, slopes.T
    outside = d.conj().T @ (np.eye(len(a)) - a @ np.linalg.pinv(a)) @ d
    inside = a.conj().T @ np.linalg.solve(a @ a.conj().T + noise * np.eye(len(a)), a)
    return np.sqrt(np.diag(np.linalg.inv((outside * inside.T).real)).mean() * noise / SNAPSHOTS / 2)


def pyargus_music(samples: np.ndarray) -> np.ndarray:
    """On ideal steering vectors, as it has no coupling model; a parabola refines each peak."""
    covariance = directionEstimation.corr_matrix_estimate(samples.astype(complex), imp="fast")
    vectors = np.array([line_phases(len(WIRES), azimuth) for azimuth in SCAN]).T
    dips = 1 / abs(directionEstimation.DOA_MUSIC(covariance, vectors, len(TRUTH)))
    at = sorted(find_peaks(-dips)[0], key=lambda index: dips[index])[: len(TRUTH)]
    fits = [np.polyfit(SCAN[n - 1 : n + 2], dips[n - 1 : n + 2], 2) for n in at]
    return np.array([-fit[1] / fit[0] / 2 for fit in fits])


def azimuths_by(finder: Finder, samples: np.ndarray) -> list[float]:
    """The estimator alone, on the plain covariance."""
    covariance = Moments(samples.shape[1]).add(samples).covariance(with_dc=True)
    return [source.azimuth_deg for source in finder.of_covariance(covariance, len(samples)).sources]


def real_paths(trials: int) -> None:
    rows, array = [], CIRCLE.model()
    for sources in (1, 2, 3):
        misses, doubts, plain = [], [], []
        for seed in range(trials):
            samples, truth = on_real_paths(seed, sources)
            found = find_directions(samples, array, FREQUENCY_HZ).sources
            music = azimuths_by(Finder(array, FREQUENCY_HZ, sources=sources), samples)
            for azimuth in truth:
                nearest = min(found, key=lambda each: apart_deg(each.azimuth_deg, azimuth))
                misses.append(apart_deg(nearest.azimuth_deg, azimuth))
                doubts.append(nearest.uncertainty_deg)
                plain.append(min(apart_deg(each, azimuth) for each in music))
        ours, theirs = (f"{np.sqrt(np.mean(np.square(each))):.1f}°" for each in (misses, plain))
        within = np.mean(np.array(misses) <= 2 * np.array(doubts))
        rows.append([str(sources), f"{within:.0%}", f"{np.median(doubts):.1f}°", ours, theirs])
    titles = ["Within twice the uncertainty", "Median uncertainty", "rms error", "Plain MUSIC"]
    print_table(["Sources on one frequency", *titles], rows)


def plane_waves() -> None:
    cases = {
        "ideal": (Array(WIRES.positions), lambda az: np.array([line_phases(8, one) for one in az])),
        "NEC-2": (WIRES.model(), WIRES.voltages),
    }
    rows = []
    for name, (array, truth) in cases.items():
        finders = [Finder(array, FREQUENCY_HZ, method, 2, (0, 180)) for method in METHODS]
        estimators = [
            *(partial(azimuths_by, f) for f in finders),
            pyargus_music,
        ]
        signatures, slopes = truth(TRUTH), (truth(TRUTH + 1e-3) - truth(TRUTH - 1e-3)) / 2e-3
        for snr_db in (0, 10, 20, 30):
            rng = np.random.default_rng(snr_db)
            draws = [mixture(rng, signatures, [0, 0], snr_db, SNAPSHOTS)[0] for _ in range(TRIALS)]
            noise = np.mean(abs(signatures[0]) ** 2) * 10 ** (-snr_db / 10)
            bound = bound_deg(signatures, slopes, noise)
            misses = [[np.sort(estimate(x)) - TRUTH for x in draws] for estimate in estimators]
            ratios = np.sqrt(np.mean(np.square(misses), axis=(1, 2))) / bound
            rows.append([name, f"{snr_db} dB", f"{bound:.4f}°", *(f"{r:.2f}" for r in ratios)])
    print_table(["Antennas", "SNR", "Bound", *METHODS, "pyargus MUSIC"], rows)


if __name__ == "__main__":
    real_paths(120)
    if sys.argv[1:] != ["paths"]:
        plane_waves()
