"""INPUT: its flags, and the source that it names."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click
from gnuradio import gr

from .. import native
from ..blocks.base import BUFFER_BYTES
from ..blocks.probes import Excerpts
from ..blocks.recording_source import recording_source
from ..errors import InputError, counted, warn
from ..io.formats import open_recording
from ..io.samples import Shortened
from ..model.array import Array
from ..model.geometry import Complexes
from . import options
from .flow import run_to_end


@dataclass(frozen=True)
class InputFlags:
    frequency_hz: float | None = None
    sample_rate_hz: float | None = None
    samples: int | None = None


def input_flags(verb: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags that describe an input; the verb gets them together, as `flags`."""

    @click.option("--frequency", "frequency_hz", type=options.HERTZ, help="Radio frequency.")
    @click.option("--rate", "sample_rate_hz", type=options.HERTZ, help="Sample rate.")
    @click.option("--samples", type=options.COUNT, help="Stop after this many samples.")
    @functools.wraps(verb)
    def with_flags(**arguments: Any) -> None:
        flags = InputFlags(**{name: arguments.pop(name) for name in InputFlags.__annotations__})
        verb(flags=flags, **arguments)

    return with_flags


class Input:
    """A flowgraph that so far holds one source of interleaved channels."""

    def __init__(
        self, names: Sequence[str], flags: InputFlags, one_frequency: bool = False
    ) -> None:
        """With `one_frequency`, the input ends at its first retune."""
        self.name = names[0]
        recording = open_recording([Path(name) for name in names])
        if flags.frequency_hz:
            marks = {
                sample: {key: value for key, value in tags.items() if key != "rx_freq"}
                for sample, tags in recording.marks.items()
            }
            recording = replace(recording, frequency_hz=flags.frequency_hz, marks=marks)
        length = min(flags.samples or recording.samples.length, recording.samples.length)
        for sample, tags in sorted(recording.marks.items()) if one_frequency else ():
            if sample < length and tags.get("rx_freq") not in (None, recording.frequency_hz):
                warn(f"{self.name} is retuned at sample {sample:,}; only the part before is used")
                length = sample
        recording = replace(
            recording,
            sample_rate_hz=flags.sample_rate_hz or recording.sample_rate_hz,
            samples=Shortened(recording.samples, length),
        )
        self.graph = gr.top_block()
        self.source = recording_source(recording, interleaved=True)
        self.channels = recording.samples.channels
        self.length = recording.samples.length
        self.files = recording.files
        self.sample_rate_hz = recording.sample_rate_hz
        self.frequency_hz = recording.frequency_hz

    def frequency_for(self, array: Array) -> float:
        """The radio frequency, once it is certain that the input can belong to this array."""
        if self.channels != len(array):
            raise InputError(
                f"{self.name} has {counted(self.channels, 'channel')}, but the "
                f"array file has {len(array)} elements; each element needs one channel"
            )
        if not self.frequency_hz:
            raise InputError(f"{self.name} does not give its radio frequency; add --frequency HZ")
        return self.frequency_hz

    def rate_for(self, purpose: str) -> float:
        if not self.sample_rate_hz:
            raise InputError(
                f"{purpose} needs the sample rate, which {self.name} lacks; add --rate HZ"
            )
        return self.sample_rate_hz

    def aligned(self, array: Array) -> Any:
        """The block that gives the channels with the calibration's delays and gains taken out."""
        if not (array.calibration and array.calibration.receiver):
            return self.source
        rate_hz = self.rate_for("the calibration")
        aligner = native.channel_aligner(
            array, self.frequency_for(array), rate_hz, interleaved=True
        )
        aligner.set_min_output_buffer(BUFFER_BYTES // (8 * self.channels))
        self.graph.connect(self.source, aligner)
        return aligner

    def excerpts(self, array: Array) -> Complexes:
        """Aligned snapshots from all over the input, in bounded memory."""
        return self._collect(self.aligned(array), Excerpts(self.channels, 4096, 64))

    def first(self, count: int) -> Complexes:
        return self._collect(self.source, Excerpts(self.channels, count, 1))

    def _collect(self, block: Any, sink: Excerpts) -> Complexes:
        self.graph.connect(block, sink)
        self.run(sink)
        return sink.snapshots()

    def run(self, *sinks: Any) -> None:
        source = self.source
        run_to_end(
            self.graph, (source, *sinks), lambda: source.position, self.length, source.finish
        )
