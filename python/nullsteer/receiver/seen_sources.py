"""The sources that a run's statuses list, and whether the one that --source names is among them."""

from __future__ import annotations

from collections import Counter
from typing import Any

from ..errors import InputError

_MOST_SHOWN = 12
# A radio may be heard for months, and each burst may be a new source.
_MOST_REMEMBERED = 1000


class SeenSources:
    def __init__(self) -> None:
        self.asked: int | None = None
        self._has_seen_asked = False
        self._latest: dict[int, dict[str, Any]] = {}
        self._samples_heard: Counter[int] = Counter()
        self._samples_kept: Counter[int] = Counter()
        self._listed_last: set[int] = set()
        self._forgotten = self._highest = 0

    def add(self, status: dict[str, Any]) -> None:
        for source in status["sources"]:
            number = source["number"]
            self._latest[number] = source
            self._samples_heard[number] += status["samples"] * source["present"]
            self._samples_kept[number] += status["samples"] * source["kept"]
            self._has_seen_asked |= number == self.asked
            self._highest = max(self._highest, number)
        self._listed_last = {source["number"] for source in status["sources"]}
        if len(self._latest) > 2 * _MOST_REMEMBERED:
            for number in set(self._by_importance()[_MOST_REMEMBERED:]) - self._listed_last:
                del self._latest[number], self._samples_heard[number], self._samples_kept[number]
                self._forgotten += 1

    def require_asked(self, name: str) -> None:
        if self.asked is None or self._has_seen_asked:
            return
        numbers = [str(number) for number in sorted(self._latest)]
        if not numbers:
            remedy = "none stands out of the noise, so leave out --source"
        elif len(numbers) == 1:
            remedy = f"its only source is {numbers[0]}"
        elif len(numbers) <= _MOST_SHOWN:
            remedy = f"its sources are {', '.join(numbers[:-1])} and {numbers[-1]}"
        else:
            remedy = f"its sources are numbered up to {self._highest}"
        raise InputError(f"{name} has no source {self.asked}; {remedy}")

    def listed(self) -> tuple[list[dict[str, Any]], int]:
        """Those that matter most, and how many more there were."""
        shown = self._by_importance()[:_MOST_SHOWN]
        shown.sort(key=lambda number: (number not in self._listed_last, number))
        more = self._forgotten + len(self._latest) - len(shown)
        return [self._latest[n] | {"mark": self._mark(n)} for n in shown], more

    def _by_importance(self) -> list[int]:
        def importance(number: int) -> tuple[bool, int, int]:
            return self._is_kept(number), self._samples_kept[number], self._samples_heard[number]

        return sorted(self._latest, key=importance, reverse=True)

    def _is_kept(self, number: int) -> bool:
        return number in self._listed_last and self._latest[number]["kept"]

    def _mark(self, number: int) -> str:
        if self._is_kept(number):
            return "kept"
        if self._samples_kept[number]:
            return "kept earlier"
        return "" if number in self._listed_last else "heard earlier"
