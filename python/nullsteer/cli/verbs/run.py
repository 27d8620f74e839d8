from __future__ import annotations

from pathlib import Path

import click

from ... import health
from ...blocks.probes import Excerpts
from ...errors import InputError, warn
from ...io.saved_weights import read_saved
from .. import options, outputs
from ..cues import Combined, Cue, combine, cue_flags
from ..destination import Destination, output_flags
from ..inputs import Input, input_flags
from ..passband import Passband, passband_flags, select
from ..saved import Keeping, apply_saved, keeping_flags, open_for
from ..sources import InputFlags
from ..summary import Summary
from ..tables import echo_table

_SPECTRUM_LENGTH, _WATERFALL_LENGTH = 512, 1024


@click.command()
@click.argument("names", metavar="INPUT...", nargs=-1, required=True)
@passband_flags
@cue_flags
@keeping_flags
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
    keeping: Keeping,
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

    Ask for the --whole-band, or say which signal you want: by its frequency (--tune and --width),
    its --bursts, the --sense antennas that do not hear it, a --known part of its waveform, its
    --signature, or its direction (--look and --array).
    The report then lists the sources, and --source keeps another of them.
    """
    kind = cue.kind(passband, has_array=array_path is not None)
    array = options.array_if_given(array_path, calibration)
    array = array and array.with_compensation(compensation)
    saved = cue.weights and read_saved(cue.weights)
    if cue.weights and keeping.path:
        raise InputError("--weights fixes the weights, so --save-weights has none to save")
    if cue.weights and keeping.freeze_after_s:
        warn("--freeze-after has no effect, since --weights fixes the weights")
    if cue.weights and saved:
        if calibration:
            warn(f"--calibration has no effect, since {cue.weights} holds the one that it needs")
        given = open_for(saved, names, flags)
        stream, passband = apply_saved(given, saved, cue.weights, passband)
        combined = Combined(stream, given.source, array)
    else:
        given = Input(names, flags, array)
        combined = combine(given, kind, cue, array, passband, angles, keeping.freezing(given))
    stream = combined.stream

    summary = Summary("a plain beam" if kind == "look" and cue.look else "channel 0")
    if combined.fixed_weights is None:
        summary.follow(given, combined.cleaner or stream.block)
        summary.expect_source(cue.source, given, output)
    else:
        summary.weights = ({"frequency_hz": stream.frequency_hz}, combined.fixed_weights)
        raw = given.watch(given.source, 4096)
    length = _WATERFALL_LENGTH if cue.whole_band else _SPECTRUM_LENGTH
    before, after = (Excerpts(width, length, 256) for width in (given.channels, 1))
    if plot:
        given.graph.connect(select(given, combined.channels, passband).block, before)
        given.graph.connect(stream.block, after)

    ports = [(stream.block, n) for n in range(stream.block.output_signature().min_streams())]
    delivered = outputs.deliver(given, stream, ports, len(ports), output, summary.require_source)
    if combined.fixed_weights is not None and len(raw.snapshots()):
        for fault in health.check(raw.snapshots()).having("clipped").values():
            warn(fault)
    kept = keeping.save(summary.weights, given, array, len(ports))
    echo_table([("output", delivered), *kept, *stream.rows(), *summary.rows()])
    summary.sources.echo(angles)

    if plot and len(after.snapshots()) and cue.whole_band:
        from ...plots.waterfalls import save_waterfalls

        pair = (before.snapshots()[:, 0], after.snapshots()[:, 0])
        save_waterfalls(plot, pair, length, after.position, stream.sample_rate_hz or 1)
    elif plot and len(after.snapshots()):
        from ...plots.run import save_run

        stretches = (before.snapshots(), after.snapshots()[:, 0])
        beam = None
        if array and summary.weights and len(array) == given.channels and stream.frequency_hz:
            context, weights = summary.weights
            beam = (
                combined.array or array,
                context | {"frequency_hz": stream.frequency_hz},
                weights,
            )
        save_run(plot, beam, stretches, _SPECTRUM_LENGTH, stream.sample_rate_hz, angles)
