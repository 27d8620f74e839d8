"""Weights worked out beforehand for every look direction and one moving null."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..io.weights_file import WeightTable
from ..model.geometry import Reals
from .request import Design, Null, Request

MAX_CELLS = 200_000


def tabulate(
    request: Request,
    make: Callable[[Request], Design],
    looks_deg: Reals,
    nulls_deg: Reals,
    shape: Null,
    progress: Callable[[], object],
) -> WeightTable:
    """`shape` is the moving null but for its azimuth. A cell that cannot have it goes without."""
    if len(looks_deg) * len(nulls_deg) > MAX_CELLS:
        raise InputError(f"the table would have more than the limit of {MAX_CELLS:,} cells")
    weights = np.empty((len(looks_deg), len(nulls_deg), len(request.array)), complex)
    has_null = np.ones(weights.shape[:2], bool)
    for row, look_deg in enumerate(looks_deg):
        aimed = replace(request, look_az_deg=float(look_deg))
        for column, null_deg in enumerate(nulls_deg):
            try:
                moving = replace(shape, azimuth_deg=float(null_deg))
                weights[row, column] = make(replace(aimed, nulls=(*request.nulls, moving))).weights
            except InputError:
                weights[row, column], has_null[row, column] = make(aimed).weights, False
            progress()
    return WeightTable(
        request.frequency_hz, request.array.positions_m, looks_deg, nulls_deg, weights, has_null
    )
