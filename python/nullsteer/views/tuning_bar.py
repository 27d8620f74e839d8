"""The listening window's controls for the radio, the passband and the sound."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt5 import QtWidgets

from ..blocks.demodulator import MODES, USUAL_PITCH_HZ
from ..receiver.listening import Listening
from ..receiver.settings import LEAST_WIDTH_HZ
from .widgets import made, number_box, row_of, show_value

# Does something to the receiver, and shows the result or the refusal.
Attempt = Callable[..., None]

_FARTHEST_MHZ = 1e5
_DEEMPHASES_US = (0, 50, 75, 750)
_VOLUMES_DB, _USUAL_SQUELCH_DB = (-50, 12), 6


class TuningBar(QtWidgets.QVBoxLayout):
    def __init__(self, receiver: Listening, attempt: Attempt) -> None:
        super().__init__()
        self._receiver, self._attempt = receiver, attempt
        self.addLayout(self._passband_row())
        self.addLayout(self._sound_row())

    def _passband_row(self) -> Any:
        feed = self._receiver.input
        self.frequency = number_box(
            "MHz",
            6,
            1e-4,
            (-_FARTHEST_MHZ, _FARTHEST_MHZ),
            lambda at: self.move(1e6 * at - (feed.frequency_hz or 0)),
        )
        self.bandwidth = number_box(
            "kHz",
            1,
            0.5,
            (LEAST_WIDTH_HZ / 1e3, 1e5),
            lambda width: self.move(width_hz=1e3 * width),
        )
        self.modes = {}
        for name, mode in MODES.items():
            label = "Flat" if name == "fm-flat" else name.upper()
            self.modes[name] = button = made(QtWidgets.QPushButton, label, checkable=True)
            button.setFixedWidth(46)
            button.clicked.connect(lambda _, pair=(mode.width_hz, name): self.move(None, *pair))
        self.modes["fm-flat"].setToolTip("FM with no filter, for a decoder")
        self.deemphasis = made(QtWidgets.QComboBox, toolTip="De-emphasis")
        for time_us in _DEEMPHASES_US:
            self.deemphasis.addItem(f"{time_us} µs" if time_us else "None", time_us)
        self.deemphasis.activated.connect(lambda n: self._tune(deemphasis_us=_DEEMPHASES_US[n]))
        self.pitch = number_box("Hz", 0, 50, (100, 5000), lambda hz: self._tune(pitch_hz=hz))
        self.pitch.setToolTip("Pitch")
        tones = (self.deemphasis, self.pitch)
        return row_of(
            "&Tune", self.frequency, "&Width", self.bandwidth, *self.modes.values(), *tones, None
        )

    def _sound_row(self) -> Any:
        receiver, self._shown_centre_hz = self._receiver, -1.0
        self.radio = number_box(
            "MHz", 4, 0.1, (0, _FARTHEST_MHZ), lambda at: self._set_radio(frequency_hz=1e6 * at)
        )
        self.radio_gain = number_box("dB", 1, 1, (-20, 120), lambda db: self._set_radio(gain_db=db))
        for box, can in (
            (self.radio, receiver.input.can_retune),
            (self.radio_gain, receiver.input.can_set_gain),
        ):
            box.setEnabled(can)
            box.setToolTip("" if can else "This input cannot be set")
        self.volume = made(QtWidgets.QSlider, orientation=1, minimumWidth=70, maximumWidth=110)
        self.volume.setRange(*_VOLUMES_DB)
        self.volume.valueChanged.connect(lambda db: self._tune(volume_db=float(db)))
        self.squelch = made(QtWidgets.QCheckBox, "S&quelch", clicked=self._set_squelch)
        self.threshold = number_box("dB", 0, 1, (0, 80), self._set_squelch)
        self.threshold.setToolTip("The SINR that opens the squelch")
        show_value(self.threshold, _USUAL_SQUELCH_DB)
        self.record = made(QtWidgets.QPushButton, "Record", checkable=True)
        self.record.clicked.connect(lambda is_on: self._attempt(self._record, is_on))
        self.skip = made(QtWidgets.QCheckBox, "Skip silence")
        return row_of(
            *("&Radio", self.radio, "&Gain", self.radio_gain, "&Volume", self.volume),
            *(self.squelch, self.threshold, None, self.skip, self.record),
        )

    def move(self, carrier_hz: float | None = None, width_hz: float = 0, mode: str = "") -> None:
        """The carrier is an offset. What is left out stays."""
        now = self._receiver
        carrier_hz = now.carrier_offset_hz if carrier_hz is None else carrier_hz
        self._attempt(now.move, carrier_hz, width_hz or now.width_hz, mode or now.mode)

    def refresh(self) -> None:
        receiver, heard = self._receiver, self._receiver.heard
        centre_hz = receiver.input.frequency_hz or 0
        show_value(self.frequency, (centre_hz + receiver.carrier_offset_hz) / 1e6)
        show_value(self.bandwidth, receiver.width_hz / 1e3)
        # A radio takes a while to get there.
        if centre_hz != self._shown_centre_hz:
            self._shown_centre_hz = centre_hz
            show_value(self.radio, centre_hz / 1e6)
        if (gain_db := receiver.settings.get("gain_db")) is not None:
            show_value(self.radio_gain, gain_db)
        for name, button in self.modes.items():
            button.setChecked(name == receiver.mode)
        show_value(self.volume, round(heard.volume_db))
        self.squelch.setChecked(heard.squelch_db is not None)
        if heard.squelch_db is not None:
            show_value(self.threshold, heard.squelch_db)
        self.skip.setEnabled(heard.squelch_db is not None and not self.record.isChecked())
        usual_us = MODES[receiver.mode].deemphasis_us
        self.deemphasis.setVisible(bool(usual_us))
        chosen_us = usual_us if heard.deemphasis_us is None else heard.deemphasis_us
        self.deemphasis.setCurrentIndex(self.deemphasis.findData(round(chosen_us)))
        self.pitch.setVisible(receiver.mode == "cw")
        show_value(self.pitch, heard.pitch_hz or USUAL_PITCH_HZ)

    def end_failed_recording(self) -> None:
        if self._receiver.recorder.has_failed:
            self._attempt(self._record, False)

    def _tune(self, **changes: Any) -> None:
        self._attempt(self._receiver.tune, **changes)

    def _set_radio(self, **flags: float) -> None:
        self._attempt(self._receiver.set_radio, **flags)
        asked_hz = self._receiver.settings.get("frequency_hz") or self._shown_centre_hz
        show_value(self.radio, asked_hz / 1e6)

    def _set_squelch(self, *details: object) -> None:
        self._tune(squelch_db=self.threshold.value() if self.squelch.isChecked() else None)

    def _record(self, is_on: bool) -> None:
        path = Path(time.strftime("nullsteer-%Y%m%d-%H%M%S.wav"))
        while path.exists():
            path = path.with_stem(f"{path.stem}+")
        self._show_recording(None)
        if is_on:
            self._receiver.recorder.begin(path, self.skip.isEnabled() and self.skip.isChecked())
            self._show_recording(path)
        else:
            self._receiver.recorder.end()

    def _show_recording(self, path: Path | None) -> None:
        self.record.setChecked(bool(path))
        self.record.setText("Stop" if path else "Record")
        self.record.setToolTip(f"Recording to {path}" if path else "")
