"""Holds a source to real time."""

from __future__ import annotations

import time

_PIECE_S = 0.02


class Pacer:
    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._began_at: float | None = None

    def restart(self) -> None:
        """The next sample is due at once."""
        self._began_at = None

    def wait_for(self, position: int) -> int:
        """Until this sample is due. Says how many may then be given."""
        due_s = position / self._rate_hz
        if self._began_at is None:
            self._began_at = time.monotonic() - due_s
        time.sleep(max(self._began_at + due_s - time.monotonic(), 0))
        return int(_PIECE_S * self._rate_hz) + 1
