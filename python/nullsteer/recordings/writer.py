"""What the writers of every format share."""

from __future__ import annotations

from typing import Any

from ..errors import InputError
from .recording import Tags


class RateChanged(InputError):
    """What was written before it is good."""


class Writer:
    """A file takes its name only at publish(); close() drops what was not published."""

    holds_one_rate = True
    is_file = False

    def __init__(self, name: str, channels: int, sample_rate_hz: float | None) -> None:
        self.name, self.channels, self.sample_rate_hz = name, channels, sample_rate_hz
        self.length = self.gaps = self.lost = 0
        self.is_abandoned = False  # so that one that waits for its reader gives up

    def can_hold(self, rate_hz: float | None) -> bool:
        known_hz = self.sample_rate_hz
        return not (
            self.holds_one_rate and rate_hz and known_hz and abs(rate_hz / known_hz - 1) > 1e-3
        )

    def write(self, samples: Any) -> None:
        """Takes (time, channel). Raises BrokenPipeError if nobody reads any more."""
        raise NotImplementedError

    def mark(self, sample: int, tags: Tags) -> None:
        if sample and not self.can_hold(tags.get("rx_rate")):
            self.length = min(self.length, sample)
            raise RateChanged(
                f"the sample rate changed from {self.sample_rate_hz:,.10g} to "
                f"{tags['rx_rate']:,.10g} Hz, which one recording cannot hold"
            )
        self.sample_rate_hz = self.sample_rate_hz or tags.get("rx_rate")
        self.gaps += "gap" in tags
        self.lost += tags.get("gap", 0)

    def flush(self) -> None:
        """After the last samples. It may wait for the reader."""

    def publish(self) -> None:
        """Only a file needs it."""

    def salvage(self) -> None:
        """Publish after a failure."""
        self.publish()

    def close(self) -> None:
        raise NotImplementedError


def write_all(file: Any, values: Any) -> None:
    """An unbuffered file may take only a part."""
    rest = memoryview(values).cast("B")
    while len(rest):
        rest = rest[file.write(rest) :]
