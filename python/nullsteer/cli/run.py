from __future__ import annotations

from collections import deque
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from .. import native
from ..blocks.base import BUFFER_BYTES
from ..blocks.probes import Excerpts, Listener
from ..blocks.recording_sink import WriterSink
from ..errors import InputError
from ..io.array_file import load_array
from ..io.output import check_output
from ..io.sigmf_writer import SigmfWriter
from ..model.angles import to_azimuth
from . import options
from .inputs import Input, InputFlags, input_flags
from .summary import Summary
from .tables import echo_table

_SPECTRUM_LENGTH = 512


@click.command()
@click.argument("names", metavar="INPUT...", nargs=-1, required=True)
@options.array
@click.option(
    "--look",
    "looks",
    type=options.DIRECTION,
    multiple=True,
    help="Direction of the wanted signal. Each further one adds an output channel.",
)
@click.option(
    "--method",
    type=click.Choice(native.module.method_names(), case_sensitive=False),
    default="auto",
    show_default=True,
)
@click.option("--block", type=options.COUNT, help="Snapshots behind one set of weights.")
@click.option("--bands", type=options.COUNT, help="Sub-bands, for a covariance method.")
@click.option(
    "--null", "nulls", type=options.DIRECTION, multiple=True, help="A set null, for lcmv."
)
@click.option(
    "--hold",
    "holds",
    type=options.NUMBER,
    multiple=True,
    metavar="DEG",
    help="Hold the gain this far off the look direction, for d3ls and lcmv.",
)
@click.option(
    "--tolerance",
    type=options.NUMBER,
    default=5.0,
    show_default=True,
    metavar="DEG",
    help="How far off the look direction the signal may be.",
)
@options.calibration
@options.compensation
@options.angles
@input_flags
@options.plot
@options.recording_output
def command(
    names: tuple[str, ...],
    array_path: Path,
    looks: tuple[tuple[float, float], ...],
    method: str,
    block: int | None,
    bands: int | None,
    nulls: tuple[tuple[float, float], ...],
    holds: tuple[float, ...],
    tolerance: float,
    calibration: Path | None,
    compensation: str,
    angles: str,
    flags: InputFlags,
    plot: Path | None,
    output: Path,
) -> None:
    """Turn a multichannel INPUT into one clean stream."""
    array = load_array(array_path, calibration).with_compensation(compensation)
    if not looks and method != "power-inversion":
        raise InputError(
            f"the method '{method}' needs the wanted signal's direction; add --look AZ"
        )
    given = Input(names, flags)
    frequency_hz = given.frequency_for(array)
    protected = (*given.files, array_path, calibration)
    if plot:
        check_output(plot, protected)

    first, *more = [(to_azimuth(az, angles), el) for az, el in looks] or [(None, 0.0)]  # type: ignore[list-item]
    beamformer = native.beamformer(
        array,
        frequency_hz,
        *first,
        interleaved=True,
        method=method,
        block=block or 0,
        bands=bands or 0,
        sample_rate_hz=given.sample_rate_hz or 0,
        look_tolerance_deg=tolerance,
        more_looks=more,
        nulls=[(to_azimuth(az, angles), el) for az, el in nulls],
        constraint_offsets_deg=[hold if angles == "azimuth" else -hold for hold in holds],
    )
    beamformer.set_min_output_buffer(BUFFER_BYTES // 8)
    channels = given.aligned(array)
    summary = Summary()
    latest_weights: deque[Any] = deque(maxlen=1)
    listeners = {"status": Listener(summary.add), "weights": Listener(latest_weights.append)}
    for port, listener in listeners.items():
        given.graph.msg_connect(beamformer, port, listener, "in")
    before, after = (Excerpts(width, _SPECTRUM_LENGTH, 256) for width in (len(array), 1))
    if plot:
        given.graph.connect(channels, before)
        given.graph.connect(beamformer, after)

    with closing(
        SigmfWriter(output, 1 + len(more), given.sample_rate_hz, frequency_hz, protected)
    ) as writer:
        sink = WriterSink(writer, interleaved=False)
        given.graph.connect(channels, beamformer)
        for look in range(writer.channels):
            given.graph.connect((beamformer, look), (sink, look))
        given.run(sink)
        writer.publish()
    echo_table([("output", f"{writer.meta_path}, {writer.length:,} samples"), *summary.rows()])

    if plot and latest_weights:
        from ..plots.run import plot_run

        stretches = (before.snapshots(), after.snapshots()[:, 0])
        plot_run(
            plot,
            array,
            latest_weights[0],
            stretches,
            _SPECTRUM_LENGTH,
            given.sample_rate_hz,
            angles,
        )
