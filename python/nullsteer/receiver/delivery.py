"""Feeds one output from a thread of its own, so that it cannot hold up or end the others."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..errors import InputError, Notice, counted
from ..recordings.recording import Tags, later_by, merged
from ..recordings.writer import RateChanged, Writer
from .feed import Feed

_MOST_QUEUED_BYTES = 2**26
# A recording is read this far ahead of an output, and a radio's samples wait this long for one.
_AHEAD_S, _PATIENCE_S = 1.0, 10.0
_UNKNOWN_RATE_HZ = 1e6


class Delivery:
    """`opened` is a writer, or a function that may wait for a reader before it gives one."""

    def __init__(
        self, name: str, opened: Writer | Callable[[], Writer], rate_hz: float | None, feed: Feed
    ) -> None:
        self.name, self._opened, self._rate_hz = name, opened, rate_hz
        self.writer = opened if isinstance(opened, Writer) else None
        is_waited_for = feed.waits_for_files and self.file
        self._may_drop = feed.is_live and not is_waited_for
        self._is_unrepeatable = feed.is_live or feed.is_endless
        self.failure: Exception | None = None
        self.has_ended = False  # by a failure, or since its reader has had enough
        self.dropped = 0
        self._was_overdriven = self._is_last = self._is_abandoned = False
        self._pieces: deque[tuple[Any, Tags]] = deque()
        self._queued = self._queued_bytes = 0
        self._carried: Tags = {}
        self._change = threading.Condition()
        self._thread = threading.Thread(target=self._serve, name="delivery", daemon=True)
        self._thread.start()

    @property
    def file(self) -> Writer | None:
        """The writer, unless it has a reader."""
        return self.writer if self.writer and self.writer.is_file else None

    @property
    def holds_up(self) -> bool:
        """Whether an input that can wait should."""
        return not self._may_drop and not self.has_ended and self._holds(_AHEAD_S)

    def can_hold(self, rate_hz: float | None) -> bool:
        return self.writer.can_hold(rate_hz) if self.writer else rate_hz == self._rate_hz

    def put(self, samples: Any, tags: Tags) -> None:
        """It keeps the array, and never waits."""
        with self._change:
            self._rate_hz = tags.get("rx_rate", self._rate_hz)
            self._was_overdriven |= "overdrive" in tags
            tags, self._carried = merged(self._carried, tags), {}
            if self._may_drop and self._holds(_PATIENCE_S):
                self.dropped += len(samples)
                lasting_s = len(samples) / (self._rate_hz or _UNKNOWN_RATE_HZ)
                self._carried = merged(later_by(tags, lasting_s), {"gap": len(samples)})
            elif not self.has_ended:
                self._pieces.append((samples, tags))
                self._queued += len(samples)
                self._queued_bytes += samples.nbytes
                self._change.notify_all()

    def wait_for_room(self, timeout_s: float) -> None:
        with self._change:
            self._change.wait_for(lambda: not self.holds_up, timeout_s)

    def end(self) -> None:
        with self._change:
            self._is_last = True
            self._change.notify_all()

    def drain(self, deadline: float | None) -> None:
        """A file is always written to its end. A reader is waited for until the deadline."""
        self.end()
        while self._thread.is_alive():
            if deadline and time.monotonic() > deadline and not self.file:
                return
            self._thread.join(0.05)

    def publish(self) -> None:
        """After drain()."""
        if self.file and not (self.failure or self._is_abandoned):
            try:
                self.file.publish()
            except InputError as error:
                self.failure = error

    def complete(self, deadline: float | None) -> Exception | None:
        """Drains, publishes and closes it, and gives any failure."""
        self.drain(deadline)
        self.publish()
        self.close()
        return self.failure

    def salvage(self, error: BaseException) -> None:
        """After the input has failed."""
        self.drain(time.monotonic())
        if not (self.failure or self._is_abandoned):
            self._keep(error)

    def _keep(self, error: BaseException) -> None:
        """A recording can be read again, but what a radio gave is worth keeping."""
        writer = self.file
        is_worth_it = self._is_unrepeatable or isinstance(error, RateChanged)
        if is_worth_it and writer and writer.length:
            with suppress(InputError):
                writer.salvage()
                error.args = (f"{error}; the first {writer.length:,} samples are saved",)

    def close(self) -> None:
        """Drops what is not published."""
        self._is_abandoned = True
        if self.writer:
            self.writer.is_abandoned = True
        self.drain(time.monotonic() + 0.5)
        if self.writer and not self._thread.is_alive():
            self.writer.close()

    def describe(self, is_sound: bool) -> str:
        length, rate_hz = self.writer.length if self.writer else 0, self._rate_hz or 1
        amount = f"{length / rate_hz:.1f} s of sound" if is_sound else f"{length:,} samples"
        return f"{self.name}, {amount}"

    def notices(self, is_decimated: bool) -> list[Notice]:
        found = []
        if self.dropped:
            found.append(Notice(f"{self.name} does not keep up, so samples were dropped", "slow"))
        if self.writer and self.writer.gaps:
            place, gaps = "output" if self.dropped else "input", counted(self.writer.gaps, "gap")
            sentence = f"the {place} had {gaps}, in which {self.writer.lost:,} samples were lost"
            found.append(Notice(sentence + " at the output's rate" * is_decimated, "gap"))
        if self._was_overdriven:
            found.append(Notice("the receiver was overdriven; lower its gain", "clipped"))
        return found

    def _holds(self, seconds: float) -> bool:
        most = seconds * (self._rate_hz or _UNKNOWN_RATE_HZ)
        return self._queued > most or self._queued_bytes > _MOST_QUEUED_BYTES

    def _next(self) -> tuple[Any, Tags] | None:
        with self._change:
            self._change.wait_for(lambda: self._pieces or self._is_last)
            if self._is_abandoned or not self._pieces:
                return None
            samples, tags = self._pieces.popleft()
            self._queued -= len(samples)
            self._queued_bytes -= samples.nbytes
            self._change.notify_all()
            return samples, tags

    def _serve(self) -> None:
        try:
            writer = self._opened if isinstance(self._opened, Writer) else self._opened()
            self.writer = writer
            while piece := self._next():
                if piece[1]:
                    writer.mark(writer.length, piece[1])
                writer.write(piece[0])
            if not self._is_abandoned:
                writer.flush()
        except BrokenPipeError:
            pass
        except Exception as error:
            self._keep(error)
            self.failure = error
            if self.writer:
                self.writer.close()
        finally:
            with self._change:
                self.has_ended = True
                self._pieces.clear()
                self._queued = self._queued_bytes = 0
                self._change.notify_all()
