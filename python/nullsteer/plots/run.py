"""The figure of `nullsteer run`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..model.array import Array
from ..model.geometry import Complexes
from ..model.weights import Weights
from .panels import draw_band_patterns, draw_pattern, draw_spectrum, mark_azimuth
from .style import AFTER, BEFORE, figure_file


def save_run(
    path: Path,
    beam: tuple[Array, dict[str, Any], Complexes] | None,
    stretches: tuple[Complexes, Complexes],
    stretch_length: int,
    sample_rate_hz: float | None,
    angles: str,
) -> None:
    """`beam` is the array and a weights message; `stretches`, excerpts of the input and output."""
    before, after = stretches
    name, unnulled = "channel 0", before[:, 0]
    with figure_file(path, 11 if beam else 7, 4) as figure:
        panels = figure.subplots(1, 2 if beam else 1, squeeze=False)[0]
        if beam and (plain := _draw_beam(panels[0], *beam, sample_rate_hz, angles)) is not None:
            with np.errstate(invalid="ignore"):
                name, unnulled = "plain beam", before @ plain.conj()
        for samples, color, label in ((unnulled, BEFORE, name), (after, AFTER, "output")):
            draw_spectrum(
                panels[-1], samples, stretch_length, sample_rate_hz, color=color, label=label
            )
        panels[-1].set_title("Spectrum before and after nulling")
        panels[-1].legend()


def _draw_beam(
    axes: Any,
    array: Array,
    context: dict[str, Any],
    weights: Complexes,
    sample_rate_hz: float | None,
    angles: str,
) -> Complexes | None:
    """Gives the weights of a plain beam in the look direction, if there is one."""
    frequency_hz, elevation_deg = context["frequency_hz"], context.get("look_el_deg", 0.0)
    if context.get("needs_bands"):
        bands = np.asarray(Weights.of_message((context, weights)))
        draw_band_patterns(axes, array, frequency_hz, bands, elevation_deg, angles, sample_rate_hz)
    else:
        draw_pattern(axes, array, frequency_hz, weights, elevation_deg, angles, color=AFTER)
    axes.set_title("Adapted pattern at the end of the stream")
    if "look_az_deg" not in context:
        return None
    mark_azimuth(axes, context["look_az_deg"], "look direction")
    axes.legend(loc="lower right")
    steering = array.steering(frequency_hz, context["look_az_deg"], elevation_deg)
    return steering / np.vdot(steering, steering)
