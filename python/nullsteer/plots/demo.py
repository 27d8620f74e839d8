"""The figure of `nullsteer demo`."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..model.geometry import Complexes
from ..sim.scene import Scene
from ..sim.waveforms import root_raised_cosine
from .panels import draw_pattern, mark_azimuth
from .style import AFTER, BEFORE, INTERFERENCE, figure_file


@dataclass(frozen=True)
class Outcome:
    name: str
    output: Complexes
    weights: Complexes
    sinr_db: float


def save_demo(path: Path, scene: Scene, outcomes: list[Outcome], angles: str) -> None:
    wanted, *jammers = scene.sources
    step = wanted.samples_per_symbol
    with figure_file(path, 10, 6.4) as figure:
        panels = figure.subplot_mosaic([[0, 1, 2], ["pattern"] * 3], height_ratios=[1.15, 1])
        pattern = panels["pattern"]
        for index, (outcome, color) in enumerate(
            zip(outcomes, (BEFORE, "#ef6c00", AFTER), strict=True)
        ):
            symbols = np.convolve(outcome.output, root_raised_cosine(step), "same")[::step][-2000:]
            symbols /= np.sqrt(np.mean(abs(symbols) ** 2))
            panels[index].plot(symbols.real, symbols.imag, ".", color=color, markersize=2)
            panels[index].set(xlim=(-2, 2), ylim=(-2, 2), xticks=[], yticks=[], aspect="equal")
            panels[index].spines[:].set_visible(False)
            panels[index].set_title(f"{outcome.name}\nSINR {outcome.sinr_db:.1f} dB")
            draw_pattern(
                pattern, scene.array, scene.frequency_hz, outcome.weights, 0, angles, color=color
            )
        mark_azimuth(pattern, wanted.azimuth_deg, "QPSK signal")
        for jammer in jammers:
            label = f"jammer, +{jammer.level_db:g} dB"
            mark_azimuth(pattern, jammer.azimuth_deg, label, INTERFERENCE)
        pattern.legend(loc="upper right", ncols=3)
        pattern.set_title(f"Pattern of {len(scene.array)} coupled dipoles")
