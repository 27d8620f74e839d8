"""The window of `nullsteer listen`."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

from ..blocks.demodulator import MODES
from ..blocks.receiver import ANTENNA, FIRST_SOURCE, NULLED, Receiver, Tuning
from ..doa.finder import Finder
from ..errors import InputError, notices_of
from ..model.angles import from_azimuth
from ..model.pattern import decibels
from .base import BEARING, LOOK
from .pattern import pattern_sink
from .spectrum import SpectrumView

_REDRAW_MS, _REDRAWS_IN_A_REPORT = 80, 4
_CUES = ("its frequency", "its bursts", "its direction")
# For the warnings whose remedy is another here than on the command line
_IN_THE_WINDOW = {
    "several_signals": "more than one signal lives in the passband, and the strongest is kept"
}


def _made(kind: Any, *arguments: Any, **properties: Any) -> Any:
    """Qt takes properties and slots by keyword, which its type stubs do not know."""
    return kind(*arguments, **properties)


def _label(style: str = "") -> Any:
    label = _made(QtWidgets.QLabel, wordWrap=True, styleSheet=style)
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    return label


class ListenWindow(QtWidgets.QWidget):
    """`command_for` gives the command line that repeats a receiver's settings."""

    def __init__(
        self,
        title: str,
        receiver: Receiver,
        tuning: Tuning,
        command_for: Callable[[Receiver], str],
        notices: Callable[[], Iterable[str]],
        angles: str,
    ) -> None:
        super().__init__()
        self.setWindowTitle(f"nullsteer: {title}")
        self.receiver, self._command_for, self._notices = receiver, command_for, notices
        self._angles, self._ticks, self._refusal = angles, 0, ""
        self._weights: Any = None
        self._finder: Finder | None = None
        self.spectrum = SpectrumView(receiver.sample_rate_hz, receiver.frequency_hz)
        self.spectrum.clicked.connect(lambda hz: self._change(offset_hz=self._rounded(hz)))
        self.spectrum.dragged.connect(self._drag)
        self.reason, self.warnings = _label(), _label(f"color: {BEARING}")
        self.command = _made(
            QtWidgets.QLineEdit, readOnly=True, toolTip="This repeats what you hear"
        )
        grid = QtWidgets.QGridLayout(self)
        grid.addLayout(self._tuning_row(), 0, 0)
        grid.addWidget(self.spectrum, 1, 0)
        # Text of changing length stays out of the panel, whose controls would move under a click.
        grid.addWidget(self.reason, 2, 0)
        grid.addWidget(self.warnings, 3, 0)
        grid.addWidget(self._side_panel(), 0, 1, 4, 1)
        grid.addWidget(self.command, 4, 0, 1, 2)
        grid.setRowStretch(1, 1)
        self.resize(1240, 680)
        self._tune(tuning)
        self._timer = _made(QtCore.QTimer, self, timeout=self._redraw)
        self._timer.start(_REDRAW_MS)

    def _tuning_row(self) -> Any:
        receiver = self.receiver
        centre_hz, half_hz = receiver.frequency_hz or 0, receiver.sample_rate_hz / 2
        self.frequency = _made(QtWidgets.QDoubleSpinBox, decimals=6, suffix=" MHz", singleStep=1e-4)
        self.frequency.setRange((centre_hz - half_hz) / 1e6, (centre_hz + half_hz) / 1e6)
        self.frequency.valueChanged.connect(lambda at: self._change(offset_hz=1e6 * at - centre_hz))
        self.bandwidth = _made(QtWidgets.QDoubleSpinBox, decimals=1, suffix=" kHz", singleStep=0.5)
        self.bandwidth.setRange(0.2, half_hz / 500)
        self.bandwidth.valueChanged.connect(lambda width: self._change(width_hz=1e3 * width))
        self.modes = {
            name: _made(QtWidgets.QPushButton, name.upper(), checkable=True) for name in MODES
        }
        self.record = _made(QtWidgets.QPushButton, "Record", checkable=True, clicked=self._record)
        row = QtWidgets.QHBoxLayout()
        for name, box in (("Tune", self.frequency), ("Width", self.bandwidth)):
            box.setKeyboardTracking(False)
            row.addWidget(QtWidgets.QLabel(name))
            row.addWidget(box)
        for name, button in self.modes.items():
            button.setMaximumWidth(56)
            usual = {"mode": name, "width_hz": MODES[name].width_hz}
            button.clicked.connect(lambda _, usual=usual: self._change(**usual))
            row.addWidget(button)
        row.addStretch()
        row.addWidget(self.record)
        return row

    def _side_panel(self) -> Any:
        self.switch = _made(QtWidgets.QPushButton, checkable=True, minimumHeight=56)
        self.switch.setStyleSheet(
            "QPushButton {font-size: 20px} "
            f"QPushButton:checked {{background: {LOOK}; color: white; border: none}}"
        )
        self.switch.clicked.connect(lambda is_on: self._hear(NULLED if is_on else ANTENNA))
        self.gain = _made(QtWidgets.QLabel, styleSheet="font-size: 16px")
        self.cue = _made(QtWidgets.QComboBox, activated=self._choose_cue)
        self.cue.addItems([f"Keep a signal by {cue}" for cue in _CUES[: 2 + bool(self._array)]])
        self.sources = QtWidgets.QListWidget()
        self.sources.clicked.connect(lambda index: self._hear(FIRST_SOURCE + index.row()))
        panel = _made(QtWidgets.QWidget, minimumWidth=340, maximumWidth=340)
        column = QtWidgets.QVBoxLayout(panel)
        column.setContentsMargins(0, 0, 0, 0)
        heading = QtWidgets.QLabel("Sources in the passband: click to hear one")
        for widget in (self.switch, self.gain, self.cue, heading, self.sources):
            column.addWidget(widget)
        self.pattern = self._array and pattern_sink(self._array, True, 40, self._angles)
        if self.pattern:
            self.pattern.on_click = lambda azimuth: self._change(look_az_deg=round(azimuth))
            self.pattern.widget().setToolTip("Click to steer")
            column.addWidget(self.pattern.widget())
        return panel

    @property
    def _array(self) -> Any:
        return self.receiver.array

    def _rounded(self, hertz: float) -> float:
        return round(hertz, -2 if self.receiver.tuning.width_hz > 5e3 else -1)

    def _drag(self, low_hz: float, high_hz: float) -> None:
        side = MODES[self.receiver.tuning.mode].side
        carrier_hz = (low_hz + high_hz - side * (high_hz - low_hz)) / 2
        self._change(offset_hz=self._rounded(carrier_hz), width_hz=round(high_hz - low_hz, -2))

    def _choose_cue(self, index: int) -> None:
        bearings = self._bearings() or [90.0]
        self._change(bursts=index == 1, look_az_deg=round(bearings[0]) if index == 2 else None)

    def _change(self, **settings: Any) -> None:
        self._tune(replace(self.receiver.tuning, **settings))

    def _tune(self, wanted: Tuning) -> None:
        receiver, self._refusal = self.receiver, ""
        try:
            receiver.tune(wanted)
            self.sources.clear()  # they were the last passband's
            self._finder = self._array and Finder(self._array, self._frequency_hz(), sources=1)
        except InputError as error:
            if not hasattr(receiver, "tuning"):
                raise
            self._refusal = str(error)
        tuning = receiver.tuning
        megahertz = ((receiver.frequency_hz or 0) + tuning.offset_hz) / 1e6
        for box, value in ((self.frequency, megahertz), (self.bandwidth, tuning.width_hz / 1e3)):
            with QtCore.QSignalBlocker(box):
                box.setValue(value)
        for name, button in self.modes.items():
            button.setChecked(name == tuning.mode)
        self.cue.setCurrentIndex(2 if tuning.look_az_deg is not None else int(tuning.bursts))
        self.spectrum.show_band(tuning.centre_hz, tuning.width_hz)
        self._hear(receiver.heard)

    def _frequency_hz(self) -> float:
        return (self.receiver.frequency_hz or 0) + self.receiver.tuning.centre_hz

    def _hear(self, which: int) -> None:
        self.receiver.hear(which)
        names = {ANTENNA: "One antenna", NULLED: "Nulled"}
        self.switch.setText(names.get(which, f"Source {which - FIRST_SOURCE} alone"))
        self.switch.setChecked(which != ANTENNA)
        self.sources.setCurrentRow(which - FIRST_SOURCE)
        self.command.setText(self._command_for(self.receiver))

    def _record(self, is_on: bool) -> None:
        path = Path(time.strftime("nullsteer-%Y%m%d-%H%M%S.wav"))
        while path.exists():
            path = path.with_stem(f"{path.stem}+")
        try:
            self.receiver.recorder.begin(path) if is_on else self.receiver.recorder.end()
        except InputError as error:
            self._refusal, is_on = str(error), False
        self.record.setChecked(is_on)
        self.record.setText(f"Stop {path}" if is_on else "Record")

    def _bearings(self) -> list[float]:
        if not (finder := self._finder):
            return []
        return [
            finder.of_signature(each).sources[0].azimuth_deg for each in self.receiver.signatures()
        ]

    def _redraw(self) -> None:
        if self._ticks % _REDRAWS_IN_A_REPORT == 0:
            self._report()
        self._ticks += 1
        self.spectrum.show_samples(self.receiver.snapshots(), self._weights)

    def _report(self) -> None:
        receiver = self.receiver
        self._weights = receiver.weights()
        gain_db = None if self._weights is None else receiver.gain_db(self._weights)
        if gain_db is None:
            self.gain.setText("Click above to null" if receiver.heard == ANTENNA else "Listening…")
        else:
            gain_db = round(gain_db)
            change = f"{abs(gain_db)} dB {'less' if gain_db >= 0 else 'more'}"
            self.gain.setText(f"{change} interference and noise")
        status = receiver.statuses.get("nuller", {})
        self.reason.setText(status.get("reason", "").capitalize())
        found = [_IN_THE_WINDOW.get(each.code, each) for each in notices_of(status)]
        troubles = (*found, *self._notices(), receiver.recorder.trouble, self._refusal)
        said = [each for each in troubles if each]
        self.warnings.setText("\n".join(each[0].upper() + each[1:] for each in said))
        self.warnings.setVisible(bool(said))
        self._list_sources(bearings := self._bearings())
        if self.pattern:
            look = receiver.tuning.look_az_deg
            context = {"frequency_hz": self._frequency_hz()}
            context |= {} if look is None else {"look_az_deg": look}
            weights = np.eye(len(self._array))[0] if self._weights is None else self._weights
            self.pattern.show_weights((context, weights))
            self.pattern.show_bearings({"azimuths_deg": bearings})

    def _list_sources(self, bearings: list[float]) -> None:
        levels = decibels(self.receiver.source_powers())
        while self.sources.count() > len(levels):
            self.sources.takeItem(len(levels))
        for row, level_db in enumerate(levels):
            if row == self.sources.count():
                self.sources.addItem("")
            places = [f"from {from_azimuth(round(az), self._angles):.0f}°" for az in bearings]
            text = ", ".join([f"Source {row}: {level_db:.0f} dB", *places[row : row + 1]])
            self.sources.item(row).setText(text)
