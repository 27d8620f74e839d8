"""A straight dipole's impedance by Galerkin's method with triangles, apart from NEC-2.

Insulation is its polarisation charge (Richmond and Newman, 1976), on a wire of the true radius.
"""

import numpy as np
from scipy.constants import c, epsilon_0, mu_0
from scipy.integrate import trapezoid
from scipy.linalg import toeplitz
from scipy.optimize import brentq


def impedance(hertz, length_m, radius_m, coat=None, lumps=(), ohms_per_m=0, pieces=100):
    """`coat` is (permittivity, outer radius, bare metres about the feed).

    `lumps` are pairs of a distance from the feed and a function from hertz to ohms, on both arms.
    """
    s, step = 2j * np.pi * hertz, length_m / pieces
    # Both integrals depend on z - z' alone, so each is one sum over the shapes' autocorrelation.
    edges = np.sinh(np.linspace(0, np.arcsinh(2 * step / radius_m), 400)) * radius_m
    near = np.concatenate([-edges[:0:-1], edges])
    apart = np.unique([*near, *np.linspace(-2 * step, length_m + 2 * step, 40 * pieces)])
    reach = np.hypot(apart, radius_m)
    green = np.exp(-s / c * reach) / (4 * np.pi * reach)
    u = abs(apart / step - np.arange(pieces)[:, None])
    triangles = step * ((2 - u).clip(0) ** 3 - 4 * (1 - u).clip(0) ** 3) / 6
    pulses = step * (1 - u).clip(0)
    vector, scalar = (trapezoid(shape * green, apart) for shape in (triangles, pulses))
    scalar = toeplitz(scalar, scalar)
    if coat:
        permittivity, outer_m, bare_m = coat
        covered = abs((np.arange(pieces) + 0.5) * step - length_m / 2) > bare_m / 2
        shielding = (1 - 1 / permittivity) * np.log(outer_m / radius_m) / (2 * np.pi)
        scalar -= np.diag(covered * shielding * step)
    slopes = np.diff(np.eye(pieces), axis=0) / step
    matrix = s * mu_0 * toeplitz(vector[:-1], vector[:-1]) + slopes @ scalar @ slopes.T / (
        s * epsilon_0
    )
    matrix += ohms_per_m * step * toeplitz([4, 1, *[0] * (pieces - 3)]) / 6

    def at(place_m):
        return (1 - abs(np.arange(1, pieces) - pieces / 2 - place_m / step)).clip(0)

    for place_m, ohms in lumps:
        matrix += ohms(hertz) * sum(np.outer(at(each), at(each)) for each in (place_m, -place_m))
    return 1 / (at(0) @ np.linalg.solve(matrix, at(0)))


def resonance_hz(low_hz, high_hz, *dipole, **more):
    return brentq(lambda hertz: impedance(hertz, *dipole, **more).imag, low_hz, high_hz, rtol=1e-5)
