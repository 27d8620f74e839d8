"""The figure of `nullsteer coupling`."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..model.array import Array
from ..model.pattern import decibels
from .panels import orient_polar
from .style import figure_file

_MOST_PATTERNS = 8


def plot_coupling(
    path: Path, array: Array, frequency_hz: float, elevation_deg: float, angles: str
) -> None:
    power = abs(array.coupling(frequency_hz, elevation_deg)) ** 2
    reference_db = decibels(power.diagonal().mean())
    with figure_file(path, 10, 4.4) as figure:
        matrix = figure.add_subplot(1, 2, 1)
        image = matrix.imshow(decibels(power) - reference_db, vmin=-40, vmax=0)
        matrix.set(title="Coupling matrix B", xlabel="field at element", ylabel="channel")
        matrix.grid(False)
        for axis in (matrix.xaxis, matrix.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True))
        figure.colorbar(image, label="dB, relative to the diagonal")

        patterns = figure.add_subplot(1, 2, 2, projection="polar")
        azimuths = np.linspace(0, 360, 721)
        levels = decibels(abs(array.steering(frequency_hz, azimuths, elevation_deg)) ** 2)
        for channel in range(0, len(array), -(-len(array) // _MOST_PATTERNS)):
            patterns.plot(np.radians(azimuths), levels[:, channel] - reference_db, label=channel)
        patterns.set(title="Each element's pattern in the array (dB)", ylim=(-15, 6))
        orient_polar(patterns, angles)
        patterns.set_yticks([-10, -5, 0, 5])
        patterns.legend(title="channel", loc="center left", bbox_to_anchor=(1.12, 0.5))
