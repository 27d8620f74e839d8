from __future__ import annotations

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore

from ..doa.occupancy import short_spectra
from ..model.geometry import Complexes
from ..model.pattern import decibels
from .base import BEARING, TRACE, add_curve

_BINS, _HISTORY = 1024, 120


class SpectrumView(pg.GraphicsLayoutWidget):
    """A spectrum over its waterfall, with a passband to click and drag. Signals give offsets."""

    clicked = QtCore.pyqtSignal(float)
    dragged = QtCore.pyqtSignal(float, float)

    def __init__(self, sample_rate_hz: float, frequency_hz: float | None) -> None:
        super().__init__()
        self.setBackground("#14171c")
        self._rate_hz, self._centre_hz = sample_rate_hz, frequency_hz or 0.0
        self._rows: Any = None
        self._means: Any = None
        self._plot, waterfall = (self.addPlot(row, 0, enableMenu=False) for row in (0, 1))
        edges = [self._to_axis(side * sample_rate_hz / 2) for side in (-1, 1)]
        for plot in (self._plot, waterfall):
            plot.setMouseEnabled(True, False)
            plot.hideButtons()
            plot.setLimits(xMin=edges[0], xMax=edges[1])
            plot.setXRange(*edges, padding=0)
            plot.getAxis("left").setWidth(44)
        waterfall.setXLink(self._plot)
        waterfall.invertY()
        waterfall.setYRange(0, _HISTORY, padding=0)
        waterfall.getAxis("left").setTicks([])
        waterfall.setLabel("bottom", "MHz" if frequency_hz else "MHz from the centre")
        waterfall.getAxis("bottom").enableAutoSIPrefix(False)
        self._plot.setLabel("left", "dB")
        self._plot.showGrid(True, True, 0.2)
        self._curves = [add_curve(self._plot, color, 1) for color in (BEARING, TRACE)]
        legend = self._plot.addLegend(offset=(8, 4), colCount=2)
        for curve, name in zip(self._curves, ("one antenna", "what you hear"), strict=True):
            legend.addItem(curve, name)
        self._image = pg.ImageItem(axisOrder="row-major", colorMap="viridis")
        self._frame = (edges[0], 0, edges[1] - edges[0], _HISTORY)
        waterfall.addItem(self._image)
        self._band = pg.LinearRegionItem(brush="#ffffff28", pen="#ffffffa0", bounds=edges)
        self._plot.addItem(self._band)
        self._band.sigRegionChangeFinished.connect(self._on_drag)
        self.scene().sigMouseClicked.connect(self._on_click)

    def show_band(self, centre_hz: float, width_hz: float) -> None:
        with QtCore.QSignalBlocker(self._band):
            self._band.setRegion([self._to_axis(centre_hz + n * width_hz / 2) for n in (-1, 1)])

    def show_samples(self, snapshots: Complexes, weights: Complexes | None) -> None:
        if len(snapshots) < _BINS:
            return
        heard = snapshots[:, 0] if weights is None else snapshots @ weights.conj()
        cycles, spectra = short_spectra(np.column_stack([snapshots[:, 0], heard]), _BINS)
        levels = decibels(np.mean(abs(spectra) ** 2, axis=0)).T
        if self._rows is None:
            self._rows, self._means = np.full((_HISTORY, _BINS), levels.min()), levels
        self._means = self._means + 0.4 * (levels - self._means)
        self._rows = np.vstack([levels[1], self._rows[:-1]])
        for curve, means in zip(self._curves, self._means, strict=True):
            curve.setData(self._to_axis(cycles * self._rate_hz), means)
        high = 10 * np.ceil(self._means.max() / 10 + 0.6)
        low = max(10 * np.floor(np.quantile(self._means, 0.05) / 10 - 0.3), high - 120)
        self._plot.setYRange(low, high, padding=0)
        self._image.setImage(self._rows, levels=(low, high - 10), rect=self._frame)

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
