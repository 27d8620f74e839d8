"""One opening of the input: a running receiver, with all that a view watches it by."""

from __future__ import annotations

import math
import time
from collections.abc import Container, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from ..errors import InputError, Notice, RadioError, warn
from ..io.output import set_aside
from ..io.text import shown
from ..receiver.chain import Chain
from ..receiver.monitor import Monitor
from ..receiver.receiver import Receiver
from ..receiver.scope import Row, Scope
from ..receiver.settings import Settings
from ..recordings.recording import Tags
from .library import NotFound

# A radio is said to be lost after so long with no sample, and then it is opened again.
_SILENCE_S, _REOPENING_S = 2.0, 20.0
_SHORTEST_LAP_S = 0.2  # about a narrow passband's window


class Audience(Protocol):
    """Its members are called on the receiver's threads, and never wait."""

    def is_watching(self) -> bool: ...

    def show(self, row: Row) -> None: ...

    def is_hearing(self, passband: str) -> bool: ...

    def play(self, passband: str, position: int, sound: Any) -> None: ...


class Tuner:
    def __init__(self, settings: Settings, audience: Audience) -> None:
        """It opens the input, which may take long. start() adds the passbands."""
        self.receiver = Receiver(replace(settings, passbands=(), is_keyed=False), metered=True)
        self.receiver.engine.is_named = True
        self.input, self._audience = self.receiver.input, audience
        self.monitors: dict[str, Monitor] = {}
        self.scope = Scope(self.receiver.engine, audience.show, audience.is_watching)
        self._samples, self._heard_at = 0, time.monotonic()

    def start(self, settings: Settings, frozen: Mapping[str, Path], typed: Container[str]) -> None:
        """`frozen` has the weights of passbands that were frozen, by name. One that was not just
        `typed` may lie where a radio is not, as it did when it was saved.
        """
        self.input.rate_for("the spectrum")
        may_wait = {
            n.name for n in settings.passbands if self.input.is_live and n.name not in typed
        }
        outputs = filter(None, (each.destination() for each in settings.passbands))
        earlier = [[path for path in each.files() if path.exists()] for each in outputs]
        assembly = self.receiver.engine.assembly
        try:
            assembly.frozen_weights = dict(frozen)
            self.apply(settings, may_wait=may_wait)
        except InputError as error:
            if not frozen:
                raise
            assembly.frozen_weights = {}
            thawed = (
                replace(n, frozen=n.frozen and n.name not in frozen) for n in settings.passbands
            )
            self.apply(replace(settings, passbands=tuple(thawed)), may_wait=may_wait)
            warn(f"the frozen weights do not fit any more, and are learned anew: {error}")
        assembly.frozen_weights = {}
        for paths in earlier:  # only now, since a refusal touches no file
            set_aside(*paths)
        self._heard_at = time.monotonic()
        try:
            self.receiver.start()
        except RuntimeError as error:
            raise RadioError(str(error)) from None

    def apply(self, settings: Settings, **how: Any) -> None:
        """The recording of a passband that goes is completed."""
        self.receiver.apply(settings, **how)
        earlier = {monitor.chain: monitor for monitor in self.monitors.values()}
        self.monitors = {
            name: earlier.pop(chain) if chain in earlier else self._monitor(chain)
            for name, chain in self.receiver.engine.chains.items()
        }
        _end_recordings(list(earlier.values()))

    def monitor(self, name: str) -> Monitor:
        if name not in self.monitors:
            raise NotFound(f"there is no passband {shown(name)}")
        return self.monitors[name]

    def trouble(self) -> str | None:
        """Why no samples are coming, if none are."""
        if trouble := self.input.trouble:
            return trouble
        if self._silent_s() < _SILENCE_S + 2 * self.input.burst_s:
            return None
        for slow in (each for each in self.receiver.engine.deliveries if each.holds_up):
            return f"the recording waits until {slow.name} is read"
        if self.input.trouble is not None:
            return "it has paused, as it does to retune or to calibrate"
        return "it has stopped sending samples"

    def notices(self) -> list[Notice]:
        """About the whole input, for as long as they hold."""
        found = [fault for each in self.scope.channels for fault in each.faults]
        lap_s = (self.input.lap or math.inf) / self.input.rate_for("the spectrum")
        if lap_s < _SHORTEST_LAP_S:
            sentence = f"the recording lasts only {1e3 * lap_s:.3g} ms and is played over and over"
            found.append(Notice(f"{sentence}, so its noise may be listed as sources"))
        return found + self.scope.notices

    @property
    def is_stuck(self) -> bool:
        return self.input.is_live and self.input.trouble is None and self._silent_s() > _REOPENING_S

    def close(self) -> None:
        """Raises the failure of an output. That of the input has been in the state."""
        try:
            self.receiver.stop()
        except InputError as error:
            if error is not self.input.failure():
                raise
        finally:
            self.scope.close()
            _end_recordings(list(self.monitors.values()))

    def _silent_s(self) -> float:
        if (samples := self.receiver.engine.position) != self._samples:
            self._samples, self._heard_at = samples, time.monotonic()
        return time.monotonic() - self._heard_at

    def _monitor(self, chain: Chain) -> Monitor:
        monitor = Monitor(chain, self.input, self.receiver.array)
        chain.on_output.append(partial(self._play, monitor))
        return monitor

    def _play(self, monitor: Monitor, samples: Any, tags: Tags) -> None:
        chain = monitor.chain
        if chain.parts.sound.is_sound and self._audience.is_hearing(chain.settings.name):
            position = monitor.recorder.position - len(samples)
            self._audience.play(chain.settings.name, position, chain.at_volume(samples[:, 0]))


def _end_recordings(monitors: list[Monitor]) -> None:
    for monitor in monitors:
        try:
            monitor.recorder.end()
        except InputError as error:
            warn(str(error))
