from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from ...blocks.probes import Excerpts
from ...calibrate import antennas
from ...calibrate.common_signal import measure_mismatch, require_common
from ...calibrate.coupling_fit import CouplingFit, pilot_signature
from ...errors import InputError, counted, warn
from ...io.array_file import calibrated, load_array
from ...io.calibration_file import write_calibration
from ...io.ledger import updating
from ...io.response_table import read_responses
from ...io.text import about, shown
from ...io.touchstone import read_impedances
from ...io.values import parse_direction
from ...kernels import health
from ...model.angles import to_azimuth
from ...model.array import Array
from ...model.calibration import Antennas, Calibration, Receiver
from ...model.geometry import Complexes
from ...model.pattern import decibels
from ...receiver.inputs import PREVIEW_SAMPLES, Input
from ...receiver.passband import Passband, select
from ...receiver.sources import InputFlags
from .. import options
from ..inputs import input_flags
from ..passband import passband_flags
from ..tables import echo_table

MOST_COMMON_SAMPLES = 2**22
NamedPilot = tuple[str, tuple[float, float]]


def _parse_pilot(text: str) -> NamedPilot:
    name, at, direction = text.rpartition("@")
    if not (name and at):
        raise InputError(f"{shown(text)} is not a recording and its direction, as in pilot@30")
    return name, parse_direction(direction)


@click.command()
@options.array
@click.option(
    "--common", "commons", metavar="REC", multiple=True, help="One signal on all channels."
)
@click.option(
    "--source",
    "pilots",
    type=options.Parsed("REC@AZ[,EL]", _parse_pilot),
    multiple=True,
    help="One transmitter in a known direction.",
)
@click.option("--table", type=options.FILE, help="CSV of each element's response by direction.")
@click.option(
    "--elevation", type=options.DEGREES, default=0.0, metavar="EL", help="The table's cut to use."
)
@click.option("--touchstone", type=options.FILE, help="The array's S-parameters.")
@click.option("--calibration", type=options.FILE, help="An earlier calibration to add to.")
@options.angles
@passband_flags
@input_flags
@click.option("--output", type=options.FILE, required=True, help="The calibration file to write.")
def command(
    array_path: Path,
    commons: tuple[str, ...],
    pilots: tuple[NamedPilot, ...],
    table: Path | None,
    elevation: float,
    touchstone: Path | None,
    calibration: Path | None,
    angles: str,
    passband: Passband | None,
    flags: InputFlags,
    output: Path,
) -> None:
    """Measure the receiver's channels and the antennas. Each frequency is calibrated apart."""
    if not (commons or pilots or table or touchstone):
        raise InputError(
            "there is nothing to calibrate from; add --common, --source, --table or --touchstone"
        )
    if passband and not pilots:
        raise InputError("a passband picks out a pilot; it needs --source")
    if table and touchstone:
        raise InputError("--table and --touchstone both give B; choose one")
    array = load_array(array_path)
    with updating():
        earlier = calibrated(array, calibration)
    result = replace(
        earlier.calibration or Calibration(array.positions_m), positions_m=array.positions_m
    )

    result = result.with_receiver([_measure_common(name, array, flags) for name in commons])
    if table:
        with about(table):
            responses = read_responses(table, len(array))
            points = antennas.from_table(array, responses, flags.frequency_hz, elevation)
        result = _with_described(result, points, f"{table}")
    if touchstone:
        with about(touchstone):
            points = antennas.from_impedances(array, *read_impedances(touchstone))
        result = _with_described(result, points, f"{touchstone}, by the open-circuit method")
    if pilots:
        placed = [(name, (to_azimuth(az, angles), el)) for name, (az, el) in pilots]
        result = _with_pilots(result, array, placed, passband, flags)
    write_calibration(output, result)
    click.echo(f"wrote {output}")


def _files_of(name: str) -> list[str]:
    """One recording of several files, one for each channel, is named with commas between them."""
    return [name] if "://" in name or Path(name).exists() else name.split(",")


def _check_health(name: str, snapshots: Complexes) -> None:
    found = health.check(snapshots)
    for fault in found.having("dead").values():
        raise InputError(fault)
    for fault in found.having("clipped").values():
        warn(f"{name}: {fault}", fault.code)


