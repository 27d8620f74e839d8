"""Brings samples of any scale into integers, with a gain that seldom moves."""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np

_BLOCK = 2048  # samples
_MOST_WAITING = 2**23  # values
# Shares of full scale. A peak over the highest sets the gain so that it has the usual level.
_HIGHEST, _USUAL, _LOWEST = 0.95, 0.6, 0.15
_HOLD_S, _RISE_DB_PER_S = 10.0, 3.0
_UNKNOWN_RATE_HZ = 1e6


def to_integers(values: Any, component: str) -> Any:
    """From ±1 to `u1`, whose zero lies at 127.5 as an RTL-SDR's does, or to `<i2`."""
    limits = np.iinfo(component)
    scaled = values * 127.5 + 127.5 if component == "u1" else values * 32767
    return np.rint(scaled).clip(limits.min, limits.max).astype(component)


class Leveller:
    """The gain falls just before a peak would clip, and rises only after a long, weak stretch.

    It starts from the loudest of its first `look_ahead_s`.
    """

    def __init__(self, sample_rate_hz: float | None, look_ahead_s: float) -> None:
        self._block_s = _BLOCK / (sample_rate_hz or _UNKNOWN_RATE_HZ)
        self._ahead = max(round(look_ahead_s / self._block_s), 1)
        self._waiting: deque[tuple[Any, float]] = deque()  # blocks and their peaks
        self._rest: Any = None
        self._gain = self._weak_s = 0.0

    def push(self, values: Any) -> list[Any]:
        """Takes floats of (time, track), and gives those that are due, within ±1."""
        values = np.nan_to_num(values, posinf=0, neginf=0)
        held = values if self._rest is None else np.concatenate([self._rest, values])
        whole = len(held) - len(held) % _BLOCK
        blocks, self._rest = held[:whole].reshape(-1, _BLOCK, held.shape[1]), held[whole:]
        due = []
        for block, peak in zip(blocks, abs(blocks).max(axis=(1, 2), initial=0), strict=True):
            self._waiting.append((block, float(peak)))
            if len(self._waiting) > min(self._ahead, _MOST_WAITING // block.size + 1):
                due.append(self._next())
        return due

    def flush(self) -> list[Any]:
        if self._rest is not None and len(self._rest):
            self._waiting.append((self._rest, float(abs(self._rest).max())))
        self._rest = None
        return [self._next() for _ in range(len(self._waiting))]

    def _next(self) -> Any:
        if not self._gain and (loudest := max(peak for _, peak in self._waiting)):
            self._gain = _USUAL / max(loudest, 1e-30)
        block, peak = self._waiting.popleft()
        peak = max(peak, self._waiting[0][1] if self._waiting else 0)
        before = self._gain
        self._weak_s = self._weak_s + self._block_s if peak * before < _LOWEST else 0
        if peak * before > _HIGHEST:
            self._gain = _USUAL / peak
        elif peak and self._weak_s > _HOLD_S:
            self._gain = min(before * 10 ** (_RISE_DB_PER_S * self._block_s / 20), _USUAL / peak)
        if self._gain == before:
            return block * np.float32(before)
        return block * np.linspace(before, self._gain, len(block), dtype=np.float32)[:, None]
