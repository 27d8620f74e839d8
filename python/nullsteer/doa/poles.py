"""Estimators that solve for each source's phase step along a line, with no search."""

from __future__ import annotations

import numpy as np

from ..model.geometry import Reals
from .subspace import Subspaces


def pencil(spaces: Subspaces, sources: int) -> Reals:
    """The matrix pencil: the poles of the shift between the Hankel matrix's singular vectors."""
    signal = spaces.signal(sources)
    return np.angle(np.linalg.eigvals(np.linalg.pinv(signal[:-1]) @ signal[1:]))


def esprit(spaces: Subspaces, sources: int) -> Reals:
    """The same shift by total least squares, with more weight on the middle of the line."""
    signal = np.linalg.qr(spaces.signal(sources))[0]
    rows = np.arange(1, len(signal))
    weights = np.sqrt(rows * (len(signal) - rows))[:, None]
    null = np.linalg.svd(weights * np.hstack([signal[:-1], signal[1:]]))[2][sources:].conj().T
    return np.angle(np.linalg.eigvals(-null[:sources] @ np.linalg.pinv(null[sources:])))


def root_music(spaces: Subspaces, sources: int) -> Reals:
    """The roots of MUSIC's denominator that lie nearest the unit circle."""
    size = len(spaces.values)
    noise = spaces.projector(1.0 * (np.arange(size) >= sources))
    quadratic = noise.conj().T @ noise
    roots = np.roots([np.trace(quadratic, lag) for lag in range(size - 1, -size, -1)])
    # They come in pairs z and 1/z*; rounding may put both of a pair on one side of the circle.
    left = sorted((z if abs(z) < 1 else 1 / z.conjugate() for z in roots), key=abs)
    steps: list[float] = []
    while left and len(steps) < sources:
        root = left.pop()
        partner = left.pop(int(np.argmin(abs(np.array(left) - root)))) if left else root
        steps.append(float(np.angle(root + partner)))
    return np.array(steps)
