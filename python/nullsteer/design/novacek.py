"""Nováček's progressive phasing: a pattern that is a product of cosines, one for each level."""

from __future__ import annotations

import numpy as np

from ..errors import InputError, counted
from ..model.geometry import Reals, unit_vectors, wavenumber
from ..model.pattern import decibels
from .request import Design, Request


def progressive(request: Request) -> Design:
    """The complete network: 2ᴹ elements, in which level i adds pairs that lie 2ⁱ⁻¹ spacings
    apart.
    """
    count = len(request.array)
    levels = count.bit_length() - 1
    if count != 2**levels:
        raise InputError(
            f"progressive needs 2, 4, 8, … elements, not {count}; progressive-short takes any line"
        )
    parts = {"phase_shifters": 2 * (count - 1), "summers": count - 1}
    return _network(request, "progressive", 2.0 ** np.arange(levels), parts)


def progressive_short(request: Request) -> Design:
    """The shortened baseline: M + 1 elements, in which every level adds neighbours."""
    levels = len(request.array) - 1
    parts = {
        "phase_shifters": levels * (levels + 1),
        "summers_and_splitters": levels**2,
        "attenuators": 2 * (levels - 1),
    }
    return _network(request, "progressive-short", np.ones(levels), parts)


def _network(request: Request, method: str, baselines: Reals, parts: dict[str, int]) -> Design:
    """Level i has the factor cos(bᵢ·(kd/2)·cos ψ − Φᵢ)."""
    from scipy.optimize import linear_sum_assignment

    line, nulls = request.line(method), request.nulls
    if len(nulls) > len(baselines):
        raise InputError(f"this network has {counted(len(baselines), 'level')}, each for one null")
    if request.taper != "uniform":
        raise InputError(f"{method} has only phase shifters to set, so it takes no taper")
    directions = [(request.look_az_deg, request.look_el_deg)]
    directions += [(null.azimuth_deg, null.elevation_deg) for null in nulls]
    half_steps = (
        unit_vectors(*np.transpose(directions)) @ line.step_m * wavenumber(request.frequency_hz) / 2
    )
    look, *others = np.outer(half_steps, baselines)
    nulling = np.reshape(others, (len(nulls), len(baselines))) + np.pi / 2

    # The loss is a product over the levels, so the best order is an assignment problem.
    owned, owners = linear_sum_assignment(-decibels(np.cos(look - nulling) ** 2))
    phases = look.copy()  # spare levels point at the signal
    phases[owners] = nulling[owned, owners]
    phases = (phases + np.pi / 2) % np.pi - np.pi / 2

    along_line = np.ones(1, complex)
    for baseline, phase in zip(baselines, phases, strict=True):
        pair = np.zeros(int(baseline) + 1, complex)
        pair[[0, -1]] = np.exp([-1j * phase, 1j * phase]) / 2
        along_line = np.convolve(along_line, pair)
    transfers = abs(np.cos(look - phases))
    null_of = dict(zip(owners, owned, strict=True))
    levels = [
        {
            "level": level + 1,
            "null_azimuth_deg": nulls[null_of[level]].azimuth_deg if level in null_of else None,
            "phase_deg": np.degrees(phases[level]),
            "transfer": transfers[level],
        }
        for level in range(len(baselines))
    ]
    details = {"levels": levels, "network_loss_db": -decibels(np.prod(transfers) ** 2), **parts}
    return Design(request, method, request.compensated(along_line[np.argsort(line.order)]), details)
