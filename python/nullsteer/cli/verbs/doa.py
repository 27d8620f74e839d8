from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ...doa.finder import METHODS, Bearing, Bearings, Finder
from ...errors import warn
from ...io.array_file import load_array
from ...io.json_file import to_json
from ...io.output import check_output
from ...io.text import about
from ...model.angles import from_azimuth, to_sector
from .. import options
from ..inputs import Input, input_flags
from ..sources import InputFlags
from ..tables import echo_table


@click.command()
@click.argument("names", metavar="INPUT...", nargs=-1, required=True)
@options.array
@options.calibration
@click.option(
    "--method", type=click.Choice(METHODS, case_sensitive=False), default="music", show_default=True
)
@click.option(
    "--sources", type=options.COUNT, help="How many emitters there are; counted if left out."
)
@click.option(
    "--sector", type=options.span("AZ"), help="Report only this sector; settles ambiguities."
)
@click.option(
    "--elevations", type=options.span("EL"), default="0:0", help="Search this part of the sky."
)
@click.option("--forward-backward/--forward", default=None, help="Average with the reversed line.")
@click.option("--subarray", type=options.COUNT, help="Smooth over sub-arrays of this length.")
@options.angles
@input_flags
@options.as_json
@options.plot
def command(
    names: tuple[str, ...],
    array_path: Path,
    calibration: Path | None,
    method: str,
    sector: tuple[float, float] | None,
    elevations: tuple[float, float],
    angles: str,
    flags: InputFlags,
    as_json: bool,
    plot: Path | None,
    **settings: Any,
) -> None:
    """Find the directions from which the signals in INPUT come."""
    array = load_array(array_path, calibration)
    given = Input(names, flags, array, glimpse=True)
    frequency_hz = given.frequency()
    if plot:
        check_output(plot, (*given.files, array_path, calibration))
    if caution := array.caution(frequency_hz):
        warn(caution)
    sector_deg = to_sector(sector, angles) if sector else None
    finder = Finder(
        array, frequency_hz, method, sector_deg=sector_deg, elevations_deg=elevations, **settings
    )
    snapshots = given.excerpts(array)
    with about(given.name):
        found = finder.find(snapshots)
    if plot:
        from ...plots.doa import plot_bearings

        plot_bearings(plot, found, method, angles)
    if as_json:
        sources = [_as_entry(source, angles) for source in found.sources]
        click.echo(to_json({"sources": sources, "note": found.note}))
    else:
        _echo_bearings(found, angles)


def _as_entry(source: Bearing, angles: str) -> dict[str, Any]:
    return {
        f"{angles}_deg": from_azimuth(source.azimuth_deg, angles),
        **vars(source),
        "ambiguities": [{"azimuth_deg": az, "elevation_deg": el} for az, el in source.ambiguities],
    }


def _echo_bearings(found: Bearings, angles: str) -> None:
    def shown(azimuth_deg: float) -> str:
        return f"{from_azimuth(round(azimuth_deg, 2), angles):.2f}°"

    rows = [
        (
            shown(source.azimuth_deg),
            f"{source.elevation_deg:.2f}°",
            f"{source.power_db:.1f} dB",
            ", ".join(shown(azimuth) for azimuth, _ in source.ambiguities),
        )
        for source in found.sources
    ]
    is_ambiguous = any(source.ambiguities for source in found.sources)
    if rows:
        echo_table([(angles, "elevation", "power", "or else" * is_ambiguous), *rows], ">>><")
    else:
        click.echo("No source was found.")
    if is_ambiguous:
        click.echo(
            "The array cannot tell a bearing from its mirror or grating lobes; --sector can."
        )
    if found.note:
        click.echo(f"{found.note}.")
