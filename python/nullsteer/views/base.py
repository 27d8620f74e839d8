"""What the Qt sinks share."""

from __future__ import annotations

import time
from typing import Any

import pmt
import pyqtgraph as pg
from gnuradio import gr
from PyQt5 import QtCore, QtWidgets

from ..errors import InputError, require_choice
from ..model.angles import CONVENTIONS, from_azimuth

# Each reads well on both a light and a dark background.
TRACE, LOOK, BEARING = "#2f86eb", "#2ea043", "#e5534b"
_REDRAW_MS = 50
_FRAME, _FILLING_S = QtCore.QSize(24, 24), 10.0


def require_application() -> None:
    if QtWidgets.QApplication.instance() is None:
        raise InputError("a live view needs a Qt application; set Generate Options to QT GUI")


def add_curve(plot: Any, color: str, width: float, connect: str = "all") -> Any:
    curve = pg.PlotCurveItem(pen=pg.mkPen(color, width=width), connect=connect)
    plot.addItem(curve)
    return curve


class _WindowFitter(QtCore.QObject):
    """GRC's window opens small, and scrolls. This makes room for its content as that fills in."""

    def eventFilter(self, view: Any, event: Any) -> bool:
        if event.type() == QtCore.QEvent.Type.Show:
            view.removeEventFilter(self)
            self._window, self._began_at = view.window(), time.monotonic()
            if area := self._window.findChild(QtWidgets.QScrollArea):
                self._grow_to(QtCore.QSize(1240, 680).boundedTo(view.screen().availableSize()))
                area.widget().installEventFilter(self)
                self._grow_to(area.widget().minimumSizeHint() + _FRAME)
        elif event.type() == QtCore.QEvent.Type.Resize and view is not self.parent():
            needed = (view.size() + _FRAME).boundedTo(view.screen().availableSize())
            needed = needed.expandedTo(view.minimumSizeHint() + _FRAME)
            is_cut = view.size().expandedTo(view.parent().size()) != view.parent().size()
            if is_cut and time.monotonic() - self._began_at < _FILLING_S:
                self._grow_to(needed)
        return False

    def _grow_to(self, size: Any) -> None:
        self._window.resize(self._window.size().expandedTo(size))


class MessageView(gr.basic_block):
    """Keeps the latest message of each port, and calls show_PORT with it on the GUI's thread."""

    def __init__(self, name: str, ports: tuple[str, ...], widget: Any) -> None:
        super().__init__(name=name, in_sig=None, out_sig=None)
        self._widget, self._latest = widget, dict[str, Any]()
        for port in ports:
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), getattr(self, f"handle_{port}"))
        widget.installEventFilter(_WindowFitter(widget))
        self._timer = QtCore.QTimer(widget)
        self._timer.timeout.connect(self.redraw)
        self._timer.start(_REDRAW_MS)

    def widget(self) -> Any:
        return self._widget

    def redraw(self) -> None:
        for port in list(self._latest):
            try:
                getattr(self, f"show_{port}")(pmt.to_python(self._latest.pop(port)))
            except (ValueError, TypeError, LookupError, AttributeError) as error:
                gr.logger(self.name()).warn(f"ignored a {port} message: {error}")

    # GNU Radio finds a handler by its name, so each port needs a method of its own.
    def handle_weights(self, message: Any) -> None:
        self._latest["weights"] = message

    def handle_bearings(self, message: Any) -> None:
        self._latest["bearings"] = message

    def handle_spectrum(self, message: Any) -> None:
        self._latest["spectrum"] = message

    def handle_status(self, message: Any) -> None:
        self._latest["status"] = message


class Canvas(pg.GraphicsLayoutWidget):
    """Plots over azimuth, in the colours of the window around them."""

    def __init__(self, angles: str) -> None:
        require_choice("angle convention", angles, CONVENTIONS)
        require_application()
        self._angles, self._plots = angles, list[Any]()
        self.labels: list[Any] = []
        super().__init__()
        self.setMinimumSize(300, 260)
        growing = QtWidgets.QSizePolicy.Policy.Expanding
        self.setSizePolicy(growing, growing)

    def sizeHint(self) -> Any:
        return self.minimumSize()

    def name_of(self, azimuth_deg: float) -> str:
        return f"{from_azimuth(azimuth_deg, self._angles):.0f}°"

    def add_plot(self, row: int, title: str | None, span_deg: tuple[float, float] | None) -> Any:
        """With no span the plot has no axes, and is drawn to scale."""
        plot = self.addPlot(row, 0, title=title or None, enableMenu=False)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        if span_deg:
            ticks = range(int(span_deg[0]), int(span_deg[1]) + 1, 30 if span_deg[1] <= 180 else 45)
            plot.getAxis("bottom").setTicks([[(tick, self.name_of(tick)) for tick in ticks]])
            plot.getAxis("left").setWidth(60)
            plot.setXRange(*span_deg, padding=0.03)
            plot.invertX(self._angles != "azimuth")
        else:
            plot.showAxes(False)
            plot.setAspectLocked()
        self._plots.append(plot)
        return plot

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._follow_palette()

    def changeEvent(self, event: Any) -> None:
        super().changeEvent(event)
        if (
            event.type() in (QtCore.QEvent.Type.PaletteChange, QtCore.QEvent.Type.StyleChange)
            and self._plots
        ):
            self._follow_palette()

    def _follow_palette(self) -> None:
        background = self.window().palette().window().color()
        ink = "#303030" if background.lightness() > 127 else "#d0d0d0"
        self.setBackground(background)
        for label in self.labels:
            label.setColor(ink)
        for plot in self._plots:
            plot.titleLabel.setText(plot.titleLabel.text, color=ink)
            for side in ("left", "bottom"):
                plot.getAxis(side).setPen(ink)
                plot.getAxis(side).setTextPen(ink)
