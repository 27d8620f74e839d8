"""Embedded patterns in files: CSV tables of responses, and HFSS's far-field data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..model.geometry import Complexes, Reals
from ..model.sphere import POLARISATIONS
from .response_table import read_responses
from .text import about, read_text


def read_patterns(
    paths: Sequence[Path], polarisation: str | None, frequency_hz: float
) -> tuple[Reals, Complexes]:
    """Rows of (frequency, azimuth, elevation), and the files' channels side by side."""
    places, columns = [], []
    for path in paths:
        with about(path):
            if path.suffix.lower() == ".ffd":
                where, values = _read_ffd(path, polarisation)
            elif polarisation:
                raise InputError("a table holds one polarisation's response; leave that key out")
            else:
                table = read_responses(path)
                where = np.stack(
                    [table.frequencies_hz, table.azimuths_deg, table.elevations_deg], 1
                )
                values = table.values
            where[where[:, 0] == 0, 0] = frequency_hz
            places.append(where)
            columns.append(values)
            if where.shape != places[0].shape or not np.allclose(where, places[0]):
                raise InputError(f"its directions or frequencies are not those of {paths[0].name}")
    return places[0], np.hstack(columns)


def _read_ffd(path: Path, polarisation: str | None) -> tuple[Reals, Complexes]:
    """θ's and φ's start, stop and count; then for each frequency, E_θ and E_φ with φ fastest."""
    if not polarisation:
        raise InputError(
            f"it holds both polarisations; add polarisation: {', '.join(POLARISATIONS)}"
        )
    head, *parts = re.split(
        r"(?im)^[ \t]*frequency\b", re.sub(r"(?i)frequencies.*", "", read_text(path))
    )
    try:
        first, *blocks = (
            np.array(part.replace(",", " ").split(), float) for part in (head, *parts)
        )
        (*theta_ends, thetas), (*phi_ends, phis) = first[:6].reshape(2, 3)
        blocks = blocks or [np.concatenate([[0], first[6:]])]
        fields = np.array([block[1:].reshape(int(thetas * phis), 4) for block in blocks])
    except (ValueError, OverflowError):
        raise InputError(
            "it is not whole HFSS far-field data: two lines for θ and φ, then four numbers for "
            "each direction"
        ) from None
    hertz, theta, phi = (
        axis.ravel()
        for axis in np.meshgrid(
            [block[0] for block in blocks],
            np.linspace(theta_ends[0], theta_ends[1], int(thetas)),
            np.linspace(phi_ends[0], phi_ends[1], int(phis)),
            indexing="ij",
        )
    )
    values = fields.view(complex).reshape(-1, 2) @ POLARISATIONS[polarisation]
    # A negative θ lies across the pole, where both unit vectors are reversed.
    near, far = theta >= 0, (theta <= 0) & (theta.min() < 0)
    places = np.stack([hertz, phi, 90 - abs(theta)], axis=1)
    across = places[far] + [0, 180, 0]
    return np.vstack([across, places[near]]), np.concatenate([-values[far], values[near]])[:, None]
