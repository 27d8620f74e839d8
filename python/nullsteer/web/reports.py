"""What a station tells its clients, as plain data and as files."""

from __future__ import annotations

import itertools
import math
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..blocks.demodulator import MODES
from ..errors import InputError, Notice, notices_of
from ..io.document import document_text
from ..model.pattern import decibels, gain
from ..receiver.chain import OF_THE_INPUT
from ..receiver.monitor import Monitor
from ..receiver.notices import in_a_view
from ..receiver.settings import Settings
from ..receiver.settings_file import as_data, with_keys
from .library import slug
from .station import Station
from .tuner import Tuner

_AZIMUTHS_DEG, _DEEPEST_DB = np.arange(360.0), -99


class Reports:
    def __init__(
        self,
        station: Station,
        names: tuple[str, ...],
        title: str,
        angles: str,
        command_for: Callable[[Settings], str],
    ) -> None:
        """`names` is the input as `run` would take it, and `command_for` writes such a command."""
        self._station, self._names, self._title = station, names, title
        self._angles, self._command_for = angles, command_for
        self._sequence = itertools.count()

    def state(self) -> dict[str, Any]:
        station = self._station
        with station.lock:
            state = self._of_the_tuner(station.tuner) if station.tuner else self._without_radio()
            state["input"] |= {"name": self._title, "has_array": bool(station.settings.array)}
            passing = [Notice(with_keys(each), each.code) for each in station.notices.recent()]
            standing = [Notice(sentence, code) for code, sentence in station.standing.items()]
            state |= _as_warnings([*notices_of(state), *standing, *passing])
            return {
                "sequence": next(self._sequence),
                "settings": as_data(station.settings),
                **_rounded(state),
                "recordings": station.library.usage,
                "angles": self._angles,
                "modes": {
                    name: {"width_hz": n.width_hz, "side": n.side} for name, n in MODES.items()
                },
            }

    def pattern(self, name: str) -> dict[str, Any]:
        with self._station.lock:
            monitor = self._station.running().monitor(name)
            array, chain, weights = monitor.modelled_array(), monitor.chain, monitor.weights()
            if weights is None:
                weights = np.eye(len(array), dtype=complex)[0]
            elevation_deg = chain.settings.look_deg[0][1] if chain.settings.look_deg else 0.0
            where = (chain.stream.frequency_hz or 0, weights, _AZIMUTHS_DEG, elevation_deg)
            levels_db = decibels(abs(gain(array, *where)) ** 2)
            bearings = [
                {"number": each["number"], "azimuth_deg": monitor.bearing_of(each)}
                for each in monitor.sources()
            ]
        gains_db = np.maximum(levels_db - levels_db.max(), _DEEPEST_DB).round(1).tolist()
        return _rounded({"gains_db": gains_db, "bearings": bearings})

    def settings_file(self) -> str:
        with self._station.lock:
            return document_text(as_data(self._for_run()))

    def weights_file(self, name: str) -> str:
        with self._station.lock, tempfile.TemporaryDirectory() as folder:
            tuner = self._station.running()
            if not tuner.monitor(name).chain.summary.weights:
                raise InputError("the passband has no weights yet")
            tuner.receiver.save_weights(name, path := Path(folder, "weights.json"))
            return path.read_text()

    def _for_run(self) -> Settings:
        """Every passband has an output, and none is frozen before it has learned."""
        settings, passbands = self._station.repeatable(), []
        taken = {each.output for each in settings.passbands}
        for each in settings.passbands:
            suffix = ".wav" if each.demodulate else ".sigmf-meta"
            free = (f"{slug(each.name)}{'_' * n}{suffix}" for n in itertools.count())
            taken.add(output := each.output or next(name for name in free if name not in taken))
            passbands.append(replace(each, output=output, frozen=False))
        return replace(settings, input=self._names, passbands=tuple(passbands))

    def _of_the_tuner(self, tuner: Tuner) -> dict[str, Any]:
        state, whole, trouble = tuner.receiver.state(), self._for_run(), tuner.trouble()
        channels = [] if trouble else tuner.scope.channels
        state["input"] |= {
            "trouble": trouble,
            "can_retune": tuner.input.can_retune,
            "can_set_gain": tuner.input.can_set_gain,
            "health": [{"level_db": n.level_db, **_as_warnings(n.faults)} for n in channels],
        }
        found = tuner.notices()
        of_channels = {each.code for each in found}
        for own, repeated in zip(state["passbands"], whole.passbands, strict=True):
            notices = [] if trouble else list(map(in_a_view, notices_of(own)))
            found += [n for n in notices if n.code in OF_THE_INPUT and n.code not in of_channels]
            own |= _of_the_monitor(tuner.monitors[own["name"]], is_fresh=not trouble)
            own |= _as_warnings([each for each in notices if each.code not in OF_THE_INPUT])
            own["command"] = self._command_for(replace(whole, passbands=(repeated,)))
        return state | _as_warnings([_no_radio(trouble)] if trouble else found)

    def _without_radio(self) -> dict[str, Any]:
        absence, is_radio = self._station.absence, "://" in self._names[0]
        own = {"trouble": absence, "can_retune": is_radio, "can_set_gain": is_radio, "health": []}
        return {"input": own, "passbands": [], **_as_warnings([_no_radio(absence)])}


def _no_radio(trouble: str) -> Notice:
    return Notice(f"no samples are coming: {trouble}", "no_radio")


def _of_the_monitor(monitor: Monitor, is_fresh: bool) -> dict[str, Any]:
    sinr_db, gain_db = (is_fresh and monitor.reading()) or (None, None)
    return {
        "cue": monitor.chain.settings.cue().replace("-", "_"),
        "sinr_db": sinr_db,
        "gain_db": gain_db,
        "sources": monitor.sources() if is_fresh else [],
        "recording": monitor.recorder.path and monitor.recorder.path.name,
    }


def _as_warnings(notices: list[Notice]) -> dict[str, list[str]]:
    distinct = list(dict.fromkeys(notices))
    return {"warnings": list(map(str, distinct)), "warning_codes": [n.code for n in distinct]}


def _rounded(data: Any) -> Any:
    """JSON has no NaN, and the state is sent four times a second."""
    if isinstance(data, dict):
        return {key: _rounded(value) for key, value in data.items()}
    if isinstance(data, list | tuple | np.ndarray):
        return [_rounded(each) for each in data]
    if isinstance(data, float | np.floating):
        return round(float(data), 5) if math.isfinite(data) else None
    return data
