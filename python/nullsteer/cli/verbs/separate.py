from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np
from gnuradio import blocks, gr

from ...blocks.probes import Excerpts
from ...doa.finder import Finder
from ...doa.occupancy import occupied_band, short_spectra
from ...errors import InputError
from ...io.json_file import to_json
from ...model.array import Array
from ...model.geometry import Complexes
from ...model.pattern import decibels
from .. import options, outputs
from ..cues import make_plan, require_several_channels
from ..destination import Destination, output_flags
from ..inputs import Input, input_flags
from ..passband import Passband, Stream, adapt, array_for, passband_flags
from ..saved import Keeping, keeping_flags
from ..seen_sources import echo_sources
from ..sources import InputFlags
from ..summary import Summary
from ..tables import echo_table

_SPECTRUM_LENGTH = 512


@click.command()
@click.argument("names", metavar="INPUT...", nargs=-1, required=True)
@passband_flags
@click.option("--sources", type=options.COUNT, help="How many there are; counted if left out.")
@options.source
@keeping_flags
@options.optional_array
@options.calibration
@options.angles
@input_flags
@options.as_json
@output_flags(sound=True)
def command(
    names: tuple[str, ...],
    passband: Passband | None,
    sources: int | None,
    source: int | None,
    keeping: Keeping,
    array_path: Path | None,
    calibration: Path | None,
    angles: str,
    flags: InputFlags,
    as_json: bool,
    output: Destination,
) -> None:
    """Give each source in INPUT its own output channel. With an array, find its bearing too."""
    array = options.array_if_given(array_path, calibration)
    given = Input(names, flags, array)
    summary = Summary()
    summary.expect_source(source, given, output)
    separated = partial(_separated, array, passband, keeping.freezing(given), source)
    stream = separated(given, sources, summary)
    finder = None
    if array:
        frequency_hz = given.frequency() + stream.offset_hz
        finder = Finder(array_for(array, given, passband), frequency_hz, sources=1)
    if source is not None:
        numbers = [source]
    elif sources or given.is_live:
        # A radio cannot be heard twice, so it gets an output for each antenna.
        numbers = list(range(sources or given.channels))
    else:
        numbers = list(range(_count(names, flags, array, separated)))
    count = len(numbers)
    excerpts = [Excerpts(1, _SPECTRUM_LENGTH, 256) for _ in range(count)]
    _connect(given, stream, excerpts)
    ports = [(stream.block, n) for n in range(count)]
    delivered = outputs.deliver(given, stream, ports, count, output, summary.require_source)
    kept = keeping.save(summary.weights, given, array, count)

    found = [
        {"number": number} | _describe(each.snapshots()[:, 0], signature, stream, finder)
        for number, each, signature in zip(
            numbers, excerpts, _signatures(summary, given), strict=False
        )
        if signature.any()
    ]
    if as_json:
        click.echo(to_json({"sources": found}))
        return
    echo_table([("output", delivered), *kept, *stream.rows(), *summary.conditioning_rows()])
    echo_sources(found, angles)


def _separated(
    array: Array | None,
    passband: Passband | None,
    freeze_after_s: float | None,
    source: int | None,
    given: Input,
    sources: int | None,
    summary: Summary,
) -> Stream:
    require_several_channels(given)
    settings: dict[str, Any] = {"sources": sources or 0, "freeze_after_s": freeze_after_s}
    plan_for = partial(make_plan, "separate", given, array, source=source, **settings)
    stream = adapt(given, given.aligned(array), passband, plan_for)
    summary.follow(given, stream.block)
    return stream


def _connect(given: Input, stream: Stream, sinks: list[Excerpts]) -> None:
    for port in range(stream.block.output_signature().min_streams()):
        sink = sinks[port] if port < len(sinks) else blocks.null_sink(gr.sizeof_gr_complex)
        given.graph.connect((stream.block, port), sink)


def _count(
    names: tuple[str, ...], flags: InputFlags, array: Array | None, separated: Callable[..., Stream]
) -> int:
    """Goes through the recording once, since a source may begin anywhere in it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        given = Input(names, replace(flags, loop=False, real_time=False), array)
        summary = Summary()
        _connect(given, separated(given, None, summary), [])
        given.run()
    if not (count := len(_signatures(summary, given))):
        raise InputError(
            f"no source stands out of the noise in {names[0]}; "
            "narrow the passband, or say how many there are with --sources K"
        )
    return count


def _signatures(summary: Summary, given: Input) -> Complexes:
    return np.reshape(summary.signatures, (-1, given.channels))


def _describe(
    samples: Complexes, signature: Complexes, stream: Stream, finder: Finder | None
) -> dict[str, Any]:
    frequencies, spectra = short_spectra(samples, _SPECTRUM_LENGTH)
    powers = np.mean(abs(spectra) ** 2, axis=0)
    source: dict[str, Any] = {"power_db": decibels(powers.mean()), "signature": signature}
    if rate_hz := stream.sample_rate_hz:
        inside = abs(frequencies * rate_hz) <= (stream.width_hz or rate_hz) / 2
        centre_hz, width_hz = occupied_band(frequencies[inside] * rate_hz, powers[inside])
        source |= {"offset_hz": stream.offset_hz + centre_hz, "bandwidth_hz": width_hz}
    for bearing in finder.of_signature(signature).sources if finder else ():
        source |= {
            key: vars(bearing)[key] for key in ("azimuth_deg", "elevation_deg", "uncertainty_deg")
        }
    return source
