from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np
import pyqtgraph as pg

from ..model.geometry import Reals

HISTORY, COLUMNS = 120, 1024


class Waterfall(pg.ImageItem):
    """Each row keeps the colours and the frequencies that it was drawn with."""

    def __init__(self) -> None:
        super().__init__(axisOrder="row-major", colorMap="viridis")
        self._rows: deque[tuple[tuple[float, float], Any]] = deque(maxlen=HISTORY)
        self._shades = np.zeros((HISTORY, COLUMNS), np.uint8)
        self._shown = (0.0, 1.0)

    def add_row(
        self, levels_db: Reals, edges: tuple[float, float], scale: tuple[float, float]
    ) -> None:
        """`edges` are where the levels lie on the axis, and `scale` the darkest and brightest."""
        shades = np.clip((levels_db - scale[0]) * 255 / (scale[1] - scale[0]), 0, 255)
        self._rows.appendleft((edges, shades.astype(np.uint8)))
        self._shades = np.vstack([self._in_view(*self._rows[0]), self._shades[:-1]])
        self._draw()

    def show_range(self, low: float, high: float) -> None:
        self._shown = (low, high)
        for number, row in enumerate(self._rows):
            self._shades[number] = self._in_view(*row)
        self._draw()

    def _in_view(self, edges: tuple[float, float], shades: Any) -> Any:
        """A column that covers several bins shows the strongest."""
        borders = np.linspace(*self._shown, COLUMNS + 1)
        bins = np.rint((borders - edges[0]) / (edges[1] - edges[0]) * len(shades)).astype(int)
        strongest = np.maximum.reduceat(shades, bins.clip(0, len(shades) - 1))[:-1]
        return strongest * ((bins[1:] >= 0) & (bins[:-1] < len(shades)))

    def _draw(self) -> None:
        frame = (self._shown[0], 0, self._shown[1] - self._shown[0], HISTORY)
        self.setImage(self._shades, levels=(0, 255), rect=frame)
