from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ...doa.finder import METHODS
from ...errors import InputError
from ...io.array_file import load_array
from ...io.json_file import to_json
from ...io.text import hertz
from ...model.angles import from_azimuth, to_sector
from ...receiver.inputs import Input
from ...receiver.passband import Passband
from ...receiver.scan import Scan, Sighting
from ...receiver.sources import InputFlags
from .. import options
from ..inputs import input_flags
from ..passband import passband_flags
from ..tables import echo_table

_PLACES: dict[str, tuple[str, Any]] = {
    "time_s": ("time", "{:.6f} s".format),
    "length_s": ("length", lambda seconds: f"{1e3 * seconds:.4g} ms"),
    "frequency_hz": ("frequency", lambda value: f"{value / 1e6:.4f} MHz"),
    "bandwidth_hz": ("width", lambda value: hertz(value, 3)),
}
_MEASURES = ("elevation_deg", "power_db", "uncertainty_deg")
_COLUMN = 13  # characters, in a table that is printed as it grows


@click.command()
@click.argument("names", metavar="INPUT...", nargs=-1, required=True)
@options.array
@options.calibration
@click.option(
    "--method", type=click.Choice(METHODS, case_sensitive=False), default="music", show_default=True
)
@click.option(
    "--sources", type=options.COUNT, help="How many sources there are; counted if left out."
)
@click.option(
    "--sector", type=options.span("AZ"), help="Report only this sector; settles ambiguities."
)
@click.option(
    "--elevations", type=options.span("EL"), default="0:0", help="Search this part of the sky."
)
@click.option("--forward-backward/--forward", default=None, help="Average with the reversed line.")
@click.option("--subarray", type=options.COUNT, help="Smooth over sub-arrays of this length.")
@passband_flags
@click.option("--bursts", is_flag=True, help="Give a line for each burst.")
@click.option("--every", type=options.SECONDS, help="Give a track, with a bearing this often.")
@click.option("--csv", "as_csv", is_flag=True, help="Print only CSV.")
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
    passband: Passband | None,
    bursts: bool,
    every: float | None,
    as_csv: bool,
    as_json: bool,
    plot: Path | None,
    **settings: Any,
) -> None:
    """Find the directions from which the signals in INPUT come."""
    if bursts and every:
        raise InputError("--bursts and --every both say when to take a bearing; give only one")
    if as_csv and as_json:
        raise InputError("--csv and --json both say what to print; give only one")
    array = load_array(array_path, calibration)
    is_track = bool(bursts or every)
    given = Input(names, flags, array, preview=True, endless=is_track)
    settings |= {"method": method, "elevations_deg": elevations}
    scan = Scan(
        given, array, passband, {**settings, "sector_deg": sector and to_sector(sector, angles)}
    )
    sightings: list[Sighting] = []
    found = None

    def report(sighting: Sighting) -> None:
        if not as_json:
            _echo_line(sighting, angles, as_csv, is_first=not sightings)
        sightings[len(sightings) if as_json or plot else 0 :] = [sighting]

    if every:
        scan.every(every, report)
    elif bursts:
        scan.bursts(report)
    else:
        found, sightings = scan.once()
    if as_json:
        entries = [_as_entry(sighting, angles) for sighting in sightings]
        click.echo(to_json({"sources": entries, "note": found.note if found else ""}))
    elif not sightings:
        click.echo(f"No {'burst' if bursts else 'source'} was found.", err=as_csv)
    elif found and as_csv:
        for index, sighting in enumerate(sightings):
            _echo_line(sighting, angles, as_csv, is_first=not index)
    elif found:
        _echo_sightings(sightings, found.note, angles)
    if plot:
        from ...plots.doa import save_bearings, save_sightings

        places = [(each.bearing, each.place) for each in sightings]
        if found and not _is_busy(sightings):
            save_bearings(
                plot, replace(found, sources=[each for each, _ in places]), method, angles
            )
        else:
            save_sightings(plot, places, angles)


def _is_busy(sightings: list[Sighting]) -> bool:
    """Whether some signals lie apart in frequency."""
    bands = [
        (each.place["frequency_hz"], each.place["bandwidth_hz"]) for each in sightings if each.place
    ]
    return bool(bands) and max(f - w / 2 for f, w in bands) > min(f + w / 2 for f, w in bands)


def _as_entry(sighting: Sighting, angles: str) -> dict[str, Any]:
    source = sighting.bearing
    return {
        **sighting.place,
        f"{angles}_deg": from_azimuth(source.azimuth_deg, angles),
        **vars(source),
        "ambiguities": [{"azimuth_deg": az, "elevation_deg": el} for az, el in source.ambiguities],
        **({"time_utc": sighting.time_utc} if sighting.time_utc else {}),
    }


def _cells(sighting: Sighting, angles: str) -> dict[str, str]:
    def shown(azimuth_deg: float) -> str:
        return f"{from_azimuth(round(azimuth_deg, 2), angles):.2f}°"

    source = sighting.bearing
    place = {_PLACES[key][0]: _PLACES[key][1](value) for key, value in sighting.place.items()}
    bearing = {
        angles: shown(source.azimuth_deg),
        "elevation": f"{source.elevation_deg:.2f}°",
        "power": f"{source.power_db:.1f} dB",
        "uncertainty": f"±{max(source.uncertainty_deg, 0.01):.2f}°",
    }
    twins = {"or else": ", ".join(shown(azimuth) for azimuth, _ in source.ambiguities)}
    if "time" not in place:
        return {**bearing, **place, **twins}
    clock = {"UTC": f"{sighting.time_utc[:-4]}Z"} if sighting.time_utc else {}
    return {**place, **bearing, **clock, **twins}


def _echo_line(sighting: Sighting, angles: str, as_csv: bool, is_first: bool) -> None:
    if as_csv:
        entry = _as_entry(sighting, angles)
        cells = {
            key: f"{entry[key]:.10g}" for key in (*sighting.place, f"{angles}_deg", *_MEASURES)
        }
        cells |= {"time_utc": sighting.time_utc} if sighting.time_utc else {}
    else:
        cells = {title: cell for title, cell in _cells(sighting, angles).items() if cell}
    widths = [max(_COLUMN, len(cell) + 1) for cell in cells.values()]
    for line in (cells, cells.values())[not is_first :]:
        padded = (f"{cell:>{width}}" for cell, width in zip(line, widths, strict=True))
        click.echo(",".join(line) if as_csv else " ".join(padded))


def _echo_sightings(sightings: list[Sighting], note: str, angles: str) -> None:
    rows = [_cells(sighting, angles) for sighting in sightings]
    titles = [title for title in rows[0] if any(row[title] for row in rows)]
    echo_table([titles, *([row[title] for title in titles] for row in rows)], ">")
    if began := sightings[0].time_utc:
        click.echo(f"The input begins at {began[:-4]}Z.")
    if "or else" in titles:
        click.echo(
            "The array cannot tell a bearing from its mirror or grating lobes; --sector can."
        )
    if note:
        click.echo(f"{note}.")
