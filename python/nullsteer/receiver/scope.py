"""The whole input as a view shows it: its spectrum before and after cleaning, and its channels.

It works on stretches, on a thread of its own. It takes a share of the time that the passbands
leave, so on a slow computer the picture thins out before the sound does.
"""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..doa.occupancy import short_spectra
from ..errors import InputError, Notice, notices_of
from ..kernels import health
from ..model.geometry import Complexes, Reals
from ..model.pattern import decibels
from ..recordings.recording import Tags
from .engine import Engine
from .feed import Feed
from .nuller import Nuller, Trunks
from .plans import design
from .settings import PassbandSettings

ROW_S, _CHECKUP_S = 0.1, 2.0
# The whole-band cue learns from half of its longest window.
_LONGEST_STRETCH, _CHECKED_SAMPLES = 2**16, 2**14
_MOST_BINS, _LEAST_BINS, _AVERAGED = 8192, 64, 4
_MOST_QUEUED_BYTES = 2**24
_SHARE_OF_IDLE_TIME, _LEAST_SHARE, _MOST_CREDIT_S = 0.5, 0.03, 0.3
# The pipeline mends these, so they are no faults here.
_MENDED = ("delay", "dc_offset")


class Row(NamedTuple):
    frequency_hz: float  # of the centre, or 0
    rate_hz: float
    levels_db: Reals  # (2, bin): channel 0 and the cleaned band, from the lowest frequency up


class Channel(NamedTuple):
    level_db: float
    faults: list[Notice]


class _Stretch(NamedTuple):
    place: tuple[float, float]  # frequency and rate
    start: int
    samples: Complexes


class Scope:
    """`show` gets each row, on the scope's thread, while it `is_watched`."""

    def __init__(
        self, engine: Engine, show: Callable[[Row], object], is_watched: Callable[[], bool]
    ) -> None:
        self._engine, self._feed = engine, engine.feed
        self._show, self._is_watched = show, is_watched
        self.channels: list[Channel] = []
        self.notices: list[Notice] = []  # about the cleaned band
        self._position = self._filled = self._next_start = self._overdriven = 0
        self._filling: _Stretch | None = None
        self._stretches: deque[_Stretch] = deque()
        self._arrival, self._is_closed = threading.Condition(), False
        self._cleaner: _Cleaner | None = None
        self._checked_at = -math.inf
        self._thread = threading.Thread(target=self._serve, name="scope", daemon=True)
        self._thread.start()
        engine.on_input.append(self._take)

    def _take(self, snapshots: Complexes, tags: Tags) -> None:
        """On the receiver's thread, once the feed has followed the tags."""
        place = (self._feed.frequency_hz or 0.0, self._feed.rate_for("the spectrum"))
        self._overdriven |= tags.get("overdrive", 0)
        if "gap" in tags or (self._filling and self._filling.place != place):
            self._filling, self._position = None, self._position + tags.get("gap", 0)
        first, self._position = self._position, self._position + len(snapshots)
        while self._filling or self._next_start < self._position:
            stretch = self._filling = self._filling or self._begin(place, first)
            piece = snapshots[stretch.start + self._filled - first :]
            piece = piece[: len(stretch.samples) - self._filled]
            stretch.samples[self._filled :][: len(piece)] = piece
            self._filled += len(piece)
            if self._filled < len(stretch.samples):
                return
            self._filling = None
            with self._arrival:
                if len(self._stretches) * stretch.samples.nbytes < _MOST_QUEUED_BYTES:
                    self._stretches.append(stretch)
                    self._arrival.notify()

    def close(self) -> None:
        """Once the engine has stopped."""
        self._engine.on_input.remove(self._take)
        with self._arrival:
            self._is_closed = True
            self._arrival.notify()
        self._thread.join()
        self._stretches.clear()
        self._cleaner = self._filling = None

    def _begin(self, place: tuple[float, float], first: int) -> _Stretch:
        start, period = max(self._next_start, first), max(round(ROW_S * place[1]), _LEAST_BINS)
        self._next_start, self._filled = start + period, 0
        shape = (min(period, _LONGEST_STRETCH), self._feed.channels)
        return _Stretch(place, start, np.empty(shape, np.complex64))

    def _serve(self) -> None:
        credit_s, counted_at, was_busy_s = 0.0, time.monotonic(), 0.0
        while True:
            with self._arrival:
                self._arrival.wait_for(lambda: self._stretches or self._is_closed)
                if self._is_closed:
                    return
                stretch = self._stretches.popleft()
            now, busy_s = time.monotonic(), self._engine.busy_s
            idle_s, was_busy_s = now - counted_at - (busy_s - was_busy_s), busy_s
            earned_s = _SHARE_OF_IDLE_TIME * idle_s + _LEAST_SHARE * (now - counted_at)
            credit_s = min(credit_s + earned_s, _MOST_CREDIT_S)
            if credit_s > 0 or not self.channels:
                self._look_at(stretch)
            credit_s, counted_at = credit_s - (time.monotonic() - now), now

    def _look_at(self, stretch: _Stretch) -> None:
        if time.monotonic() > self._checked_at + _CHECKUP_S:
            self._checked_at = time.monotonic()
            self._check(stretch.samples[:_CHECKED_SAMPLES])
        if not self._is_watched():
            self._cleaner, self.notices = None, []
            return
        try:
            if not self._cleaner or self._cleaner.place != stretch.place:
                self._cleaner = _Cleaner(stretch)
            for pair in self._cleaner.push(stretch):
                self._show(Row(*stretch.place, _levels_db(pair)))
            self.notices = self._cleaner.notices
        except InputError as error:
            self.notices = [Notice(f"the band cannot be cleaned: {error}", "failed")]
            self._show(Row(*stretch.place, _levels_db(stretch.samples[:, [0, 0]])))

    def _check(self, snapshots: Complexes) -> None:
        found, overdriven, self._overdriven = health.check(snapshots), self._overdriven, 0
        powers = np.mean(abs(health.scrubbed(snapshots).astype(complex)) ** 2, axis=0)
        channels = []
        for number, level_db in enumerate(decibels(powers).tolist()):
            faults = [each for each in found.of_channel(number) if each.code not in _MENDED]
            if overdriven >> number & 1 and "clipped" not in (each.code for each in faults):
                faults.append(Notice(f"channel {number} is overdriven; lower the gain", "clipped"))
            channels.append(Channel(level_db, faults))
        self.channels = channels


