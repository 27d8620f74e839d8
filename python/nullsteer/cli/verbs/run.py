from __future__ import annotations

from collections import deque
from pathlib import Path
from typing import Any

import click

from ...blocks.probes import Excerpts
from .. import options, outputs
from ..cues import Cue, combine, cue_flags
from ..destination import Destination, output_flags
from ..inputs import Input, input_flags, warn_of_clipping, warn_of_delays
from ..passband import Passband, passband_flags
from ..sources import InputFlags
from ..summary import Summary
from ..tables import echo_table

_SPECTRUM_LENGTH = 512


@click.command()
@click.argument("names", metavar="INPUT...", nargs=-1, required=True)
@passband_flags
@cue_flags
@options.optional_array
@options.calibration
@options.compensation
@options.angles
@input_flags
@options.plot
@output_flags(sound=True)
def command(
    names: tuple[str, ...],
    cue: Cue,
    array_path: Path | None,
    calibration: Path | None,
    compensation: str,
    angles: str,
    flags: InputFlags,
    passband: Passband | None,
    plot: Path | None,
    output: Destination,
) -> None:
    """Turn a multichannel INPUT into one clean stream.

    Say which signal you want: by its frequency (--tune and --width), its --bursts, the --sense
    antennas that do not hear it, or its direction (--look and --array).
    """
    kind = cue.kind(passband, has_array=array_path is not None)
    array = options.array_if_given(array_path, calibration)
    array = array and array.with_compensation(compensation)
    given = Input(names, flags, array)
    combined = combine(given, kind, cue, array, passband, angles)
    stream = combined.stream

    summary = Summary("a plain beam" if cue.look else "channel 0")
    latest_weights: deque[Any] = deque(maxlen=1)
    if kind == "weights":
        latest_weights.append(({"frequency_hz": stream.frequency_hz}, combined.fixed_weights))
    else:
        given.listen(stream.block, "status", summary.add)
    if kind == "look":
        given.listen(stream.block, "weights", latest_weights.append)
    before, after = (Excerpts(width, _SPECTRUM_LENGTH, 256) for width in (given.channels, 1))
    if plot:
        given.graph.connect(combined.channels(), before)
        given.graph.connect(stream.block, after)

    ports = [(stream.block, n) for n in range(stream.block.output_signature().min_streams())]
    raw = given.watch(given.source, 4096)
    delivered = outputs.deliver(given, stream, ports, len(ports), output)
    warn_of_clipping(raw)
    if kind == "tune":
        warn_of_delays(raw, array, stream.share_of(given))
    echo_table([("output", delivered), *stream.rows(), *summary.rows()])

    if plot and len(after.snapshots()):
        from ...plots.run import save_run

        stretches = (before.snapshots(), after.snapshots()[:, 0])
        beam = (combined.array, *latest_weights[0]) if combined.array and latest_weights else None
        save_run(plot, beam, stretches, _SPECTRUM_LENGTH, stream.sample_rate_hz, angles)
