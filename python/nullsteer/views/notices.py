from __future__ import annotations

import time

_SHOWN_S, _MOST = 10.0, 3
# The receiver's state has the others, for as long as they hold.
_PASSING = ("input", "other_rate", "calibration", "unsteady")


class Notices:
    """What has happened, for a few seconds."""

    def __init__(self) -> None:
        self._heard_at: dict[str, float] = {}

    def hear(self, message: object) -> None:
        """On any thread."""
        if getattr(message, "code", "input") in _PASSING:
            others = [pair for pair in [*self._heard_at.items()] if pair[0] != str(message)]
            self._heard_at = dict([*others[1 - _MOST :], (str(message), time.monotonic())])

    def recent(self) -> list[str]:
        return [text for text, at in self._heard_at.items() if time.monotonic() - at < _SHOWN_S]
