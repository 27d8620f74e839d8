from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np
from tqdm import tqdm

from ...design import METHODS, Design, Null, Request, report, rounded
from ...design.table import MAX_CELLS, tabulate
from ...errors import InputError, warn
from ...io.array_file import load_array, write_array
from ...io.json_file import to_json
from ...io.numbers import parse_number
from ...io.text import shown
from ...io.values import parse_direction
from ...io.weights_file import StoredWeights, write_weights
from ...model.angles import to_azimuth
from ...model.geometry import Reals
from .. import options
from .design_text import echo_design


def _parse_null(text: str) -> Null:
    direction, _, width = text.partition(":")
    return Null(*parse_direction(direction), parse_number(width, "deg") if width else 0.0)


def _parse_steps(text: str) -> Reals:
    numbers = [parse_number(part, "deg") for part in text.split(":")]
    if (
        len(numbers) != 3
        or numbers[2] <= 0
        or not 0 <= numbers[1] - numbers[0] < MAX_CELLS * numbers[2]
    ):
        raise InputError(f"{shown(text)} is not FIRST:LAST:STEP in rising degrees")
    return np.arange(numbers[0], numbers[1] + numbers[2] / 1000, numbers[2])


_STEPS = options.Parsed("FIRST:LAST:STEP", _parse_steps)


@click.command()
@options.array
@options.calibration
@click.option("--frequency", "frequency_hz", type=options.HERTZ, required=True)
@click.option(
    "--look", type=options.DIRECTION, required=True, help="Direction of the wanted signal."
)
@click.option(
    "--null",
    "nulls",
    type=options.Parsed("AZ[,EL][:WIDTH]", _parse_null),
    multiple=True,
    help="A direction to null, and the null's full width.",
)
@click.option(
    "--method",
    type=click.Choice(list(METHODS), case_sensitive=False),
    default="optimal",
    show_default=True,
)
@click.option(
    "--depth", type=options.DECIBELS, metavar="DB", help="How far down the nulls must be."
)
@click.option(
    "--taper", default="uniform", metavar="NAME[:VALUE]", help="Such as chebyshev:25 or cos2:0.2."
)
@click.option("--bandwidth", type=options.HERTZ, help="Hold the nulls over this band.")
@click.option(
    "--side-lobes",
    "side_lobes_db",
    type=options.DECIBELS,
    metavar="DB",
    help="optimal: keep side lobes this far down.",
)
@click.option(
    "--phase-only", is_flag=True, default=None, help="gradient, sinc: leave amplitudes alone."
)
@click.option("--step-gain", type=options.NUMBER, help="gradient: from 0 to 1.")
@click.option(
    "--factor", type=options.NUMBER, help="sinc: scales the sector; searched if left out."
)
@click.option(
    "--max-shift", type=options.NUMBER, metavar="WAVELENGTHS", help="genetic: 0.15 if left out."
)
@click.option(
    "--min-spacing", type=options.NUMBER, metavar="WAVELENGTHS", help="genetic: 0.25 if left out."
)
@click.option("--seed", type=int, help="genetic.")
@click.option("--array-output", type=options.FILE, help="genetic: write the new array file.")
@click.option(
    "--phase-step", type=options.DEGREES, default=0.0, metavar="DEG", help="Round the phases."
)
@click.option(
    "--amplitude-step",
    type=options.NUMBER,
    default=0.0,
    help="Round the amplitudes, of which 1 is the largest.",
)
@click.option(
    "--table-nulls",
    type=_STEPS,
    help="Write a table, in which the first null takes these azimuths.",
)
@click.option("--table-looks", type=_STEPS, help="The table's look directions.")
@options.angles
@options.as_json
@options.plot
@click.option("--output", type=options.FILE, required=True, help="The weights, as .json or .csv.")
def command(
    array_path: Path,
    calibration: Path | None,
    frequency_hz: float,
    look: tuple[float, float],
    nulls: tuple[Null, ...],
    method: str,
    depth: float | None,
    taper: str,
    bandwidth: float | None,
    array_output: Path | None,
    phase_step: float,
    amplitude_step: float,
    table_nulls: Reals | None,
    table_looks: Reals | None,
    angles: str,
    as_json: bool,
    plot: Path | None,
    output: Path,
    **settings: Any,
) -> None:
    """Design weights with nulls in known directions, for the array as it really is."""
    array = load_array(array_path, calibration)
    if caution := array.caution(frequency_hz):
        warn(caution)
    depth_db = None if depth is None else abs(depth)
    placed = [
        replace(n, azimuth_deg=to_azimuth(n.azimuth_deg, angles), depth_db=depth_db) for n in nulls
    ]
    aim = partial(
        Request,
        array,
        frequency_hz,
        to_azimuth(look[0], angles),
        look[1],
        taper=taper,
        bandwidth_hz=bandwidth or 0,
    )
    make = _maker(method, settings, phase_step, amplitude_step)

    if table_nulls is not None or table_looks is not None:
        if table_nulls is None or method == "genetic":
            raise InputError(
                "a table needs --table-nulls, and a method that leaves the elements in place"
            )
        shape, *fixed = placed or [Null(0, depth_db=depth_db)]
        typed = (np.array(look[:1]) if table_looks is None else table_looks, table_nulls)
        looks_deg, nulls_deg = (
            np.array([to_azimuth(angle, angles) for angle in each]) for each in typed
        )
        with tqdm(total=len(looks_deg) * len(nulls_deg), disable=None, leave=False) as bar:
            table = tabulate(aim(tuple(fixed)), make, looks_deg, nulls_deg, shape, bar.update)
        write_weights(output, table, method=method)
        counts = {"cells": table.has_null.size, "without_null": np.sum(~table.has_null)}
        text = (
            "wrote {}: {cells} sets of weights, {without_null} of them too near the beam for a null"
        )
        click.echo(to_json(counts) if as_json else text.format(output, **counts))
        return

    design = make(aim(tuple(placed)))
    _publish(design, output, angles, as_json)
    if array_output:
        write_array(array_output, design.request.array)
    if plot:
        from ...plots.design import save_design

        save_design(plot, design, angles)


