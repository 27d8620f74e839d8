from __future__ import annotations

from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np
from click.core import ParameterSource

from .. import native
from ..blocks.base import widen_buffers
from ..blocks.probes import Excerpts, Listener
from ..errors import InputError, warn
from ..io.array_file import load_array
from ..io.output import check_output
from ..io.weights_file import StoredWeights, read_weights
from ..model.angles import to_azimuth
from ..model.array import Array
from ..model.calibration import REACH
from . import options, outputs
from .inputs import Input, input_flags
from .passband import Passband, passband_flags, select
from .sources import InputFlags
from .summary import Summary
from .tables import echo_table

_SPECTRUM_LENGTH = 512


@click.command()
@click.argument("names", metavar="INPUT...", nargs=-1, required=True)
@options.array
@click.option(
    "--look",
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
@click.option("--null", type=options.DIRECTION, multiple=True, help="A set null, for lcmv.")
@click.option(
    "--hold",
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
@click.option(
    "--weights", type=options.FILE, help="Apply these, from `nullsteer design`, and do not adapt."
)
@options.calibration
@options.compensation
@options.angles
@input_flags
@passband_flags
@options.plot
@outputs.option
def command(
    names: tuple[str, ...],
    array_path: Path,
    weights: Path | None,
    calibration: Path | None,
    compensation: str,
    angles: str,
    flags: InputFlags,
    passband: Passband | None,
    plot: Path | None,
    output: str,
    **adapting: Any,
) -> None:
    """Turn a multichannel INPUT into one clean stream."""
    array = load_array(array_path, calibration).with_compensation(compensation)
    given = Input(names, flags, array)
    stream = select(given, given.aligned(array), passband)
    frequency_hz = given.frequency() + stream.offset_hz
    if passband:
        array = _after_alignment(array, given.frequency())
    protected = (*given.files, array_path, calibration, weights)
    if plot:
        check_output(plot, protected)

    summary = Summary()
    latest_weights: deque[Any] = deque(maxlen=1)
    listeners = {"status": Listener(summary.add), "weights": Listener(latest_weights.append)}
    if weights:
        stored = _stored_weights(weights, array, frequency_hz, adapting)
        combiner = native.weight_applier(stored.weights, interleaved=True)
        latest_weights.append(({"frequency_hz": frequency_hz}, stored.weights))
    else:
        combiner = _beamformer(array, frequency_hz, stream.sample_rate_hz, angles, **adapting)
        for port, listener in listeners.items():
            given.graph.msg_connect(combiner, port, listener, "in")
    widen_buffers(combiner)
    given.graph.connect(stream.block, combiner)
    before, after = (Excerpts(width, _SPECTRUM_LENGTH, 256) for width in (len(array), 1))
    if plot:
        given.graph.connect(stream.block, before)
        given.graph.connect(combiner, after)

    ports = [(combiner, look) for look in range(combiner.output_signature().min_streams())]
    delivered = outputs.deliver(given, stream, ports, len(ports), output, protected)
    echo_table([("output", delivered), *stream.rows(), *summary.rows()])

    if plot and latest_weights and len(after.snapshots()):
        from ..plots.run import plot_run

        stretches = (before.snapshots(), after.snapshots()[:, 0])
        plot_run(
            plot,
            array,
            latest_weights[0],
            stretches,
            _SPECTRUM_LENGTH,
            stream.sample_rate_hz,
            angles,
        )


def _after_alignment(array: Array, centre_hz: float) -> Array:
    """The receiver's calibration must reach the input's centre, not the passband's frequency."""
    if not array.calibration:
        return array
    if caution := replace(array.calibration, antennas=()).caution(centre_hz):
        warn(caution)
    return replace(array, calibration=replace(array.calibration, receiver=()))


def _beamformer(
    array: Array, frequency_hz: float, sample_rate_hz: float | None, angles: str, **flags: Any
) -> Any:
    looks, nulls = (
        [(to_azimuth(az, angles), el) for az, el in flags[name]] for name in ("look", "null")
    )
    if not looks and flags["method"] != "power-inversion":
        raise InputError(
            f"the method '{flags['method']}' needs the signal's direction; add --look AZ"
        )
    return native.beamformer(
        array,
        frequency_hz,
        *(looks[0] if looks else ()),
        interleaved=True,
        method=flags["method"],
        block=flags["block"] or 0,
        bands=flags["bands"] or 0,
        sample_rate_hz=sample_rate_hz or 0,
        look_tolerance_deg=flags["tolerance"],
        more_looks=looks[1:],
        nulls=nulls,
        constraint_offsets_deg=[hold if angles == "azimuth" else -hold for hold in flags["hold"]],
    )


def _stored_weights(
    path: Path, array: Array, frequency_hz: float, adapting: dict[str, Any]
) -> StoredWeights:
    for name in adapting:
        if click.get_current_context().get_parameter_source(name) != ParameterSource.DEFAULT:
            warn(f"--{name} has no effect, since --weights fixes the weights")
    stored = read_weights(path, len(array))
    if not isinstance(stored, StoredWeights):
        raise InputError(
            f"{path} is a table; design one set of weights, or use the Null Steerer block"
        )
    if abs(stored.frequency_hz / frequency_hz - 1) > REACH:
        warn(f"{path} is for {stored.frequency_hz / 1e6:g} MHz, not {frequency_hz / 1e6:g} MHz")
    if not np.allclose(stored.positions_m, array.positions_m, atol=1e-3):
        warn(f"{path} is for other antenna positions than the array file's")
    return stored
