"""A covariance split into signal and noise, on the channels or on a line."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import native
from ..model.geometry import Complexes, Reals


@dataclass(frozen=True)
class Subspaces:
    """The eigenvectors of a covariance whose noise was made white, strongest first."""

    values: Reals
    vectors: Complexes
    colour: Complexes  # takes a white vector back to the original channels
    snapshots: int
    hidden: int = 0  # dimensions that interference in the noise takes up

    @classmethod
    def of(cls, covariance: Complexes, noise_shape: Complexes, snapshots: int) -> Subspaces:
        colour = np.linalg.cholesky(
            noise_shape + 1e-12 * noise_shape.trace() * np.eye(len(noise_shape))
        )
        white = np.linalg.solve(colour, np.linalg.solve(colour, covariance).conj().T)
        values, vectors = np.linalg.eigh(white)
        floored = np.maximum(values[::-1], 1e-13 * values[-1])
        shape = np.linalg.eigvalsh(noise_shape)
        return cls(
            floored, vectors[:, ::-1], colour, snapshots, int(np.sum(shape > 100 * shape[0]))
        )

    def count_sources(self) -> int:
        return native.module.count_sources(self.values[: self.snapshots][::-1], self.snapshots)

    def signal(self, sources: int) -> Complexes:
        return self.colour @ self.vectors[:, :sources]

    def projector(self, weights: Reals) -> Complexes:
        """P such that ‖P·a‖² = Σ weights·|eᴴa|² in the white space."""
        return np.sqrt(weights)[:, None] * self.vectors.conj().T @ np.linalg.inv(self.colour)


def smoothed(covariance: Complexes, length: int, forward_backward: bool) -> Complexes:
    """The mean over a line's sub-arrays, which parts coherent sources: the Hankel matrix's Gram."""
    starts = range(len(covariance) - length + 1)
    mean = np.mean([covariance[n : n + length, n : n + length] for n in starts], axis=0)
    return (mean + mean[::-1, ::-1].conj()) / 2 if forward_backward else mean