def _maker(method: str, settings: dict[str, Any], *steps: float) -> Callable[[Request], Design]:
    given = {name: value for name, value in settings.items() if value is not None}
    for name in given.keys() - inspect.signature(METHODS[method]).parameters:
        takers = [
            other for other, each in METHODS.items() if name in inspect.signature(each).parameters
        ]
        flag = name.removesuffix("_db").replace("_", "-")
        raise InputError(f"--{flag} is for --method {' or '.join(takers)}, not {method}")

    def make(request: Request) -> Design:
        with tqdm(
            unit=" generations", disable=None if method == "genetic" else True, leave=False
        ) as bar:
            watching = {"progress": bar.update} if method == "genetic" else {}
            design = METHODS[method](request, **given, **watching)
        return rounded(design, steps[0], steps[1]) if any(steps) else design

    return make


def _publish(design: Design, output: Path, angles: str, as_json: bool) -> None:
    request, figures = design.request, report(design)
    stored = StoredWeights(request.frequency_hz, request.array.positions_m, design.weights)
    notes = {
        "method": design.method,
        "look_az_deg": request.look_az_deg,
        "look_el_deg": request.look_el_deg,
        "nulls": [asdict(null) for null in request.nulls],
        "report": asdict(figures),
        "details": design.details,
    }
    write_weights(output, stored, **notes)
    for null, reached in zip(request.nulls, figures.nulls, strict=True):
        if reached.depth_db < (null.depth_db or 0):
            warn(
                f"the null at {null.name(angles)} is {reached.depth_db:.1f} dB deep, short of "
                f"{null.depth_db:g} dB"
            )
    if as_json:
        click.echo(to_json(vars(stored) | notes))
    else:
        echo_design(design, figures, angles)
        click.echo(f"\nwrote {output}")
