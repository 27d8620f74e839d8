"""The figure of a design."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..design import Design
from ..design.cuts import Cut
from .panels import label_azimuths
from .style import AFTER, BEFORE, INTERFERENCE, LOOK, figure_file

# With more lobes than this in view, the plot closes in on the first null.
_MOST_LOBES = 400


def save_design(path: Path, design: Design, angles: str) -> None:
    with figure_file(path, 10, 6.2) as figure:
        panels = figure.subplot_mosaic(
            [["pattern"] * 2, ["amplitude", "phase"]], height_ratios=[2, 1]
        )
        draw_design(panels["pattern"], design, angles)
        panels["pattern"].set_title(
            f"{design.method} design at {design.request.frequency_hz / 1e6:g} MHz"
        )
        weights = design.weights
        settings = {
            "amplitude": (abs(weights) / abs(weights).max(), "amplitude", (0, 1.05)),
            "phase": (
                np.angle(weights.conj() * weights[0], deg=True),
                "phase shift (°)",
                (-190, 190),
            ),
        }
        for name, (values, label, limits) in settings.items():
            panels[name].plot(values, "o", color=AFTER, markersize=4)
            panels[name].set(xlabel="channel", ylabel=label, ylim=limits)
            panels[name].xaxis.set_major_locator(MaxNLocator(integer=True))


def draw_design(axes: Any, design: Design, angles: str = "azimuth") -> None:
    request = design.request
    cut, points = _view(design)
    original = design.original or request
    plain_db = Cut(original, cut.azimuth_deg).levels_db(original.amplitudes * original.look, points)
    axes.plot(points, plain_db, color=BEFORE, linewidth=1, label="no nulls")
    axes.plot(points, cut.levels_db(design.weights, points), color=AFTER, label="designed")
    is_round = cut.azimuth_deg is None

    def placed(angle_deg: float) -> float:
        turned = (angle_deg - points[0]) % 360 + points[0] if is_round else angle_deg
        return 2 * points[-1] - turned if is_round and turned > points[-1] else turned

    axes.axvline(placed(cut.look_deg), color=LOOK, linestyle="--", linewidth=1)
    for null in request.nulls:
        if is_round or null.azimuth_deg == cut.azimuth_deg:
            centre = placed(null.azimuth_deg if is_round else null.elevation_deg)
            axes.axvspan(
                centre - null.width_deg / 2,
                centre + null.width_deg / 2,
                color=INTERFERENCE,
                alpha=0.3,
            )
    if is_round:
        label_azimuths(axes, (points[0], points[-1]), angles)
    else:
        axes.set(xlim=points[[0, -1]], xlabel="elevation (°)")
        axes.ticklabel_format(useOffset=False)
        axes.xaxis.set_major_locator(MaxNLocator(6))
    axes.set(ylim=(-90, 5), ylabel="gain (dB)")
    axes.legend(loc="lower left", frameon=True)


def _view(design: Design) -> tuple[Cut, Any]:
    request = design.request
    cut = Cut.through_look(request)
    if 180 / request.beam_deg > _MOST_LOBES and request.nulls and request.nulls[0].elevation_deg:
        null = request.nulls[0]
        reach = max(4 * request.beam_deg, null.width_deg)
        return Cut(request, null.azimuth_deg), null.elevation_deg + np.linspace(-reach, reach, 2001)
    points = cut.angles_deg()
    if cut.azimuth_deg is None and points[-1] - points[0] > 181:
        points = points - points[0]
    return cut, np.linspace(points[0], points[-1], max(len(points), 7201))
