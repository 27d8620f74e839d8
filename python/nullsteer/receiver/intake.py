"""The sink through which a flowgraph's channels reach the outputs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

from ..blocks.base import WORK_DONE, ChannelSink
from ..model.geometry import Complexes
from ..recordings.recording import Tags

_WAIT_S = 0.05


class Outlet(Protocol):
    @property
    def holds_up(self) -> bool: ...

    def wait_for_room(self, timeout_s: float) -> None: ...


class Intake(ChannelSink):
    """It waits while an output `holds_up`, and ends the stream once that `is_unheard`."""

    def __init__(
        self,
        channels: int,
        take: Callable[[Complexes, dict[int, Tags]], None],
        outlets: Callable[[], Sequence[Outlet]],
        is_unheard: Callable[[], bool],
    ) -> None:
        super().__init__("receiver", channels, interleaved=True)
        self._take, self._outlets, self._is_unheard = take, outlets, is_unheard
        self.on_stop: Callable[[], None] = lambda: None

    def move(self, inputs: list[Complexes], outputs: list[Complexes]) -> int:
        if self._is_unheard():
            return WORK_DONE
        for outlet in self._outlets():
            if outlet.holds_up:
                outlet.wait_for_room(_WAIT_S)
                return 0
        return super().move(inputs, outputs)

    def take(self, snapshots: Complexes, marks: dict[int, Tags]) -> None:
        self._take(snapshots, marks)

    def stop(self) -> bool:
        try:
            self.on_stop()
        except Exception as error:
            self.fail(error)
        return super().stop()
