"""Sources as the rows of a table, for the command line and the live view."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..model.angles import from_azimuth
from .text import hertz


def source_rows(sources: Sequence[Mapping[str, Any]], angles: str) -> list[list[str]]:
    """The titles, and a row for each source. A column that no source has a key for is left out."""
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "number": ("source", str),
        "power_db": ("level", "{:.1f} dB".format),
        "snr_db": ("over noise", "{:.1f} dB".format),
        "offset_hz": ("off centre", hertz),
        "bandwidth_hz": ("bandwidth", hertz),
        "centre": ("centre/rate", "{:.3f}".format),
        "width": ("width/rate", "{:.3f}".format),
        "azimuth_deg": (angles, lambda azimuth: f"{from_azimuth(round(azimuth), angles):.0f}°"),
        "uncertainty_deg": ("uncertainty", "±{:.1f}°".format),
        "probability": ("probability", "{:.0%}".format),
        "mark": ("", str),
    }
    known = {key for source in sources for key in source}
    if "offset_hz" in known:
        known -= {"centre", "width"}
    shown = {key: column for key, column in columns.items() if key in known}
    rows = [
        [show(source[key]) if key in source else "" for key, (_, show) in shown.items()]
        for source in sources
    ]
    return [[title for title, _ in shown.values()], *rows]
