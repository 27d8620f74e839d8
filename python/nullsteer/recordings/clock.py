"""A stream's time stamps: what they show to be lost, and the date of each sample."""

from __future__ import annotations

import bisect
import time
from datetime import datetime, timedelta, timezone
from typing import Any

Moment = tuple[int, float]  # Unix time, as UHD gives it: seconds and their fraction
# An earlier time counts from when a radio was switched on.
_EARLIEST_DATE_S, _LATEST_DATE_S = 10 * 365 * 86400, 2**33
_MOST_STAMPS = 4096


def moment_of(time_s: float) -> Moment:
    return int(time_s // 1), time_s % 1


def seconds_ago(seconds: float) -> Moment:
    return moment_of(time.time() - seconds)


def later(moment: Moment, seconds: float) -> Moment:
    whole, fraction = divmod(moment[1] + seconds, 1)
    return moment[0] + int(whole + fraction // 1), fraction % 1


def seconds_between(first: Moment, second: Moment) -> float:
    return second[0] - first[0] + (second[1] - first[1])


def is_date(moment: Moment | None) -> bool:
    return moment is not None and _EARLIEST_DATE_S < moment[0] < _LATEST_DATE_S


def as_datetime(moment: Moment) -> datetime:
    return datetime.fromtimestamp(moment[0], timezone.utc) + timedelta(seconds=moment[1])


def utc_text(moment: Moment, places: int = 6) -> str:
    """As RFC 3339 has it."""
    carry, digits = divmod(round(moment[1] * 10**places), 10**places)
    return f"{as_datetime((moment[0] + carry, 0)):%Y-%m-%dT%H:%M:%S}.{digits:0{places}d}Z"


class Stopwatch:
    """Finds lost samples from a stream's time stamps."""

    def __init__(self) -> None:
        self._last: tuple[int, Moment] | None = None

    def lost_before(self, sample: int, moment: Moment, rate_hz: float) -> int:
        last, self._last = self._last, (sample, moment)
        if not last:
            return 0
        return max(round(seconds_between(last[1], moment) * rate_hz) - (sample - last[0]), 0)


class Clock:
    """Dates a stream's samples from its tags, through gaps and changes of rate."""

    def __init__(self, rate_hz: float | None) -> None:
        self._rate_hz = rate_hz
        self._stamps: list[tuple[int, Moment, float | None]] = []  # the first, and the latest

    def mark(self, sample: int, tags: dict[str, Any]) -> None:
        moment = tags.get("rx_time") if is_date(tags.get("rx_time")) else None
        missing = tags.get("gap", 0) + tags.get("skipped", 0)
        if not moment and (missing or "rx_rate" in tags) and (moment := self.at(sample)):
            moment = later(moment, missing / self._rate_hz) if self._rate_hz else moment
        if sample or not self._rate_hz:  # at first, the rate that a user gave comes before a tag
            self._rate_hz = tags.get("rx_rate", self._rate_hz)
        if moment:
            self._stamps.append((sample, moment, self._rate_hz))
            del self._stamps[1:-_MOST_STAMPS]

    def at(self, sample: int) -> Moment | None:
        if not self._stamps:
            return None
        index = bisect.bisect(self._stamps, sample, key=lambda stamp: stamp[0])
        start, moment, rate_hz = self._stamps[max(index - 1, 0)]
        if sample != start and not rate_hz:
            return None
        moment = later(moment, (sample - start) / (rate_hz or 1))
        return moment if is_date(moment) else None

    def text_at(self, sample: int, places: int = 6) -> str | None:
        return utc_text(moment, places) if (moment := self.at(sample)) else None
