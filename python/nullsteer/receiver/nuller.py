"""The kernels of a receiver: trunks that take the channels, and a nuller for each passband."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from .. import native
from ..model.geometry import Complexes
from .feed import Feed
from .plans import Design


class Nulled(NamedTuple):
    samples: Complexes  # (time, output)
    metered: Complexes  # channel 0, and each output's r.m.s. noise; no rows without a meter
    reports: list[tuple[dict[str, Any], Any]]  # each status with its weights


class Trunks:
    """One conditioner and one forward transform for each way of aligning the channels."""

    def __init__(self, feed: Feed) -> None:
        self._shape = (feed.channels, feed.sample_rate_hz or 0)
        self._trunks: dict[Hashable, Any] = {}
        self._users: Counter[Hashable] = Counter()

    def add(self, design: Design, uses_bank: bool) -> Any:
        trunk = self._trunks.get(design.alignment) or native.module.trunk(*self._shape)
        branch = trunk.add(design.plan, uses_bank)
        self._trunks[design.alignment] = trunk
        self._users[design.alignment] += 1
        return branch

    def remove(self, design: Design, branch: Any) -> None:
        trunk = self._trunks[design.alignment]
        self._users[design.alignment] -= 1
        if not self._users[design.alignment]:
            trunk.finish()
            del self._trunks[design.alignment], self._users[design.alignment]
        trunk.remove(branch)

    def push(self, snapshots: Complexes) -> None:
        for trunk in self._trunks.values():
            trunk.push(snapshots)

    def finish(self) -> None:
        for trunk in self._trunks.values():
            trunk.finish()


class Nuller:
    _serials = itertools.count()

    def __init__(self, design: Design, trunks: Trunks, feed: Feed, uses_bank: bool) -> None:
        self.design, self.serial = design, next(self._serials)
        self._trunks: Any = trunks
        self._after: Any = None
        self._selector: Any = None
        if design.after:
            self._after = native.module.trunk(2, feed.sample_rate_hz or 0)
            self._selector = self._after.add(design.after, False)
        self.branch = trunks.add(design, uses_bank)
        self._reading: dict[str, float] = {}

    def take(self, frequency_hz: float, is_finished: bool) -> Nulled:
        """What is ready. `is_finished` says that its trunk has given all that it held."""
        nulled = Nulled(*self.branch.take(frequency_hz))
        if not self._after:
            return nulled
        antenna = nulled.metered[:, :1] if len(nulled.metered) else np.zeros_like(nulled.samples)
        self._after.push(np.hstack([antenna, nulled.samples]))
        if is_finished:
            self._after.finish()
        selected = Nulled(*self._selector.take(0))
        for status, _ in selected.reports:
            self._reading = {key: status[key] for key in status.keys() & {"sinr_db", "gain_db"}}
        for status, _ in nulled.reports:
            status.update(self._reading)
        return selected._replace(reports=nulled.reports)

    def resume(self, offset_hz: float, lost: int, moved_to_hz: float | None) -> None:
        """After its trunk has finished. Weights are not for another frequency."""
        (self._selector if self._after else self.branch).resume(offset_hz, lost)
        if moved_to_hz is not None:
            self.branch.retune(moved_to_hz)

    def release(self) -> None:
        self.branch = self._after = self._selector = self._trunks = None

    def remove(self) -> None:
        self._trunks.remove(self.design, self.branch)
