"""How far to trust a bearing, from the noise and from what a plane wave leaves unexplained."""

from __future__ import annotations

import numpy as np

from ..model.geometry import Complexes
from .subspace import Subspaces

STEP_DEG = 0.5
# The standard deviation of a bearing that could be anything
_NO_IDEA_DEG = 360 / 12**0.5


def judge(
    spaces: Subspaces, count: int, around: Complexes, echoes: Complexes | None
) -> tuple[float, float]:
    """The uncertainty in degrees, and the misfit.

    `around` holds the steering vectors at azimuths one step before the bearing, on it, and after.
    `echoes` holds those from all round. They and the channels' errors move a signature at random.
    The part that no change of bearing explains is seen, and measures the part that does change it.
    """
    to_modes = spaces.projector(np.ones(len(spaces.values))).T
    before, at, after = around @ to_modes
    before, at, after = (each / np.linalg.norm(each) for each in (before, at, after))
    slope = (after - before)[count:] / (2 * STEP_DEG)
    bend = (after + before - 2 * at)[count:] / STEP_DEG**2
    # Real dimensions, less the one that the bearing took, and those that a background hides.
    freedom = max(2 * (len(slope) - spaces.hidden) - 1, 1)
    noise, signals = spaces.values[count:].mean(), spaces.values[:count]
    excess = np.maximum(signals - noise, 1e-3 * noise)
    # Stoica and Nehorai's variance, for each real dimension
    chance = np.sum(abs(at[:count]) ** 2 * signals * noise / excess**2) / (2 * spaces.snapshots)
    seen = np.sum(abs(at[count:]) ** 2) / freedom
    # Few dimensions give a rough estimate, whose errors have Student's long tails.
    unexplained = seen * (1 + 1.5 / freedom**2) ** 2 / max(1 - seen * freedom, 0.3)
    if echoes is not None:
        # Echoes are waves too, and so may lie more along the slope than white errors would.
        spread = (echoes @ to_modes)[:, count:]
        along = np.mean(abs(spread @ slope.conj()) ** 2) / (np.vdot(slope, slope).real + 1e-300)
        unexplained *= max(along / (np.mean(abs(spread) ** 2) + 1e-300), 1)
    variance = max(chance, unexplained)
    # At a line's end the slope vanishes, and the curvature alone holds the bearing.
    steepness, curvature = np.sum(abs(slope) ** 2), np.sum(abs(bend) ** 2)
    grip = steepness + np.sqrt(steepness**2 + variance * curvature) + 1e-300
    misfit = max(seen - 2 * chance, 0) * max(2 * (len(at) - spaces.hidden) - 3, 1)
    return min(float(np.sqrt(2 * variance / grip)), _NO_IDEA_DEG), min(float(misfit), 1.0)
