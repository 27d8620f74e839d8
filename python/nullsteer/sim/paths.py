"""The scattered paths from one place to the array."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.geometry import Complexes, Reals
from .filters import Lags, filtered
from .scene import Scene, Source
from .waveforms import Randomness

PATHS = 12
MAX_ELEVATION_DEG = 20.0
_PHASOR_RUN = 128


@dataclass(frozen=True)
class Paths:
    """Plane waves of equal power that together carry a source's `scattered` share."""

    azimuths_deg: Reals
    elevations_deg: Reals
    gains: Complexes
    delays: Reals  # samples after the direct path
    shifts: Reals  # cycles a sample

    @classmethod
    def draw(cls, source: Source, sample_rate_hz: float, randomness: Randomness) -> Paths:
        draws = randomness.uniform(0, 6 * PATHS).reshape(6, PATHS)
        azimuth, elevation, phase, lateness, heading, order = draws
        # One draw from each of PATHS equally likely ranges, so that so few paths fill their law.
        delays = -np.log1p(-(np.arange(PATHS) + lateness) / PATHS)
        headings = np.pi * (np.argsort(order) + heading) / PATHS
        return cls(
            360 * azimuth,
            MAX_ELEVATION_DEG * elevation,
            np.sqrt(source.scattered / PATHS) * np.exp(2j * np.pi * phase),
            delays / delays.std() * source.delay_spread_s * sample_rate_hz,
            np.cos(headings) * source.doppler_hz / sample_rate_hz,
        )

    def carry(self, scene: Scene, field: Complexes, lags: Lags, start: int) -> Complexes:
        """Volts as (time, channel) from `start` on; `field` covers the lags' input stretch.

        x(t) = Σ gain · signature · field(t − delay) · exp(j2π · shift · t)
        """
        signatures = self.gains[:, None] * scene.array.steering(
            scene.frequency_hz, self.azimuths_deg, self.elevations_deg
        )
        waves = filtered(field[None], lags.delay_taps(self.delays))
        if self.shifts.any():
            waves *= _phasors(self.shifts, start, waves.shape[1])
        return waves.T @ signatures


def _phasors(shifts: Reals, start: int, count: int) -> Complexes:
    """exp(j2π · shift · t) as (shift, time), from coarse and fine steps to spare exponentials."""
    skip = start % _PHASOR_RUN
    coarse, fine = (
        np.exp(2j * np.pi * np.outer(shifts, times))
        for times in (np.arange(start - skip, start + count, _PHASOR_RUN), np.arange(_PHASOR_RUN))
    )
    return (coarse[:, :, None] * fine[:, None]).reshape(len(shifts), -1)[:, skip : skip + count]
