"""B from responses that are each known only up to a complex factor: pilots, or rows of a table."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..model.geometry import Complexes
from ..model.pattern import decibels
from .common_signal import LEAST_SAMPLES, band_spectra

# How hard the fit is pulled towards the model, per element; pilots left out choose among them.
PULLS = (1e-8, 1e-5, 1e-3, 1e-1, 10.0)
MOST_FOLDS = 32
LEAST_PILOT_RATIO = 2.0
# A fit this poor would limit nulls to less than most jammers need.
POOR_FIT_DB = -15.0


@dataclass(frozen=True)
class CouplingFit:
    coupling: Complexes
    more_needed: int  # directions, for the full B; while above 0, only gains and phases were fitted
    error_db: float | None  # on responses left out in turn
    worst: int | None  # the response that the others explain least

    @property
    def doubt(self) -> str:
        if self.error_db is None or self.error_db <= POOR_FIT_DB:
            return ""
        return "the pilots disagree; check their directions and the channel order, or add more"


def pilot_signature(samples: Complexes) -> Complexes:
    """The main eigenvector: the response to the one source in these samples."""
    snapshots = samples[np.isfinite(samples).all(axis=1)].astype(complex)
    if len(snapshots) >= LEAST_SAMPLES:
        # A receiver's DC offset is no part of the pilot, unless the pilot is a carrier on 0 Hz.
        varying = snapshots - snapshots.mean(axis=0)
        modes = np.linalg.eigvalsh(varying.T @ varying.conj())
        if modes[-1] > LEAST_PILOT_RATIO * modes[-2]:
            snapshots = varying
        # The channels are aligned only over the middle of the band; use that if the pilot is in it.
        middle = band_spectra(snapshots)[0].reshape(-1, snapshots.shape[1])
        if np.mean(abs(middle) ** 2) > 0.1 * np.mean(abs(snapshots) ** 2):
            snapshots = middle
    values, vectors = np.linalg.eigh(snapshots.T @ snapshots.conj())
    if not values[-1] > LEAST_PILOT_RATIO * values[-2]:
        raise InputError(
            "no single source stands out in it; a pilot must be the strongest signal, on channels "
            "that are aligned (see --common)"
        )
    return vectors[:, -1]


def fit_coupling(responses: Complexes, fields: Complexes, model: Complexes) -> CouplingFit:
    """Rows of `responses` are B·v for the rows v of `fields`. B keeps the size of `model`."""
    seen = responses / np.linalg.norm(responses, axis=1, keepdims=True)
    count, channels = seen.shape
    # Each direction gives N − 1 equations for the N² − 1 unknowns.
    spare = _distinct(fields) - (channels + 1)
    pulls = (np.inf,) if spare < 0 else PULLS[:1] if spare == 0 else PULLS
    if count == 1:
        return CouplingFit(_fit(seen, fields, model, np.inf), -spare, None, None)
    misses = {pull: _left_out_misses(seen, fields, model, pull) for pull in pulls}
    best = min(pulls, key=lambda pull: misses[pull].mean())
    error_db, worst = float(decibels(misses[best].mean())), int(np.argmax(misses[best]))
    return CouplingFit(_fit(seen, fields, model, best), max(-spare, 0), error_db, worst)


def _distinct(fields: Complexes) -> int:
    """A direction given twice, or with its mirror, counts once."""
    alike = abs(fields @ fields.conj().T) > (1 - 1e-6) * fields.shape[1]
    return int(np.sum(~np.tril(alike, -1).any(axis=1)))


def _left_out_misses(
    seen: Complexes, fields: Complexes, model: Complexes, pull: float
) -> Complexes:
    folds = np.arange(len(seen)) % (MOST_FOLDS if len(seen) <= 4 * MOST_FOLDS else 4)
    predicted = np.empty_like(seen)
    for fold in np.unique(folds):
        out = folds == fold
        predicted[out] = fields[out] @ _fit(seen[~out], fields[~out], model, pull).T
    share = abs(np.sum(seen.conj() * predicted, axis=1)) / np.linalg.norm(predicted, axis=1)
    return np.maximum(1 - share**2, 1e-15)


def _fit(seen: Complexes, fields: Complexes, model: Complexes, pull: float) -> Complexes:
    fitted = _gains(seen, fields @ model.T)[:, None] * model
    if pull < np.inf:
        fitted = _full(seen.T, fields.T, fitted, pull * len(model))
    # Channel 0 stays the reference for phase.
    turn = np.angle(np.vdot(model[0], fitted[0]))
    return fitted * np.exp(-1j * turn) * np.linalg.norm(model) / np.linalg.norm(fitted)


def _gains(seen: Complexes, modelled: Complexes) -> Complexes:
    """The g that brings diag(g)·a nearest to the line of each response u."""
    size = np.sqrt(np.sum(abs(modelled) ** 2, axis=0)) + 1e-300
    overlaps = seen.conj() * modelled / size
    return np.linalg.svd(overlaps, full_matrices=False)[2][0].conj() / size


def _full(u: Complexes, v: Complexes, prior: Complexes, pull: float) -> Complexes:
    """Minimises ‖B·V − U·diag(c)‖² + pull·‖B − prior‖² over B and the pilots' factors c."""
    expected = prior @ v
    spread = np.linalg.solve(v @ v.conj().T + pull * np.eye(len(v)), v).conj().T
    rest = np.eye(v.shape[1]) - spread @ v  # with B solved for, the cost is tr(D·rest·Dᴴ)
    quadratic = (u.conj().T @ u) * rest.T
    start = np.sum(u.conj() * expected, axis=0)
    linear = np.sum(u.conj() * (expected @ rest), axis=0)
    free, held = np.linalg.solve(quadratic, np.column_stack([linear, start])).T
    # The factors keep their projection on the prior's, or they would all shrink towards zero.
    factors = free + held * np.vdot(start, start - free) / np.vdot(start, held)
    return prior + (u * factors - expected) @ spread
