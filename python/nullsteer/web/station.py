"""A receiver that stays up: it opens its radio again, saves its changes, and minds its recordings.

Any thread may call it. Its calls can wait, so the event loop makes none itself.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from ..errors import InputError, RadioError, warn
from ..io.text import shown
from ..receiver.monitor import Monitor
from ..receiver.notices import Notices
from ..receiver.settings import RADIO_KEYS, Settings
from ..receiver.settings_file import in_keys
from ..receiver.sources import as_played
from ..recordings.pipes import is_piped
from .changes import changed
from .library import Library
from .memory import Memory, has_radio, with_radio_of
from .tuner import Audience, Tuner

_ROUND_S, _RETRY_S, _FIRST_TRY_S = 0.25, 2.0, 2.0


class Station:
    def __init__(
        self,
        memory: Memory,
        library: Library,
        notices: Notices,
        audience: Audience,
        playing: tuple[str, ...],
    ) -> None:
        """`playing` is the input, even if the settings name none."""
        self.library, self.notices, self.lock = library, notices, threading.RLock()
        self.settings = memory.settings
        self.tuner: Tuner | None = None
        self.absence = "it is being opened"  # why there is no tuner
        self.standing: dict[
            str, str
        ] = {}  # by their codes, warnings that last until they are mended
        self.failure: Exception | None = None  # which has ended it
        self._memory, self._audience, self._playing = memory, audience, playing
        self._recording = list(memory.recording)
        self._has_run, self._stopping = False, threading.Event()
        self._has_tried = threading.Event()

    def start(self, on_end: Callable[[], object]) -> None:
        """Raises a mistake that shows as the input is opened. A slow radio is not waited for."""
        threading.Thread(target=self._keep_up, args=(on_end,), name="station", daemon=True).start()
        may_be_slow = has_radio(self.settings) or is_piped(self._playing)
        self._has_tried.wait(_FIRST_TRY_S if may_be_slow else None)
        if self.failure:
            raise self.failure

    def stop(self) -> None:
        """Completes the outputs and the recordings. Raises any failure."""
        self._stopping.set()
        with self.lock:
            self._close()
        if self.failure:
            raise self.failure

    def change(self, patch: Mapping[str, Any]) -> None:
        """All of it happens, or none."""
        with self.lock, in_keys():
            wanted, new_names = changed(self.settings, patch)
            if wanted.passbands != self.settings.passbands or self.tuner:
                self.running().apply(self._as_played(wanted), new_names=new_names)
            is_same = replace(wanted, is_keyed=self.settings.is_keyed) == self.settings
            self.settings = wanted
            self._recording = [new_names.get(name, name) for name in self._recording]
            if not is_same:
                self._save()

    def set_recording(self, name: str, is_on: bool) -> None:
        with self.lock:
            monitor = self.running().monitor(name)
            if is_on and not monitor.recorder.path:
                self._begin_recording(monitor)
                self.standing.pop("failed", None)
            self._recording = [each for each in self._recording if each != name] + [name] * is_on
            self._mind_recordings(self.running())

    def delete_recording(self, name: str) -> None:
        with self.lock:
            monitors = self.tuner.monitors.values() if self.tuner else ()
            if any(each.recorder.path and each.recorder.path.name == name for each in monitors):
                raise InputError(f"{shown(name)} is still being recorded; stop that first")
            self.library.delete(name)
            self.standing.pop("failed", None)

    def running(self) -> Tuner:
        if not self.tuner:
            raise RadioError(f"the radio is not there: {self.absence}")
        return self.tuner

    def repeatable(self) -> Settings:
        """The settings as another run needs them."""
        if not self.tuner:
            return self.settings
        passbands = (
            replace(each.repeatable(), frozen=each.chain.settings.frozen)
            for each in self.tuner.monitors.values()
        )
        return replace(self.settings, passbands=tuple(passbands))

    def _as_played(self, settings: Settings) -> Settings:
        flags = as_played(self._playing, settings.flags)
        return replace(settings, input=self._playing, flags=flags)

    def _keep_up(self, on_end: Callable[[], object]) -> None:
        try:
            while not self._stopping.is_set():
                if not self.tuner:
                    self._try_to_open()
                    self._has_tried.set()
                with self.lock:
                    if self.tuner:
                        self._make_round(self.tuner)
                self._stopping.wait(_ROUND_S if self.tuner else _RETRY_S)
        except Exception as error:
            self.failure = error
        self._has_tried.set()
        on_end()

    def _try_to_open(self) -> None:
        try:
            self._open()
        except InputError as error:
            if not (self._has_run or isinstance(error, RadioError)):
                raise
            self.absence = str(error)
            warn(f"{error}; trying again", "no_radio")

    def _open(self) -> None:
        with in_keys(self._memory.settings.is_keyed):
            tuner = Tuner(self._as_played(self.settings), self._audience)
        with self.lock:
            try:
                if not self._stopping.is_set():
                    self._start(tuner)
                    self.tuner, self._has_run = tuner, True
            finally:
                if not self.tuner:
                    with suppress(InputError):
                        tuner.close()

    def _start(self, tuner: Tuner) -> None:
        memory = self._memory
        typed = () if self._has_run else memory.newly_typed
        try:
            with in_keys(not typed):
                frozen = memory.frozen_weights(self.settings)
                tuner.start(self._as_played(self.settings), frozen, typed)
        except InputError as error:
            if typed or not memory.path.exists():
                raise
            raise InputError(f"{memory.path}: {error}") from None
        self.settings = replace(self.settings, passbands=tuner.receiver.present.passbands)

    def _close(self) -> None:
        self.settings = self.repeatable()
        tuner, self.tuner = self.tuner, None
        if tuner:
            tuner.close()

    def _make_round(self, tuner: Tuner) -> None:
        now = tuner.receiver.input_state()
        if now["ended"] and not now["failure"] and self.settings.flags.samples:
            self._stopping.set()
        elif now["ended"] or now["failure"] or tuner.is_stuck:
            self.absence = now["failure"] or tuner.trouble() or "its stream has ended"
            try:
                self._close()
            except InputError as error:
                warn(str(error))
            warn(f"the input is lost, and will be opened again: {self.absence}", "no_radio")
        else:
            self.settings = with_radio_of(self.settings, tuner.receiver.present, RADIO_KEYS)
            if tuner.receiver.was_refused:
                tuner.receiver.was_refused = False
                self._save()
            self.notices.follow(now)
            self._mind_recordings(tuner)
            with self._saving():
                self._note_frozen(tuner)

    def _mind_recordings(self, tuner: Tuner) -> None:
        """Makes the recorders do what is wanted of them, for as long as they can."""
        self._recording = [name for name in self._recording if name in tuner.monitors]
        if self._recording:
            self.library.listed()
        for name, monitor in tuner.monitors.items():
            recorder, is_wanted = monitor.recorder, name in self._recording
            try:
                if not is_wanted or recorder.has_failed or recorder.is_outdated:
                    recorder.end()
                if is_wanted and not recorder.path:
                    self._begin_recording(monitor)
                elif is_wanted:
                    self.library.require_room()
            except InputError as error:
                self._recording = [each for each in self._recording if each != name]
                with suppress(InputError):
                    recorder.end()
                self._stand(f"the recording of {name} has stopped: {error}", "failed")
        with self._saving():
            self._memory.note_recording(self._recording)

    def _begin_recording(self, monitor: Monitor) -> None:
        own = monitor.chain.settings
        tuned_hz = own.tune_hz or monitor.chain.stream.frequency_hz
        path = self.library.new_path(own.name, tuned_hz, is_sound=bool(own.demodulate))
        monitor.recorder.begin(path, own.skip_silence)

    def _note_frozen(self, tuner: Tuner) -> None:
        nullers = {
            name: chain.parts.nuller.serial
            for name, chain in tuner.receiver.engine.chains.items()
            if chain.settings.frozen
            and (
                chain.parts.nuller.design.is_recalled
                or (chain.summary.latest.get("frozen") and chain.summary.weights)
            )
        }
        self._memory.note_frozen(nullers, tuner.receiver.save_weights)

    def _save(self) -> None:
        self.standing.pop("unsaved", None)
        with self._saving():
            self._memory.save(self.repeatable())
            self._memory.note_recording(self._recording)
            if self.tuner:
                self._note_frozen(self.tuner)

    @contextmanager
    def _saving(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._stand(f"the changes hold, but a restart will lose them: {error}", "unsaved")

    def _stand(self, sentence: str, code: str) -> None:
        self.standing[code] = sentence
        warn(sentence, code)