def _measure_common(name: str, array: Array, flags: InputFlags) -> Receiver:
    count = min(flags.samples or PREVIEW_SAMPLES, MOST_COMMON_SAMPLES)
    given = Input(_files_of(name), replace(flags, samples=count), array, preview=True)
    frequency_hz, sample_rate_hz = given.frequency(), given.rate_for("--common")
    snapshots = given.collect(given.source, Excerpts(len(array), count, 1))
    with about(name):
        mismatch = measure_mismatch(snapshots)
        require_common(mismatch)
        _check_health(name, snapshots)
    if mismatch.is_tone:
        warn(f"{name} holds only a tone, which shows no delays; they are taken as 0")
    elif not mismatch.has_delay.all():
        warn(f"{name} is too narrow or too weak to show the delays well; use wide noise")
    click.echo(f"Channels at {frequency_hz / 1e6:g} MHz, from {name}:")
    measured = zip(mismatch.delays_samples, mismatch.gains, mismatch.coherence, strict=True)
    rows = [
        (
            n,
            f"{delay:.4f}",
            f"{decibels(abs(gain) ** 2):.2f}",
            f"{np.angle(gain, deg=True):.2f}",
            f"{coherence:.4f}",
        )
        for n, (delay, gain, coherence) in enumerate(measured)
    ]
    echo_table([("channel", "delay (samples)", "gain (dB)", "phase (°)", "coherence"), *rows], ">")
    return mismatch.as_receiver(frequency_hz, sample_rate_hz)


def _with_described(result: Calibration, points: list[Antennas], origin: str) -> Calibration:
    span = " to ".join(
        f"{hz / 1e6:g}" for hz in sorted({points[0].frequency_hz, points[-1].frequency_hz})
    )
    click.echo(f"B at {span} MHz, from {origin}.")
    if errors := [point.error_db for point in points if point.error_db is not None]:
        click.echo(f"Error on directions left out: {max(errors):.1f} dB.")
    return result.with_antennas(points)


def _with_pilots(
    result: Calibration,
    array: Array,
    pilots: Sequence[NamedPilot],
    passband: Passband | None,
    flags: InputFlags,
) -> Calibration:
    """A table's or a Touchstone file's B is the pilots' starting point, and then gives way."""
    described = tuple(point for point in result.antennas if point.origin != antennas.PILOTS)
    start = array.with_calibration(replace(result, antennas=described))
    by_frequency: dict[float, list[antennas.Pilot]] = {}
    for name, direction in pilots:
        given = Input(_files_of(name), flags, array, preview=True)
        frequency_hz = given.frequency()
        if caution := start.caution(frequency_hz):
            warn(f"{name}: {caution}")
        stream = select(given, given.aligned(start), passband)
        raw = given.watch(given.source)
        snapshots = given.collect(stream.block, Excerpts(len(array), 4096, 64))
        with about(name):
            if stream.offset_hz and 2 * abs(stream.offset_hz) < (stream.width_hz or 0):
                warn(f"{name}: the passband holds the receiver's DC offset; tune the radio aside")
            _check_health(name, raw.snapshots())
            pilot = antennas.Pilot(name, *direction, pilot_signature(snapshots))
        by_frequency.setdefault(frequency_hz + stream.offset_hz, []).append(pilot)

    points = [point for point in result.antennas if point.origin == antennas.PILOTS]
    for frequency_hz, group in by_frequency.items():
        point, fit = antennas.from_pilots(start, frequency_hz, group)
        _echo_fit(frequency_hz, group, fit)
        points.append(point)
    return replace(result, antennas=()).with_antennas(points)


def _echo_fit(frequency_hz: float, pilots: Sequence[antennas.Pilot], fit: CouplingFit) -> None:
    fitted = "Gains and phases" if fit.more_needed else "The full B"
    click.echo(f"{fitted} at {frequency_hz / 1e6:g} MHz, from {counted(len(pilots), 'pilot')}.")
    if fit.more_needed:
        more = counted(fit.more_needed, "more direction")
        click.echo(f"The full B needs pilots from {more}; two for each element is better.")
    if fit.error_db is not None and fit.worst is not None:
        worst = pilots[fit.worst].name
        click.echo(f"Error on pilots left out: {fit.error_db:.1f} dB; the worst is {worst}.")
    if fit.doubt:
        warn(fit.doubt)
