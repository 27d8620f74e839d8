"""Brings samples of any scale into integers, with a gain that moves only when it must."""

from __future__ import annotations

import itertools
from collections import deque
from typing import Any

import numpy as np

_BLOCK_S, _LEAST_BLOCK, _MOST_BLOCK = 0.004, 128, 8192
_MOST_WAITING = 2**23  # values
# Shares of full scale. Peaks over the highest or under the lowest are brought to the usual level.
_HIGHEST, _USUAL, _LOWEST = 0.95, 0.6, 0.2
_FINEST = 0.004  # where 16 bits still hold more than 8 would
# The gain stays down through the pauses of a packet, and through longer ones of a longer signal.
_LEAST_HOLD_S, _HELD_SHARE, _MOST_HOLD_S, _STEADY_HOLD_S = 0.05, 0.25, 2.0, 10.0
# A decoder needs time to learn a lower floor before a packet, and takes a step up for a pulse.
_NOTICE_S, _RISE_S = 0.05, 0.03
_UNKNOWN_RATE_HZ = 1e6


def to_integers(values: Any, component: str) -> Any:
    """From ±1 to `u1`, whose zero lies at 127.5 as an RTL-SDR's does, or to `<i2`."""
    limits = np.iinfo(component)
    scaled = values * 127.5 + 127.5 if component == "u1" else values * 32767
    return np.rint(scaled).clip(limits.min, limits.max).astype(component)


class Leveller:
    """The gain falls just before a peak would clip, and comes back soon after that has gone.

    One that `is_steady` is for an array's 16 bits, where a moving gain does more harm than a low
    one. It waits long before it rises, unless the samples would lose their detail.
    """

    def __init__(
        self, sample_rate_hz: float | None, look_ahead_s: float, is_steady: bool = False
    ) -> None:
        self._look_ahead_s, self._is_steady = look_ahead_s, is_steady
        self._waiting: deque[tuple[Any, float]] = deque()  # blocks and their peaks
        self._rest: Any = None
        self._gain = self._aim = 0.0
        self._loud_s = self._weak_s = self._faint_s = 0.0
        self.set_rate(sample_rate_hz or _UNKNOWN_RATE_HZ)

    def set_rate(self, rate_hz: float) -> None:
        self._block = min(max(round(_BLOCK_S * rate_hz), _LEAST_BLOCK), _MOST_BLOCK)
        self._block_s = self._block / rate_hz

    def push(self, values: Any) -> list[Any]:
        """Takes floats of (time, track), and gives those that are due, within ±1."""
        values = np.nan_to_num(values, posinf=0, neginf=0)
        held = values if self._rest is None else np.concatenate([self._rest, values])
        whole = len(held) - len(held) % self._block
        blocks, self._rest = held[:whole].reshape(-1, self._block, held.shape[1]), held[whole:]
        due, ahead = [], self._blocks_in(self._look_ahead_s)
        for block, peak in zip(blocks, abs(blocks).max(axis=(1, 2), initial=0), strict=True):
            self._waiting.append((block, float(peak)))
            while len(self._waiting) > min(ahead, _MOST_WAITING // block.size + 1):
                due.append(self._next())
        return due

    def flush(self) -> list[Any]:
        if self._rest is not None and len(self._rest):
            self._waiting.append((self._rest, float(abs(self._rest).max())))
        self._rest = None
        return [self._next() for _ in range(len(self._waiting))]

    def _blocks_in(self, seconds: float) -> int:
        return max(round(seconds / self._block_s), 2)

    def _coming(self, count: int) -> float:
        return max(peak for _, peak in itertools.islice(self._waiting, count))

    def _next(self) -> Any:
        peak = self._coming(self._blocks_in(_NOTICE_S))
        if not self._gain:
            first = self._coming(len(self._waiting)) if self._is_steady else peak
            self._gain = self._aim = _gain_for(first)
        before = self._gain
        self._take_aim(peak)
        share = min(self._block_s / _RISE_S, 1)
        is_rising = self._aim > 1.001 * before > 0
        self._gain = before * (self._aim / before) ** share if is_rising else self._aim
        block, _ = self._waiting.popleft()
        if self._gain == before:
            return block * np.float32(before)
        return block * np.linspace(before, self._gain, len(block), dtype=np.float32)[:, None]

    def _take_aim(self, peak: float) -> None:
        level = peak * self._aim
        self._faint_s = self._faint_s + self._block_s if level < _FINEST else 0
        if level >= _LOWEST:
            self._loud_s, self._weak_s = self._loud_s + self._weak_s + self._block_s, 0
            if level > _HIGHEST:
                self._aim, self._loud_s = _gain_for(peak), 0
            return
        self._weak_s += self._block_s
        hold_s = min(_LEAST_HOLD_S + _HELD_SHARE * self._loud_s, _MOST_HOLD_S)
        waited_s = self._faint_s if self._is_steady else self._weak_s
        if peak and (waited_s > hold_s or self._weak_s > _STEADY_HOLD_S):
            self._aim, self._loud_s, self._weak_s = _gain_for(peak), 0, 0


def _gain_for(peak: float) -> float:
    return _USUAL / max(peak, 1e-30) if peak else 0.0