class _Cleaner:
    """The whole-band cue, on stretches that may have gaps between them."""

    def __init__(self, first: _Stretch) -> None:
        self.place, self._end = first.place, first.start
        self.notices: list[Notice] = []
        feed = Feed("the input", first.samples.shape[1], first.place[1], first.place[0])
        plan = design(PassbandSettings(whole_band=True), feed, None, False, False)
        self._trunks = Trunks(feed)
        self._nuller = Nuller(plan, self._trunks, feed, uses_bank=False)
        self._before = self._after = np.zeros(0, np.complex64)

    def push(self, stretch: _Stretch) -> Iterator[Complexes]:
        """Gives each stretch that is ready as (time, 2): channel 0, and what it has become."""
        length = len(stretch.samples)
        if lost := stretch.start - self._end:
            self._trunks.finish()
            self._collect()
            self._nuller.resume(0, lost, None)
        self._trunks.push(stretch.samples)
        self._before = np.concatenate([self._before, health.scrubbed(stretch.samples[:, :1])[:, 0]])
        self._end = stretch.start + length
        self._collect()
        while len(self._after) >= length:
            yield np.column_stack([self._before[:length], self._after[:length]])
            self._before, self._after = self._before[length:], self._after[length:]

    def _collect(self) -> None:
        nulled = self._nuller.take(self.place[0], is_finished=False)
        self._after = np.concatenate([self._after, nulled.samples[:, 0]])
        for status, _ in nulled.reports:
            self.notices = [
                Notice(f"in the picture of the cleaned band, {each}", each.code)
                for each in notices_of(status)
                if each.code == "no_signal"
            ]


def _levels_db(pair: Complexes) -> Reals:
    """Of the middle, since a filter has not settled at the edge of a gap."""
    bins = min(2 ** int(math.log2(len(pair) / _AVERAGED)), _MOST_BINS)
    middle = pair[(len(pair) - _AVERAGED * bins) // 2 :][: _AVERAGED * bins]
    return decibels(np.mean(abs(short_spectra(middle, bins)[1]) ** 2, axis=0)).T
