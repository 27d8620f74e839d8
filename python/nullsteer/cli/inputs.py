"""INPUT: its flags, and the source that it names."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click
from gnuradio import gr

from ..blocks.recording_source import recording_source
from ..errors import InputError
from ..io.formats import open_recording
from ..io.samples import Shortened
from ..model.array import Array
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

    def __init__(self, names: Sequence[str], flags: InputFlags) -> None:
        self.name = names[0]
        recording = open_recording([Path(name) for name in names])
        if flags.frequency_hz:
            marks = {
                sample: {key: value for key, value in tags.items() if key != "rx_freq"}
                for sample, tags in recording.marks.items()
            }
            recording = replace(recording, frequency_hz=flags.frequency_hz, marks=marks)
        recording = replace(
            recording,
            sample_rate_hz=flags.sample_rate_hz or recording.sample_rate_hz,
            samples=Shortened(recording.samples, flags.samples or recording.samples.length),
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
                f"{self.name} has {self.channels} channel{'s' * (self.channels != 1)}, but the "
                f"array file has {len(array)} elements; each element needs one channel"
            )
        if not self.frequency_hz:
            raise InputError(f"{self.name} does not give its radio frequency; add --frequency HZ")
        return self.frequency_hz

    def run(self, *sinks: Any) -> None:
        source = self.source
        run_to_end(
            self.graph, (source, *sinks), lambda: source.position, self.length, source.finish
        )
