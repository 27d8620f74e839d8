"""A design's report, as text."""

from __future__ import annotations

from typing import Any

import click
import numpy as np

from ...design import Design, Report
from ...model.angles import from_azimuth
from ..tables import echo_table

_UNITS = {"_db": " (dB)", "_deg": " (°)", "_wavelengths": " (wavelengths)"}


def echo_design(design: Design, figures: Report, angles: str) -> None:
    rows = [
        (
            null.name(angles),
            f"{min(reached.depth_db, 300):.1f} dB",
            f"{reached.width_deg:.3g}°",
            "over " * reached.is_wider + f"{reached.bandwidth_hz / 1e6:.3g} MHz",
            f"{reached.level_db:.0f} dB down",
        )
        for null, reached in zip(design.request.nulls, figures.nulls, strict=True)
    ]
    if rows:
        echo_table([("null", "depth", "width", "bandwidth", "both taken"), *rows], ">")
        click.echo()
    is_reversed = angles != "azimuth" and not design.request.look_el_deg
    side_lobe = "none" if figures.side_lobe_db is None else f"{figures.side_lobe_db:.1f} dB"
    tables = {key: value for key, value in design.details.items() if _is_table(value)}
    echo_table(
        [
            ("SNR factor", f"{figures.snr_factor:.3f}"),
            ("main-beam loss", f"{figures.main_beam_loss_db:.2f} dB"),
            (
                "main-beam shift",
                f"{figures.main_beam_shift_deg * (-1 if is_reversed else 1):+.2f}°",
            ),
            ("highest side lobe", side_lobe),
            *(
                (_label(key), _shown(value))
                for key, value in design.details.items()
                if key not in tables
            ),
        ]
    )
    for entries in tables.values():
        click.echo()
        cells = [[_cell(key, value, angles) for key, value in entry.items()] for entry in entries]
        echo_table([[_label(key.replace("azimuth", angles)) for key in entries[0]], *cells], ">")


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _label(key: str) -> str:
    for suffix, unit in _UNITS.items():
        if key.endswith(suffix):
            key = key.removesuffix(suffix) + unit
    return key.replace("_", " ").replace("snr", "SNR")


def _cell(key: str, value: Any, angles: str) -> str:
    if value is None:
        return "spare"
    return _shown(from_azimuth(value, angles) if "azimuth" in key else value)


def _shown(value: Any) -> str:
    return ", ".join(f"{round(number, 6) + 0:.5g}" for number in np.ravel(value))
