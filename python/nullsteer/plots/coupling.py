"""The figure of `nullsteer coupling`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..model.array import Array
from ..model.pattern import decibels
from .panels import orient_polar
from .style import figure_file

_MOST_PATTERNS = 8


def save_coupling(
    path: Path, array: Array, frequency_hz: float, elevation_deg: float, angles: str
) -> None:
    with figure_file(path, 10, 4.4) as figure:
        draw_matrix(figure.add_subplot(1, 2, 1), array, frequency_hz, elevation_deg)
        polar = figure.add_subplot(1, 2, 2, projection="polar")
        draw_element_patterns(polar, array, frequency_hz, elevation_deg, angles)


def draw_matrix(axes: Any, array: Array, frequency_hz: float, elevation_deg: float) -> None:
    power = abs(array.coupling(frequency_hz, elevation_deg)) ** 2
    image = axes.imshow(decibels(power) - decibels(power.diagonal().mean()), vmin=-40, vmax=0)
    axes.set(title="Coupling matrix B", xlabel="field at element", ylabel="channel")
    axes.grid(False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    axes.figure.colorbar(image, ax=axes, label="dB, relative to the diagonal")


def draw_element_patterns(
    axes: Any, array: Array, frequency_hz: float, elevation_deg: float, angles: str
) -> None:
    azimuths = np.linspace(0, 360, 721)
    power = abs(array.steering(frequency_hz, azimuths, elevation_deg)) ** 2
    levels = (decibels(power) - decibels(power.mean())).clip(-20)
    for channel in range(0, len(array), -(-len(array) // _MOST_PATTERNS)):
        axes.plot(np.radians(azimuths), levels[:, channel], label=channel)
    axes.set(title="Each element's pattern in the array (dB)", ylim=(-20, levels.max() + 2))
    orient_polar(axes, angles)
    axes.set_yticks([-15, -10, -5, 0])
    axes.legend(title="channel", loc="center left", bbox_to_anchor=(1.12, 0.5))
