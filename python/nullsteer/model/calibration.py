"""What a calibration holds, and its values between the measured frequencies."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from .geometry import Complexes, Reals

# A calibration is trusted this far beyond its ends, as a share of the frequency.
REACH = 1e-3


@dataclass(frozen=True)
class Receiver:
    """Channel n carries gains[n]·x(t − delays_s[n]) when all are fed the same x."""

    frequency_hz: float
    delays_s: Reals
    gains: Complexes


@dataclass(frozen=True)
class Antennas:
    """B as the aligned channels see it. `error_db` is on data that the fit left out."""

    frequency_hz: float
    elevation_deg: float
    coupling: Complexes
    origin: str
    error_db: float | None = None


Point = TypeVar("Point", bound=Receiver | Antennas)


@dataclass(frozen=True)
class Calibration:
    """Both lists rise in frequency, and either may be empty."""

    positions_m: Reals
    receiver: tuple[Receiver, ...] = ()
    antennas: tuple[Antennas, ...] = ()

    def with_receiver(self, points: Iterable[Receiver]) -> Calibration:
        return replace(self, receiver=_merged(self.receiver, points))

    def with_antennas(self, points: Iterable[Antennas]) -> Calibration:
        return replace(self, antennas=_merged(self.antennas, points))

    def receiver_at(self, frequency_hz: float) -> Receiver | None:
        if not self.receiver:
            return None
        low, high, share = _neighbours(self.receiver, frequency_hz)
        gains = blend(low.gains[:, None], high.gains[:, None], share)[:, 0]
        return Receiver(frequency_hz, (1 - share) * low.delays_s + share * high.delays_s, gains)

    def correction_at(
        self, frequency_hz: float, model: Callable[[float, float], Complexes]
    ) -> Complexes:
        """M in B = M·B_model. The model carries what it knows of frequency and elevation."""
        low, high, share = _neighbours(self.antennas, frequency_hz)
        first, second = (
            point.coupling @ np.linalg.pinv(model(point.frequency_hz, point.elevation_deg))
            for point in (low, high)
        )
        return blend(first, second, share)

    def caution(self, frequency_hz: float) -> str:
        for points in (self.receiver, self.antennas):
            if not points:
                continue
            low, high = points[0].frequency_hz, points[-1].frequency_hz
            if not low * (1 - REACH) <= frequency_hz <= high * (1 + REACH):
                span = " to ".join(f"{edge / 1e6:g}" for edge in sorted({low, high}))
                return f"the frequency is outside the calibration, which covers {span} MHz"
        return ""


def _merged(old: Iterable[Point], new: Iterable[Point]) -> tuple[Point, ...]:
    by_frequency = {point.frequency_hz: point for point in (*old, *new)}
    return tuple(by_frequency[frequency] for frequency in sorted(by_frequency))


def _neighbours(points: Sequence[Point], frequency_hz: float) -> tuple[Point, Point, float]:
    frequencies = [point.frequency_hz for point in points]
    place = float(np.interp(frequency_hz, frequencies, np.arange(len(points))))
    return points[int(place)], points[int(np.ceil(place))], place % 1


def blend(first: Complexes, second: Complexes, share: float) -> Complexes:
    """Each row turns the short way round, as a cable turns it; a straight line would shrink it."""
    turn = np.angle(np.sum(first.conj() * second, axis=1, keepdims=True))
    return np.exp(1j * share * turn) * ((1 - share) * first + share * second * np.exp(-1j * turn))
