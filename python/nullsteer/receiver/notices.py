"""What has happened to a running receiver, for a view to show for a while."""

from __future__ import annotations

import time
from collections import deque
from typing import Any

from ..errors import Notice

_SHOWN_S, _MOST = 10.0, 3
# The receiver's state has the others, for as long as they hold.
_PASSING = ("input", "other_rate", "calibration", "unsteady")
_WATCHED_S, _MOST_LOAD = 6.0, 0.93
# For the warnings whose remedy is another in a view than on the command line
_IN_A_VIEW = {
    "several_signals": "more than one signal lives in the passband, and the strongest is kept"
}


def in_a_view(notice: Notice) -> Notice:
    return Notice(_IN_A_VIEW.get(notice.code, notice), notice.code)


class Notices:
    def __init__(self) -> None:
        self._heard_at: dict[Notice, float] = {}
        self._input: dict[str, Any] = {"samples": 0, "gaps": 0, "retunes": 0}
        self._busy: deque[tuple[float, float]] = deque()

    def hear(self, warning: object) -> None:
        """On any thread."""
        if (code := getattr(warning, "code", "input")) in _PASSING:
            self.add(str(warning), code)

    def add(self, sentence: str, code: str) -> None:
        others = [pair for pair in [*self._heard_at.items()] if pair[0] != sentence]
        self._heard_at = dict([*others[1 - _MOST :], (Notice(sentence, code), time.monotonic())])

    def recent(self) -> list[Notice]:
        return [each for each, at in self._heard_at.items() if time.monotonic() - at < _SHOWN_S]

    def follow(self, now: dict[str, Any]) -> None:
        """Takes the state of the input, a few times a second."""
        was, self._input = self._input, now
        if now["retunes"] > was["retunes"]:
            self.add(f"the radio was tuned to {now['frequency_hz'] / 1e6:.10g} MHz", "retuned")
        elif now["gaps"] > was["gaps"]:  # a retune has one too, and that is no fault
            self.add("samples were lost on their way from the radio", "gap")
        if now["samples"] < was["samples"]:  # it has been opened again
            self._busy.clear()
        self._busy.append((time.monotonic(), now["busy_s"]))
        if (waited_s := time.monotonic() - self._busy[0][0]) < _WATCHED_S:
            return
        if now["busy_s"] - self._busy.popleft()[1] > _MOST_LOAD * waited_s:
            self.add("this computer does not keep up, so the sound has gaps", "slow")
