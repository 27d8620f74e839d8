"""A whole band over time, before and after it is cleaned."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..doa.occupancy import short_spectra
from ..model.geometry import Complexes, Reals
from ..model.pattern import decibels
from .style import figure_file


def waterfall_db(samples: Complexes, length: int) -> Reals:
    """A row for each stretch of that length."""
    return decibels(abs(short_spectra(samples, length)[1]) ** 2)


def save_waterfalls(
    path: Path, pair: tuple[Complexes, Complexes], length: int, count: int, sample_rate_hz: float
) -> None:
    """`pair` is stretches of channel 0 and of the output, spread evenly over `count` samples."""
    before, after = (waterfall_db(samples, length) for samples in pair)
    low = np.median(after) - 3
    high = max(low + 30, *(np.quantile(levels, 0.999) for levels in (before, after)))
    extent = (-sample_rate_hz / 2e3, sample_rate_hz / 2e3, count / sample_rate_hz, 0)
    with figure_file(path, 11, 4.6) as figure:
        panels = figure.subplots(1, 2, sharey=True)
        for axes, levels, name in zip(
            panels, (before, after), ("channel 0", "output"), strict=True
        ):
            image = axes.imshow(levels, "magma", aspect="auto", vmin=low, vmax=high, extent=extent)
            title = f"{name}: the floor is at {np.median(levels):.0f} dB"
            axes.set(title=title, xlabel="offset from the centre (kHz)")
            axes.grid(False)
        panels[0].set_ylabel("time (s)")
        figure.colorbar(image, ax=panels, label="power density (dB)")
