"""The listening window's side panel: the cue, the sources that it has found, and its weights."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from PyQt5 import QtWidgets

from ..errors import InputError
from ..io.signature import parse_signature, signature_text
from ..io.values import parse_channels
from ..model.angles import from_azimuth
from ..receiver.listening import Listening
from ..receiver.monitor import signature_of
from ..receiver.settings import NO_CUE
from .base import LOOK
from .pattern import pattern_sink
from .tuning_bar import Attempt
from .widgets import ask_file, made, plain_label, row_of

_CUES = {
    "tune": "Keep a signal by its frequency",
    "bursts": "Keep a signal by its bursts",
    "whole-band": "Clean the whole band first",
    "sense": "Cancel what sense antennas hear",
    "known": "Keep a signal by a known waveform…",
    "signature": "Keep a signal by its signature",
    "separate": "Separate the sources",
    "look": "Keep a signal by its direction",
    "weights": "Use saved weights…",
}
_TYPED = {"sense": "The sense antennas, such as 3,4", "signature": "Its gain on each channel"}
_SETTINGS, _WEIGHTS = "Settings (*.yaml *.yml)", "Weights (*.json)"
_CLEAR_SIGNAL_DB = 3


class CuePanel(QtWidgets.QWidget):
    def __init__(self, receiver: Listening, attempt: Attempt, angles: str) -> None:
        super().__init__()
        self._receiver, self._attempt, self._angles = receiver, attempt, angles
        self._listed: list[dict[str, Any]] = []
        self._monitor = receiver.monitor
        self.setFixedWidth(340)
        self.switch = made(QtWidgets.QPushButton, checkable=True, minimumHeight=48)
        self.switch.setStyleSheet(
            "QPushButton {font-size: 20px} "
            f"QPushButton:checked {{background: {LOOK}; color: white; border: none}}"
        )
        self.switch.clicked.connect(lambda is_on: self._tune(one_antenna=not is_on))
        self.gain, self.sinr = plain_label("font-size: 16px", False), plain_label("", False)
        self.passbands = made(QtWidgets.QComboBox, toolTip="The passbands of the settings")
        self.passbands.activated.connect(lambda index: attempt(receiver.choose, index))
        self.cue = QtWidgets.QComboBox()
        for name, text in _CUES.items():
            if name != "look" or receiver.array:
                self.cue.addItem(text, name)
        self.cue.activated.connect(lambda index: attempt(self._choose, self.cue.itemData(index)))
        self.typed = made(QtWidgets.QLineEdit, returnPressed=lambda: attempt(self._take_typed))
        self.freeze = made(QtWidgets.QPushButton, "Freeze", checkable=True)
        self.freeze.clicked.connect(lambda is_on: self._tune(frozen=is_on))
        self.sources = made(QtWidgets.QListWidget, clicked=self._pick, minimumHeight=60)
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self.switch, self.gain, self.sinr, self.passbands, self.cue, self.typed):
            column.addWidget(widget)
        column.addLayout(row_of(self.freeze, *self._file_menus()))
        column.addWidget(QtWidgets.QLabel("Sources in the passband: click to keep one"))
        column.addWidget(self.sources)
        self.pattern = receiver.array and pattern_sink(
            self._monitor.modelled_array(), True, 40, angles
        )
        if self.pattern:
            self.pattern.on_click = lambda azimuth_deg: attempt(self._steer, azimuth_deg)
            self.pattern.widget().setToolTip("Click to steer")
            column.addWidget(self.pattern.widget())

    def refresh(self) -> None:
        receiver, heard = self._receiver, self._receiver.heard
        alone = "Nulled" if heard.source is None else f"Source {heard.source} alone"
        self.switch.setText("One antenna" if heard.one_antenna else alone)
        self.switch.setChecked(not heard.one_antenna)
        self.passbands.clear()
        self.passbands.addItems([each.name for each in receiver.stored])
        self.passbands.setCurrentIndex(receiver.chosen)
        self.passbands.setVisible(len(receiver.stored) > 1)
        self.cue.setCurrentIndex(self.cue.findData(heard.cue()))
        self.typed.setVisible(heard.cue() in _TYPED)
        self.typed.setToolTip(_TYPED.get(heard.cue(), ""))
        gains = signature_text(np.array(heard.signature)) if heard.signature else ""
        self.typed.setText(gains or ",".join(map(str, heard.sense or ())))
        self.typed.setCursorPosition(0)
        self.freeze.setChecked(heard.frozen)
        self.freeze.setEnabled(not heard.weights)

    def show_state(self, state: dict[str, Any], weights: Any) -> None:
        self._show_reading(state["squelch_open"])
        self._listed = self._monitor.sources()
        bearings = [self._monitor.bearing_of(each) for each in self._listed]
        while self.sources.count() > len(self._listed):
            self.sources.takeItem(len(self._listed))
        for row, (source, azimuth_deg) in enumerate(zip(self._listed, bearings, strict=True)):
            if row == self.sources.count():
                self.sources.addItem("")
            text = f"Source {source['number']}: {source['snr_db']:.0f} dB"
            text += (", kept" if source["kept"] else "") + ("" if source["present"] else ", paused")
            if azimuth_deg is not None:
                text += f", from {from_azimuth(round(azimuth_deg), self._angles):.0f}°"
            self.sources.item(row).setText(text)
        numbers, asked = [each["number"] for each in self._listed], self._receiver.heard.source
        self.sources.setCurrentRow(numbers.index(asked) if asked in numbers else -1)
        if self.pattern:
            context = {"frequency_hz": state["frequency_hz"]}
            if looks := self._receiver.heard.look_deg:
                context["look_az_deg"] = looks[0][0]
            one_antenna = np.eye(self._receiver.input.channels)[0]
            with suppress(InputError):  # the radio is where the array's model does not reach
                self.pattern.show_weights((context, one_antenna if weights is None else weights))
            self.pattern.show_bearings({"azimuths_deg": [az for az in bearings if az is not None]})

    def _show_reading(self, is_open: bool) -> None:
        reading = self._monitor.reading()
        if self._receiver.heard.one_antenna or not reading:
            self.gain.setText("Click above to null" if reading else "Listening…")
            self.sinr.setText("")
            return
        sinr_db, gain_db = map(round, reading)
        change = f"{abs(gain_db)} dB {'less' if gain_db >= 0 else 'more'}"
        self.gain.setText(f"{change} interference and noise")
        level = f"SINR {sinr_db} dB" if sinr_db >= _CLEAR_SIGNAL_DB else "No clear signal"
        self.sinr.setText(level + ("" if is_open else "; the squelch is closed"))

    def _tune(self, **changes: Any) -> None:
        self._attempt(self._receiver.tune, **changes)

    def _pick(self, index: Any) -> None:
        """A second click gives the choice back to the cue."""
        heard = self._receiver.heard
        if index.row() < len(self._listed):
            number = self._listed[index.row()]["number"]
            is_again = number == heard.source and not heard.separate
            self._tune(source=None if is_again else number, one_antenna=False, frozen=False)

    def _steer(self, azimuth_deg: float) -> None:
        self._receiver.tune(**NO_CUE | {"look_deg": ((float(round(azimuth_deg)), 0.0),)})

    def _choose(self, cue: str) -> None:
        """Those that need more ask for a file, or begin from the kept or the narrowest source."""
        receiver = self._receiver
        kept = max(self._listed, key=lambda each: (each["kept"], -each["width"]), default=None)
        changes: dict[str, Any] = {cue.replace("-", "_"): True} if cue != "tune" else {}
        if cue == "weights":
            return self._load_weights()
        if cue == "known":
            if not (path := ask_file(self, "The known waveform", "")):
                return None
            changes = {"known": path}
        elif cue == "sense":
            changes = {"sense": (receiver.input.channels - 1,)}
        elif cue == "signature":
            gains = signature_of(kept) if kept else np.ones(receiver.input.channels, complex)
            changes = {"signature": tuple(gains.tolist())}
        elif cue == "look":
            azimuth_deg = self._monitor.bearing_of(kept) if kept else None
            return self._steer(90.0 if azimuth_deg is None else azimuth_deg)
        elif cue == "separate":
            changes["source"] = 0
        return receiver.tune(**NO_CUE | changes)

    def _take_typed(self) -> None:
        if self._receiver.heard.sense:
            self._receiver.tune(sense=parse_channels(self.typed.text()))
        else:
            self._receiver.tune(signature=parse_signature(self.typed.text()))

    def _file_menus(self) -> list[Any]:
        jobs = {
            "Weights": (self._save_weights, self._load_weights),
            "Settings": (self._save_settings, self._load_settings),
        }
        self.file_actions, buttons = {}, []
        for name, pair in jobs.items():
            buttons.append(button := QtWidgets.QPushButton(name))
            button.setMenu(menu := QtWidgets.QMenu(button))
            for verb, job in zip(("Save", "Load"), pair, strict=True):
                action = menu.addAction(f"{verb}…", lambda job=job: self._attempt(job))
                self.file_actions[f"{verb} {name}".lower()] = action
        return buttons

    def _save_weights(self) -> None:
        if path := ask_file(self, "Save the weights", _WEIGHTS, "weights.json"):
            self._receiver.save_weights(self._receiver.heard.name, path)

    def _load_weights(self) -> None:
        if path := ask_file(self, "Load weights", _WEIGHTS):
            self._receiver.load_weights(path)

    def _save_settings(self) -> None:
        if path := ask_file(self, "Save the settings", _SETTINGS, "settings.yaml"):
            self._receiver.save_settings(path)

    def _load_settings(self) -> None:
        if path := ask_file(self, "Load settings", _SETTINGS):
            self._receiver.load_settings(path)
