"""Sound on its way from the radio's clock to the sound card's."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import native
from ..blocks.demodulator import SOUND_RATE_HZ

# Sound comes a window at a time. At its emptiest, the queue should still hold the margin.
_MARGIN_S, _WATCHED_S = 0.08, 2.0
# Playing begins late by enough to fill the card's own buffer too, and again after the card ran dry.
_LEAD_S, _DRY_S = 0.35, 0.5
# An excess is worked off with this time constant, and never so fast as to be heard.
_SETTLING_S, _MOST_STRETCH = 100.0, 5e-4
_MOST_EXCESS_S = 0.5
_EDGES = (0.42, 0.58)  # of the resampler, in cycles per sample


class Playout:
    """If it `follows` the input's clock, it stretches the sound to keep its queue at one length."""

    def __init__(
        self, tracks: int, follows: bool, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._follows, self._clock = follows, clock
        self._resamplers = [native.module.resampler(*_EDGES, 1.0) for _ in range(tracks)]
        self._queue = np.zeros((0, tracks), np.float32)
        self._lock = threading.Lock()
        self._held_until, self._emptied_at = 0.0, -np.inf
        self._least, self._watched = np.inf, 0
        self._step = 1.0

    @property
    def queued_s(self) -> float:
        return len(self._queue) / SOUND_RATE_HZ

    def put(self, sound: Any) -> None:
        if self._follows:
            for resampler in self._resamplers:
                resampler.set_step(self._step)
            pairs = zip(self._resamplers, sound.T, strict=True)
            sound = np.column_stack([resampler.push(track) for resampler, track in pairs])
        with self._lock:
            if self._follows and not len(self._queue) and self._clock() > self._emptied_at + _DRY_S:
                self._held_until = self._clock() + _LEAD_S
                self._least, self._watched = np.inf, 0
            self._queue = np.concatenate([self._queue, sound])

    def take(self, count: int) -> Any:
        """Up to so many."""
        with self._lock:
            if self._clock() < self._held_until or not len(self._queue):
                return self._queue[:0]
            taken, self._queue = self._queue[:count], self._queue[count:]
            self._emptied_at = self._clock()
            self._least, self._watched = min(self._least, self.queued_s), self._watched + len(taken)
            if self._follows and self._watched >= _WATCHED_S * SOUND_RATE_HZ:
                self._steer(self._least - _MARGIN_S)
            return taken

    def _steer(self, excess_s: float) -> None:
        self._least, self._watched = np.inf, 0
        if excess_s > _MOST_EXCESS_S:  # the input stalled, and has caught up
            self._queue = self._queue[int(excess_s * SOUND_RATE_HZ) :]
        else:
            self._step = 1 + float(np.clip(excess_s / _SETTLING_S, -_MOST_STRETCH, _MOST_STRETCH))
