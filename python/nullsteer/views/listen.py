"""The window of `nullsteer listen`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from PyQt5 import QtCore, QtWidgets

from ..blocks.demodulator import MODES
from ..errors import InputError, notices_of
from ..receiver.listening import Listening
from ..receiver.notices import Notices, in_a_view
from .base import BEARING
from .cue_panel import CuePanel
from .spectrum import SpectrumView
from .tuning_bar import TuningBar
from .widgets import made, plain_label

_REDRAW_MS, _REDRAWS_IN_A_REPORT = 80, 4


class ListenWindow(QtWidgets.QWidget):
    """`command_for` gives the command line that repeats the receiver's settings."""

    def __init__(
        self,
        title: str,
        receiver: Listening,
        command_for: Callable[[], str],
        notices: Notices,
        angles: str,
    ) -> None:
        super().__init__()
        self.setWindowTitle(f"nullsteer: {title}")
        self.receiver, self._command_for, self._notices = receiver, command_for, notices
        self._ticks, self._refusal = 0, ""
        self._weights: Any = None
        self._input = receiver.state()["input"]
        self.bar, self.panel = (
            TuningBar(receiver, self._attempt),
            CuePanel(receiver, self._attempt, angles),
        )
        self.frequency, self.record = self.bar.frequency, self.bar.record
        self.spectrum = SpectrumView()
        self.spectrum.clicked.connect(lambda hz: self.bar.move(self._rounded(hz)))
        self.spectrum.dragged.connect(self._drag)
        self.reason, self.warnings = plain_label(), plain_label(f"color: {BEARING}")
        self.command = made(
            QtWidgets.QLineEdit, readOnly=True, toolTip="This repeats what you hear"
        )
        grid = QtWidgets.QGridLayout(self)
        grid.addLayout(self.bar, 0, 0)
        grid.addWidget(self.spectrum, 1, 0)
        # Text of changing length stays out of the panel, whose controls would move under a click.
        grid.addWidget(self.reason, 2, 0)
        grid.addWidget(self.warnings, 3, 0)
        grid.addWidget(self.panel, 0, 1, 4, 1)
        grid.addWidget(self.command, 4, 0, 1, 2)
        grid.setRowStretch(1, 1)
        self.resize(1240, 680)
        self._refresh()
        self._timer = made(QtCore.QTimer, self, timeout=self._redraw)
        self._timer.start(_REDRAW_MS)

    def _attempt(self, action: Callable[..., object], *arguments: Any, **keys: Any) -> None:
        self._refusal = ""
        try:
            action(*arguments, **keys)
        except InputError as error:
            self._refusal = str(error)
        self._refresh()

    def _refresh(self) -> None:
        receiver = self.receiver
        self.bar.refresh()
        self.panel.refresh()
        self.spectrum.show_input(receiver.input.rate_for("listening"), receiver.input.frequency_hz)
        centre_hz = MODES[receiver.mode].centre_of(receiver.carrier_offset_hz, receiver.width_hz)
        self.spectrum.show_band(centre_hz, receiver.width_hz)
        self.command.setText(self._command_for())

    def _rounded(self, hertz: float) -> float:
        """On the air."""
        centre_hz = self.receiver.input.frequency_hz or 0
        return round(centre_hz + hertz, -2 if self.receiver.width_hz > 5e3 else -1) - centre_hz

    def _drag(self, low_hz: float, high_hz: float) -> None:
        carrier_hz = (low_hz + high_hz - MODES[self.receiver.mode].side * (high_hz - low_hz)) / 2
        self.bar.move(self._rounded(carrier_hz), max(round(high_hz - low_hz, -2), 1))

    def _redraw(self) -> None:
        if self._ticks % _REDRAWS_IN_A_REPORT == 0:
            self._report()
        self._ticks += 1
        snapshots = self.receiver.snapshots(self.spectrum.snapshots_wanted())
        self.spectrum.show_samples(snapshots, self._weights)

    def _report(self) -> None:
        self.bar.end_failed_recording()
        state = self.receiver.state()
        self._follow_input(state["input"])
        (heard,), self._weights = state["passbands"], self.receiver.monitor.weights()
        self.panel.show_state(heard, self._weights)
        self.reason.setText(_as_sentence(heard["reason"] or ""))
        found = map(in_a_view, notices_of(heard))
        ended = state["input"]["failure"] or "the input has ended" * state["input"]["ended"]
        ended = ended or self.receiver.input.trouble
        troubles = (*found, *self._notices.recent(), ended, self.receiver.no_speaker, self._refusal)
        said = [_as_sentence(each) for each in dict.fromkeys(troubles) if each]
        self.warnings.setText("\n".join(said))
        self.warnings.setVisible(bool(said))

    def _follow_input(self, now: dict[str, Any]) -> None:
        was, self._input = self._input, now
        self._notices.follow(now)
        if any(now[key] != was[key] for key in ("frequency_hz", "rate_hz")):
            self._refresh()


def _as_sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
