from __future__ import annotations

from typing import Any

from PyQt5 import QtCore, QtWidgets

from .base import BEARING, MessageView, require_application

_BAR_RANGE_DB = 30
_BARS_IN_A_ROW = 3


class status_sink(MessageView):
    """A combiner's `status` in words, with a bar for each channel's level."""

    def __init__(self, title: str = "") -> None:
        require_application()
        box = QtWidgets.QGroupBox(title.replace("&", "&&"))
        super().__init__("status_sink", ("status",), box)
        box.setSizePolicy(
            QtWidgets.QSizePolicy.Policy.Preferred, QtWidgets.QSizePolicy.Policy.Maximum
        )
        form = QtWidgets.QFormLayout(box)
        self.labels = {name: QtWidgets.QLabel() for name in ("Method", "Suppression", "Warnings")}
        for name, label in self.labels.items():
            label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
            label.setWordWrap(True)
            form.addRow(name, label)
        self._grid, self._bars = QtWidgets.QGridLayout(), list[Any]()
        form.addRow("Levels", self._grid)
        self.labels["Method"].setText("waiting for samples")

    def show_status(self, status: dict[str, Any]) -> None:
        self.labels["Method"].setText(f"{status['method']}: {status['reason']}")
        reference = "a plain beam" if "look_az_deg" in status else "channel 0"
        suppression = f"{status['suppression_db']:.1f} dB under {reference}"
        self.labels["Suppression"].setText(f"{suppression}; interferers: {status['interferers']}")
        self.labels["Warnings"].setText("\n".join(status["warnings"]) or "none")
        self.labels["Warnings"].setStyleSheet(f"color: {BEARING}" if status["warnings"] else "")
        levels_db = status["channel_powers_db"]
        for channel, level_db in enumerate(levels_db):
            if channel == len(self._bars):
                self._bars.append(QtWidgets.QProgressBar())
                self._bars[-1].setMaximum(_BAR_RANGE_DB)
                self._grid.addWidget(self._bars[-1], *divmod(channel, _BARS_IN_A_ROW))
            self._bars[channel].setValue(max(round(_BAR_RANGE_DB + level_db - max(levels_db)), 0))
            self._bars[channel].setFormat(f"{channel}: {level_db:.0f} dB")
