from __future__ import annotations

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore

from ..doa.occupancy import short_spectra
from ..model.geometry import Complexes
from ..model.pattern import decibels
from .base import BEARING, TRACE, add_curve
from .waterfall import COLUMNS, HISTORY, Waterfall

_LEAST_SNAPSHOTS, _MOST_BINS, _LONGEST_S = 16384, 2**17, 0.3
_NARROWEST_VIEW_MHZ = 5e-4


class SpectrumView(pg.GraphicsLayoutWidget):
    """A spectrum over its waterfall, with a passband to click and drag. Signals give offsets."""

    clicked = QtCore.pyqtSignal(float)
    dragged = QtCore.pyqtSignal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self.setBackground("#14171c")
        self._rate_hz, self._centre_hz, self._scale = 0.0, 0.0, (np.inf, np.inf)
        self._means: Any = None
        self._plot, waterfall = (self.addPlot(row, 0, enableMenu=False) for row in (0, 1))
        self._lower_plot = waterfall
        for plot in (self._plot, waterfall):
            plot.setMouseEnabled(True, False)
            plot.hideButtons()
            plot.getAxis("left").setWidth(44)
        waterfall.setXLink(self._plot)
        waterfall.invertY()
        waterfall.setYRange(0, HISTORY, padding=0)
        waterfall.getAxis("left").setTicks([])
        waterfall.getAxis("bottom").enableAutoSIPrefix(False)
        self._plot.setLabel("left", "dB")
        self._plot.showGrid(True, True, 0.2)
        self._curves = [add_curve(self._plot, color, 1) for color in (BEARING, TRACE)]
        legend = self._plot.addLegend(offset=(8, 4), colCount=2)
        for curve, name in zip(self._curves, ("one antenna", "what you hear"), strict=True):
            legend.addItem(curve, name)
        self.waterfall = Waterfall()
        waterfall.addItem(self.waterfall)
        self._plot.sigXRangeChanged.connect(lambda _, ends: self.waterfall.show_range(*ends))
        self._band = pg.LinearRegionItem(brush="#ffffff28", pen="#ffffffa0")
        self._plot.addItem(self._band)
        self._band.sigRegionChangeFinished.connect(self._on_drag)
        self.scene().sigMouseClicked.connect(self._on_click)

    def show_input(self, sample_rate_hz: float, frequency_hz: float | None) -> None:
        if (sample_rate_hz, frequency_hz or 0.0) == (self._rate_hz, self._centre_hz):
            return
        self._rate_hz, self._centre_hz, self._means = sample_rate_hz, frequency_hz or 0.0, None
        low, high = self._edges()
        for plot in (self._plot, self._lower_plot):
            plot.setLimits(xMin=low, xMax=high, minXRange=min(_NARROWEST_VIEW_MHZ, high - low))
        self._plot.setXRange(low, high, padding=0)
        self._lower_plot.setLabel("bottom", "MHz" if frequency_hz else "MHz from the centre")

    def show_band(self, centre_hz: float, width_hz: float) -> None:
        with QtCore.QSignalBlocker(self._band):
            self._band.setRegion([self._to_axis(centre_hz + n * width_hz / 2) for n in (-1, 1)])

    def snapshots_wanted(self) -> int:
        return max(_LEAST_SNAPSHOTS, 2 * self._bins())

    def show_samples(self, snapshots: Complexes, weights: Complexes | None) -> None:
        if len(snapshots) < (bins := self._bins()):
            return
        heard = snapshots[:, 0] if weights is None else snapshots @ weights.conj()
        cycles, spectra = short_spectra(np.column_stack([snapshots[:, 0], heard]), bins)
        levels = decibels(np.mean(abs(spectra) ** 2, axis=0)).T
        if self._means is None or self._means.shape != levels.shape:
            self._means = levels
        self._means = self._means + 0.4 * (levels - self._means)
        places, (left, right) = self._to_axis(cycles * self._rate_hz), self._plot.viewRange()[0]
        seen = slice(max(np.searchsorted(places, left) - 1, 0), np.searchsorted(places, right) + 1)
        for curve, means in zip(self._curves, self._means, strict=True):
            curve.setData(places[seen], means[seen])
        low, high = self._scale_for(self._means[:, seen])
        self.waterfall.add_row(levels[1], self._edges(), (low, high - 10))

    def _scale_for(self, levels_db: Any) -> tuple[float, float]:
        """It stays while the levels fit it."""
        high = 10 * np.ceil(levels_db.max() / 10 + 0.6)
        low = max(10 * np.floor(np.quantile(levels_db, 0.05) / 10 - 0.3), high - 120)
        high = max(high, low + 50)  # or noise alone would fill the scale
        if not (0 <= low - self._scale[0] <= 10 and 0 <= self._scale[1] - high <= 20):
            self._scale = (low, high)
            self._plot.setYRange(low, high, padding=0)
        return self._scale

    def _bins(self) -> int:
        """Enough for each column of the view, as far as a moment of the input gives them."""
        left, right = self._plot.viewRange()[0]
        wanted = 0.7 * COLUMNS * self._rate_hz / max(1e6 * (right - left), 1)
        most = min(_MOST_BINS, self._rate_hz * _LONGEST_S)
        return max(2 ** int(min(np.ceil(np.log2(wanted)), np.log2(most))), COLUMNS)

    def _edges(self) -> tuple[float, float]:
        return self._to_axis(-self._rate_hz / 2), self._to_axis(self._rate_hz / 2)

    def zoom_to(self, low_hz: float, high_hz: float) -> None:
        self._plot.setXRange(self._to_axis(low_hz), self._to_axis(high_hz), padding=0)

    def point_of(self, offset_hz: float) -> Any:
        """Where on the widget that offset is drawn."""
        middle = self._plot.vb.viewRect().center().y()
        point = pg.Point(self._to_axis(offset_hz), middle)
        return self.mapFromScene(self._plot.vb.mapViewToScene(point))

    def _to_axis(self, offset_hz: Any) -> Any:
        return (self._centre_hz + offset_hz) / 1e6

    def _on_click(self, event: Any) -> None:
        box = self._plot.vb.sceneBoundingRect()
        if box.left() <= event.scenePos().x() <= box.right():
            megahertz = self._plot.vb.mapSceneToView(event.scenePos()).x()
            self.clicked.emit(1e6 * megahertz - self._centre_hz)

    def _on_drag(self) -> None:
        self.dragged.emit(*(1e6 * edge - self._centre_hz for edge in self._band.getRegion()))
