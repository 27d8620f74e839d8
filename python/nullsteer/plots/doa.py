"""The figure of `nullsteer doa`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..doa.bearings import Bearing, Bearings
from ..model.angles import from_azimuth
from .panels import label_azimuths, orient_polar
from .style import AFTER, BEFORE, INTERFERENCE, figure_file


def save_bearings(path: Path, found: Bearings, method: str, angles: str) -> None:
    on_sky = len(found.elevations_deg) > 1
    with figure_file(path, *((7, 6) if on_sky else (9, 4))) as figure:
        axes = figure.add_subplot(projection="polar" if on_sky else None)
        draw_bearings(axes, found, angles)
        axes.set_title(
            f"Bearings by {method}"
            + ", with the MUSIC spectrum" * (method not in ("music", "capon"))
        )


def save_sightings(
    path: Path, sightings: list[tuple[Bearing, dict[str, float]]], angles: str
) -> None:
    """Bearing against frequency or time, whichever their places hold."""
    in_time = not sightings or "time_s" in sightings[0][1]
    keys, unit = (("time_s", "length_s"), 1) if in_time else (("frequency_hz", "bandwidth_hz"), 1e6)
    at, extents = (np.array([place.get(key, 0) for _, place in sightings]) / unit for key in keys)
    at = at + extents / 2 * in_time
    bearings = [from_azimuth(source.azimuth_deg, angles) for source, _ in sightings]
    doubts = [source.uncertainty_deg for source, _ in sightings]
    with figure_file(path, 9, 4.5) as figure:
        axes = figure.subplots()
        axes.errorbar(at, bearings, doubts, extents / 2, "none", ecolor=BEFORE, zorder=1)
        dots = axes.scatter(at, bearings, c=[source.power_db for source, _ in sightings], s=24)
        figure.colorbar(dots, label="power (dB)")
        axes.set(xlabel="time (s)" if in_time else "frequency (MHz)", ylabel=f"{angles} (°)")
        axes.ticklabel_format(useOffset=False)
        axes.set_title("Bearings, with one standard deviation")


def draw_bearings(axes: Any, found: Bearings, angles: str) -> None:
    (_draw_sky if len(found.elevations_deg) > 1 else _draw_azimuths)(axes, found, angles)


def _draw_azimuths(axes: Any, found: Bearings, angles: str) -> None:
    axes.plot(found.azimuths_deg, found.spectrum_db[0], color=AFTER)
    label_azimuths(axes, (0, 360), angles)
    axes.set(ylabel="spectrum (dB)", ylim=(None, -0.12 * found.spectrum_db.min() + 0.1))
    for source in found.sources:
        axes.axvline(source.azimuth_deg, color=INTERFERENCE, linestyle="--", linewidth=1)
        label = f" {from_azimuth(source.azimuth_deg, angles):.1f}°"
        axes.text(source.azimuth_deg, 0.95, label, transform=axes.get_xaxis_transform())
        for azimuth, _ in source.ambiguities:
            axes.axvline(azimuth, color=INTERFERENCE, linestyle=":", linewidth=1, alpha=0.5)


def _draw_sky(axes: Any, found: Bearings, angles: str) -> None:
    """On polar axes the zenith is in the middle."""
    is_polar = axes.name == "polar"

    def placed(azimuths_deg: Any, elevations_deg: Any) -> tuple[Any, Any]:
        if is_polar:
            return np.radians(azimuths_deg), 90 - elevations_deg
        return azimuths_deg, elevations_deg

    axes.grid(False)
    grid = placed(found.azimuths_deg, found.elevations_deg)
    mesh = axes.pcolormesh(*grid, found.spectrum_db, rasterized=True)
    for source in found.sources:
        place = placed(source.azimuth_deg, source.elevation_deg)
        axes.plot(*place, "o", color=INTERFERENCE, markersize=16, markerfacecolor="none")
    if is_polar:
        rings = [ring for ring in (30, 60, 90, 120, 150) if ring < grid[1].max()]
        axes.set_yticks(rings, [f"{90 - ring}°" for ring in rings], color="white")
        axes.set_ylim(0, grid[1].max())
        axes.grid(True)
        orient_polar(axes, angles)
    else:
        label_azimuths(axes, (0, 360), angles)
        axes.set(ylabel="elevation (°)")
    axes.figure.colorbar(mesh, ax=axes, label="spectrum (dB)", shrink=0.8)
