"""Cuts a stream into its bursts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import native
from ..kernels.health import scrubbed
from ..model.geometry import Complexes
from .subspace import Subspaces

_CELL, _CELLS_AVERAGED = 16, 5
_OVER_QUIET = 3.0  # in power, over the tenth percentile
_SAME_SOURCE = 0.9
_LONGEST_PAUSE_S = 0.01  # within one burst, as between the pulses of on-off keying
_PIECE = 65536


@dataclass
class Burst:
    start: int
    end: int
    count: int  # of the samples in which it was on
    total: Complexes  # Σ x·xᴴ over those
    background: Complexes  # the covariance of the quiet around it

    def direction(self) -> Any:
        return Subspaces.of(self.total, self.background, self.count).vectors[:, 0]


def _is_gain(x: Complexes, background: Complexes | None) -> bool:
    if background is None or len(x) < 64 * x.shape[1]:
        return False
    changes = Subspaces.of(x.T @ x.conj() / len(x), background, len(x)).values
    return native.module.is_gain_step(changes)


class BurstCutter:
    """Takes the channels with the burst combiner's output as one more, and calls `found`."""

    def __init__(self, sample_rate_hz: float, found: Callable[[Burst], None]) -> None:
        self._longest_pause, self._found = _LONGEST_PAUSE_S * sample_rate_hz, found
        self._piece = int(np.clip(sample_rate_hz // 2048 * 1024, 4096, _PIECE))
        self._held: list[Complexes] = []
        self._position, self._floor = 0, np.inf
        self._background: Complexes | None = None
        self._open: Burst | None = None

    def add(self, snapshots: Complexes) -> None:
        held = np.concatenate([*self._held, scrubbed(snapshots)])
        while len(held) >= self._piece:
            self._cut(held[: self._piece].astype(complex))
            held = held[self._piece :]
        self._held = [held]

    def finish(self) -> None:
        for rest in self._held:
            if (whole := len(rest) // _CELL * _CELL) >= _CELL * _CELLS_AVERAGED:
                self._cut(rest[:whole].astype(complex))
        self._close()

    def _cut(self, piece: Complexes) -> None:
        x, cells = piece[:, :-1], np.mean(abs(piece[:, -1].reshape(-1, _CELL)) ** 2, axis=1)
        powers = np.convolve(cells, np.ones(_CELLS_AVERAGED) / _CELLS_AVERAGED, "same")
        # A burst may fill the whole piece, so the floor follows only what is near it or lower.
        low = float(np.quantile(powers[cells > 0], 0.1)) if cells.any() else 0.0
        if 0 < low < 2 * self._floor or _is_gain(
            x[np.repeat(powers < 2 * low, _CELL)], self._background
        ):
            self._floor = low
        is_on = powers > _OVER_QUIET * self._floor
        if (
            len(quiet := x[np.repeat(~is_on & (cells > 0), _CELL)]) >= 64 * x.shape[1]
            and quiet.any()
        ):
            covariance = quiet.T @ quiet.conj() / len(quiet)
            self._background = covariance + 1e-12 * covariance.trace() * np.eye(x.shape[1])
        edges = np.flatnonzero(np.diff(is_on, prepend=False, append=False)).reshape(-1, 2)
        for first, end in edges:
            # The average spreads a strong burst, so its own cells give its ends.
            loud = np.flatnonzero(cells[first:end] >= powers[first:end].max() / 4)
            if len(loud) and self._background is not None:
                start, stop = (int(first + cell) * _CELL for cell in (loud[0], loud[-1] + 1))
                span, total = (self._position + start, self._position + stop), x[start:stop]
                if not _is_gain(total, self._background):
                    self._take(Burst(*span, len(total), total.T @ total.conj(), self._background))
        self._position += len(piece)
        if self._open and self._position - self._open.end > self._longest_pause:
            self._close()

    def _take(self, pulse: Burst) -> None:
        if (burst := self._open) and (gap := pulse.start - burst.end) <= self._longest_pause:
            burst.background = pulse.background
            overlap = abs(np.vdot(burst.direction(), pulse.direction())) ** 2
            is_scrap = min(pulse.count, burst.count) < 8 * _CELL and gap <= 2 * _CELL
            if overlap > _SAME_SOURCE or is_scrap:
                burst.end, burst.count = pulse.end, burst.count + pulse.count
                burst.total = burst.total + pulse.total
                return
        self._close()
        self._open = pulse

    def _close(self) -> None:
        burst, self._open = self._open, None
        if burst:
            self._found(burst)
