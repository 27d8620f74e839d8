"""What a search for directions finds."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..errors import Notice
from ..model.geometry import Complexes, Reals
from .search import Direction


@dataclass(frozen=True)
class Bearing:
    azimuth_deg: float
    elevation_deg: float
    power_db: float
    # Other directions in the sector that look the same: a line's mirror, and grating lobes.
    ambiguities: tuple[Direction, ...]
    uncertainty_deg: float = 0.0  # one standard deviation of the azimuth
    misfit: float = 0.0  # the share of its power that is no plane wave, beyond the noise's


@dataclass(frozen=True)
class Bearings:
    sources: list[Bearing]  # strongest first
    amplitudes: Complexes  # (time, source), at element 0
    azimuths_deg: Reals
    elevations_deg: Reals
    spectrum_db: Reals  # (elevation, azimuth), 0 at its peak
    note: str  # on the virtual line, if one was used
    warnings: tuple[Notice, ...] = ()
    # (source, channel): it makes the amplitudes from the samples
    unmixing: Complexes = field(default_factory=lambda: np.zeros((0, 0), complex))
