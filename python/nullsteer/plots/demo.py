"""The figures of `nullsteer demo`."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..model.geometry import Complexes, Reals
from ..sim.scene import Scene
from ..sim.waveforms import root_raised_cosine
from .panels import draw_pattern, draw_spectrum, mark_azimuth
from .style import AFTER, BEFORE, INTERFERENCE, LOOK, figure_file


@dataclass(frozen=True)
class Outcome:
    name: str
    output: Complexes
    weights: Complexes
    sinr_db: float


@dataclass(frozen=True)
class Heard:
    name: str
    path: Path
    rate_hz: int
    sound: Reals
    sinr_db: float

    @property
    def verdict(self) -> str:
        side = "over" if self.sinr_db > 0 else "under"
        return f"the signal is {abs(self.sinr_db):.0f} dB {side} all the rest"


def save_street(
    path: Path, scene: Scene, channel: Complexes, passband: tuple[float, float], heard: list[Heard]
) -> None:
    width_hz, offset_hz = passband
    with figure_file(path, 10, 5.6) as figure:
        panels = figure.subplot_mosaic([["air", "air"], [0, 1]], height_ratios=[1, 1.5])
        draw_spectrum(panels["air"], channel, 512, scene.sample_rate_hz, color=INTERFERENCE)
        edges_khz = (offset_hz + width_hz * np.array([-0.5, 0.5])) / 1e3
        panels["air"].axvspan(*edges_khz, color=LOOK, alpha=0.2)
        panels["air"].set_title("On the air: the melody lies in the green band, under the jammer")
        for index, each in enumerate(heard):
            axes = panels[index]
            levels, *_, image = axes.specgram(
                each.sound + 1e-3, 2048, each.rate_hz, noverlap=1536, cmap="magma"
            )
            image.set_clim(10 * np.log10(levels.max()) + np.array([-45, 0]))
            axes.set(ylim=(0, 2500), xlabel="time (s)", ylabel="pitch (Hz)")
            axes.set_title(f"{each.path.name}: {each.name}\n{each.verdict}")
            axes.grid(False)


def save_paper(path: Path, scene: Scene, outcomes: list[Outcome], angles: str) -> None:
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
        pattern.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=3)
        pattern.set_title(f"Pattern of {len(scene.array)} coupled dipoles")
