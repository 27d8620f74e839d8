"""Embedded patterns: what each channel hears with the rest of the structure in place."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from .geometry import Complexes, Reals

# Keeps B invertible where one ring of directions says too little about it.
_RIDGE = 1e-4


class EmbeddedPatterns(Protocol):
    """Channel n measures gₙ·vₙ, where vₙ is the wave's phase at positions_m[n]."""

    @property
    def positions_m(self) -> Reals: ...

    @property
    def elevations_deg(self) -> tuple[float, float]:
        """The lowest and the highest that it answers for."""

    def patterns(
        self, frequency_hz: float, azimuth_deg: ArrayLike, elevation_deg: ArrayLike
    ) -> Complexes:
        """g, with the channels on the last axis."""

    def caution(self, frequency_hz: float) -> str:
        """Why it is not to be trusted at this frequency, or nothing."""

    def accuracy(self, frequency_hz: float) -> str:
        """A sentence on how well it interpolates."""


def nearest_coupling(patterns: Complexes, fields: Complexes) -> tuple[Complexes, float]:
    """The B for which B·v is nearest to g∘v over these rows, and the share of power it misses."""
    seen, ridge = patterns * fields, _RIDGE * len(fields)
    gram = fields.conj().T @ fields + ridge * np.eye(fields.shape[1])
    alone = np.diag(np.sqrt(np.mean(abs(patterns) ** 2, axis=0)))
    alone = alone * np.exp(1j * np.angle(patterns.sum(axis=0)))
    transposed = np.linalg.solve(gram, fields.conj().T @ seen + ridge * alone)
    missed = np.sum(abs(fields @ transposed - seen) ** 2)
    return transposed.T, float(missed / (np.sum(abs(seen) ** 2) + 1e-300))
