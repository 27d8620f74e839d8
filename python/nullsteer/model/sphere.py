"""Each channel's pattern between the directions at which it is known."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from .geometry import Complexes, Reals

# The weights of a far field's θ and φ parts in the response to a wave of each polarisation.
POLARISATIONS = {
    "vertical": np.array([-1, 0j]),
    "horizontal": np.array([0j, 1]),
    "rhcp": np.array([-1, -1j]) / np.sqrt(2),
    "lhcp": np.array([-1, 1j]) / np.sqrt(2),
}
_OVERHANG_DEG = 0.5  # the outermost directions stand for those this far beyond them
_WRAPPED = 12  # azimuths repeated at each end; a spline forgets its ends by 11 dB with each


class Sphere:
    """A bicubic spline through values of (elevation, azimuth, channel). Both axes rise.

    Azimuths that leave a gap in the circle give 0 in the gap.
    """

    def __init__(self, azimuths_deg: Reals, elevations_deg: Reals, values: Complexes) -> None:
        self.elevations_deg = float(elevations_deg[0]), float(elevations_deg[-1])
        self._first_deg, self._span_deg = float(azimuths_deg[0]), float(np.ptp(azimuths_deg))
        if closes_circle(azimuths_deg):
            turns, columns = np.divmod(
                np.arange(-_WRAPPED, len(azimuths_deg) + _WRAPPED + 1), len(azimuths_deg)
            )
            azimuths_deg, values = azimuths_deg[columns] + 360 * turns, values[:, columns]
            self._span_deg = 360
        if len(elevations_deg) == 1:
            elevations_deg, values = elevations_deg + np.array([-1, 1]), values[[0, 0]]
        self._across = _spline(azimuths_deg, values.swapaxes(0, 1))
        self._up = _spline(elevations_deg, self._across.c.swapaxes(0, 1))

    def __call__(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Complexes:
        azimuths, elevations = np.broadcast_arrays(azimuth_deg, elevation_deg)
        low, high = self.elevations_deg
        beyond = abs(elevations - elevations.clip(low, high)) > _OVERHANG_DEG
        for elevation in elevations[beyond][:1]:
            span = " to ".join(f"{round(edge)}°" for edge in sorted({low, high}))
            raise InputError(f"the model has no elevation {elevation:g}°; it covers {span}")
        coefficients = self._up.c
        result = np.zeros((azimuths.size, coefficients.shape[2]), complex)
        if azimuths.size:
            margin = min(_OVERHANG_DEG, (360 - self._span_deg) / 2)
            turned = (azimuths.ravel() - self._first_deg + margin) % 360 - margin
            columns, across = _basis(self._across, self._first_deg + turned.clip(0, self._span_deg))
            rows, up = _basis(self._up, elevations.ravel().clip(low, high))
            for row, share in zip(rows.T, up.T, strict=True):
                near = coefficients[row[:, None], columns]
                result += np.einsum("da,dac->dc", share[:, None] * across, near)
            result[turned > self._span_deg + margin] = 0
        return result.reshape(*azimuths.shape, coefficients.shape[2])


def closes_circle(azimuths_deg: Reals) -> bool:
    """Whether the way from the last azimuth round to the first is a step like the others."""
    return bool(360 - np.ptp(azimuths_deg) <= 2.01 * np.diff(azimuths_deg).max())


def left_out_error(azimuths_deg: Reals, elevations_deg: Reals, values: Complexes) -> float:
    """The share of their power by which every second direction is missed, if it is left out."""
    rows, columns = (
        np.unique([*range(0, len(axis), 2), len(axis) - 1])
        for axis in (elevations_deg, azimuths_deg)
    )
    thinned = Sphere(azimuths_deg[columns], elevations_deg[rows], values[rows][:, columns])
    left_out = np.ones(values.shape[:2], bool)
    left_out[np.ix_(rows, columns)] = False
    misses = (thinned(azimuths_deg, elevations_deg[:, None]) - values)[left_out]
    return float(np.mean(abs(misses) ** 2) / np.mean(abs(values) ** 2))


def _spline(points: Reals, values: Complexes) -> Any:
    from scipy.interpolate import make_interp_spline  # slow to import, and seldom needed

    return make_interp_spline(points, values, 3 if len(points) > 3 else len(points) - 1)


def _basis(spline: Any, points: Reals) -> tuple[NDArray[np.intp], Reals]:
    """For each point, the coefficients that matter and their weights."""
    inside = points.astype(float).clip(spline.t[0], spline.t[-1])
    matrix = spline.design_matrix(inside, spline.t, spline.k)
    return matrix.indices.reshape(len(points), -1), matrix.data.reshape(len(points), -1)
