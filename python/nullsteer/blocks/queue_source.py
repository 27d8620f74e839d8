"""Brings samples that are made outside a flowgraph into one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..recordings.recording import Tags
from .base import WORK_DONE, StreamBlock


class QueueSource(StreamBlock):
    """`take` gives up to so many of (time, port) and their first's tags, or None at the end.

    It should wait a moment before it gives no samples.
    """

    def __init__(
        self, sample_type: Any, ports: int, take: Callable[[int], tuple[Any, Tags] | None]
    ) -> None:
        super().__init__("queue_source", [], [sample_type] * ports)
        self._take = take
        # After a call that gave nothing, the scheduler would otherwise sleep for 250 ms.
        self.set_blkd_input_timer_value(1)

    def move(self, inputs: list[Any], outputs: list[Any]) -> int:
        if (taken := self._take(len(outputs[0]))) is None:
            return WORK_DONE
        samples, tags = taken
        for index, port in enumerate(outputs if len(samples) else ()):
            port[: len(samples)] = samples[:, index]
            self.tag_first(index, tags)
        return len(samples)
