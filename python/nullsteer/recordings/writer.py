"""What the writers of every format share."""

from __future__ import annotations

from typing import Any

from .recording import Tags


class Writer:
    """A file takes its name only at publish(); close() drops what was not published."""

    def __init__(self, name: str, channels: int) -> None:
        self.name, self.channels = name, channels
        self.length = self.gaps = self.lost = 0

    def write(self, samples: Any) -> None:
        """Takes (time, channel). Raises BrokenPipeError if nobody reads any more."""
        raise NotImplementedError

    def mark(self, sample: int, tags: Tags) -> None:
        self.gaps += "gap" in tags
        self.lost += tags.get("gap", 0)

    def publish(self) -> None:
        raise NotImplementedError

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
