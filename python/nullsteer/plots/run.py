"""The figure of `nullsteer run`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..model.array import Array
from ..model.geometry import Complexes
from .panels import draw_band_patterns, draw_pattern, draw_spectrum, mark_azimuth
from .style import AFTER, BEFORE, figure_file


def plot_run(
    path: Path,
    array: Array,
    weights_message: tuple[dict[str, Any], Complexes],
    stretches: tuple[Complexes, Complexes],
    stretch_length: int,
    sample_rate_hz: float | None,
    angles: str,
) -> None:
    """`stretches` are excerpts of the channels and of the output."""
    (context, weights), (before, after) = weights_message, stretches
    frequency_hz, elevation_deg = context["frequency_hz"], context.get("look_el_deg", 0.0)
    plain = np.eye(len(array), dtype=complex)[0]
    with figure_file(path, 11, 4) as figure:
        pattern, spectra = figure.subplots(1, 2)
        if "band_weights" in context:
            bands = context["band_weights"].reshape(-1, len(array))
            draw_band_patterns(
                pattern, array, frequency_hz, bands, elevation_deg, angles, sample_rate_hz
            )
        else:
            draw_pattern(pattern, array, frequency_hz, weights, elevation_deg, angles, color=AFTER)
        if "look_az_deg" in context:
            mark_azimuth(pattern, context["look_az_deg"], "look direction")
            pattern.legend(loc="lower right")
            steering = array.steering(frequency_hz, context["look_az_deg"], elevation_deg)
            plain = steering / np.vdot(steering, steering)
        pattern.set_title("Adapted pattern at the end of the stream")
        name = "plain beam" if "look_az_deg" in context else "channel 0"
        with np.errstate(invalid="ignore"):
            unnulled = before @ plain.conj()
        for samples, color, label in ((unnulled, BEFORE, name), (after, AFTER, "output")):
            draw_spectrum(
                spectra, samples, stretch_length, sample_rate_hz, color=color, label=label
            )
        spectra.set_title("Spectrum before and after nulling")
        spectra.legend()
