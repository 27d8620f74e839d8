"""INPUT: its flags, and the flowgraph that begins with it."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import click
import numpy as np
from gnuradio import blocks, gr

from .. import native
from ..blocks.base import BUFFER_BYTES, widen_buffers
from ..blocks.limiter import Limiter
from ..blocks.probes import Excerpts, Listener
from ..blocks.radios import CLOCKS, LO_SHARING
from ..errors import InputError, counted, warn
from ..io.ledger import require_not_output
from ..model.array import Array
from ..model.geometry import SPEED_OF_LIGHT, Complexes, Reals
from . import options
from .flow import run_to_end
from .sources import InputFlags, open_source

# What a verb that only looks at a radio takes from it, unless --samples says otherwise.
PREVIEW_SAMPLES = 2**18


def input_flags(verb: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags that describe an input; the verb gets them together, as `flags`."""

    @click.option(
        "--frequency", "frequency_hz", type=options.HERTZ, help="Radio frequency; tunes a radio."
    )
    @click.option("--rate", "sample_rate_hz", type=options.HERTZ, help="Sample rate.")
    @click.option("--format", "sample_type", metavar="TYPE", help="Of raw files, such as ci16_le.")
    @click.option(
        "--channels", type=options.COUNT, help="Of a raw file or a radio, if no array says."
    )
    @click.option("--use", type=options.CHANNELS, help="Take these channels, in this order.")
    @click.option("--variable", metavar="NAME", help="The matrix to take from a .mat file.")
    @click.option("--samples", type=options.COUNT, help="Stop after this many samples.")
    @click.option("--gain", "gain_db", type=options.DECIBELS, help="A radio's gain.")
    @click.option("--gains", "gains_db", type=options.GAINS, help="Or one for each channel.")
    @click.option("--antenna", default="", metavar="NAME[,NAME]", help="A radio's input ports.")
    @click.option(
        "--bandwidth", "bandwidth_hz", type=options.HERTZ, default=0.0, help="A radio's filter."
    )
    @click.option("--stream-args", default="", metavar="K=V,…", help="For a radio's driver.")
    @click.option("--subdevice", default="", metavar="SPEC", help="A USRP's, such as 'A:0 B:0'.")
    @click.option(
        "--lo-sharing",
        type=click.Choice(LO_SHARING),
        default="auto",
        help="Among a USRP's channels.",
    )
    @click.option("--clock", type=click.Choice(CLOCKS), default="internal", help="A USRP's clock.")
    @click.option("--loop", is_flag=True, help="Replay a recording over and over.")
    @click.option("--real-time", is_flag=True, help="Replay it at its own speed.")
    @functools.wraps(verb)
    def with_flags(**arguments: Any) -> None:
        names = [field.name for field in dataclasses.fields(InputFlags)]
        verb(flags=InputFlags(**{name: arguments.pop(name) for name in names}), **arguments)

    return with_flags


class Input:
    """A flowgraph that so far holds one source of interleaved channels."""

    def __init__(
        self,
        names: Sequence[str],
        flags: InputFlags,
        array: Array | None = None,
        preview: bool = False,
        endless: bool = False,
    ) -> None:
        """A `preview` ends at a recording's first retune, and unless `endless` after a moment of a
        radio.
        """
        if array and not (flags.channels or flags.use):
            flags = dataclasses.replace(flags, channels=len(array))
        opened = open_source(names, flags, one_frequency=preview)
        self.name, self.files, self.channels = names[0], opened.files, opened.channels
        for path in self.files:
            require_not_output(path)
        self.digests = opened.digests
        self.sample_rate_hz, self.frequency_hz = opened.sample_rate_hz, opened.frequency_hz
        self.is_live, self.is_endless = not opened.files, opened.length is None
        self.was_interrupted = False
        self.length = (
            opened.length or flags.samples or (PREVIEW_SAMPLES if preview and not endless else None)
        )
        self.graph = gr.top_block()
        self._listeners: list[Any] = []  # the flowgraph does not keep Python blocks alive
        self.source = self._origin = opened.block
        # A file is read several windows ahead, so that nothing waits; a live stream cannot be.
        is_unpaced = not (self.is_live or self.is_endless or flags.real_time)
        self._buffer_bytes = BUFFER_BYTES * (8 if is_unpaced else 1)
        if is_unpaced:
            self.widen(self.source)
        if opened.length is None:
            self.source = Limiter(self.channels, self.length)
            self.graph.connect(self._origin, self.source)
        # A source that can end itself lets what it has already given drain.
        self.finish = getattr(self._origin, "finish", None) or self.source.finish
        self._whole = self.source
        self.picked: tuple[int, tuple[int, ...]] | None = None
        self.mismatch: tuple[Reals, Complexes] | None = None  # what an aligner takes out
        if flags.use:
            self.pick(flags.use)
        if array and self.channels != len(array):
            raise InputError(
                f"{'--use names' if flags.use else f'{self.name} has'} "
                f"{counted(self.channels, 'channel')}, but the array file has "
                f"{len(array)} elements; each element needs one channel"
            )
        told = [opened.positions_m.get(n) for n in flags.use or range(self.channels)]
        if array and all(point is not None for point in told):
            offsets_m = np.array(told) - array.positions_m
            if np.ptp(offsets_m, axis=0).max() > 0.02 * np.ptp(array.positions_m, axis=0).max():
                warn(
                    f"{self.name} gives other antenna positions than the array file, which is used"
                )

    def pick(self, use: tuple[int, ...]) -> None:
        if max(use) >= self.channels:
            raise InputError(
                f"--use names channel {max(use)}, but {self.name} has "
                f"{counted(self.channels, 'channel')}, counted from 0"
            )
        places = [[[0, channel] for channel in use]]
        self.source = blocks.vector_map(gr.sizeof_gr_complex, [self.channels], places)
        self.widen(self.source)
        self.graph.connect(self._whole, self.source)
        self.picked, self.channels = (self.channels, use), len(use)

    def frequency(self) -> float:
        if not self.frequency_hz:
            raise InputError(f"{self.name} does not give its radio frequency; add --frequency HZ")
        return self.frequency_hz

    @property
    def can_retune(self) -> bool:
        return hasattr(self._origin, "set_frequency")

    def retune(self, frequency_hz: float) -> None:
        """While the stream runs, so a refusal is only a warning."""
        try:
            self._origin.set_frequency(frequency_hz)
        except (InputError, RuntimeError) as error:
            warn(str(error))

    def failure(self) -> Exception | None:
        return getattr(self._origin, "failure", None)

    def rate_for(self, purpose: str) -> float:
        if not self.sample_rate_hz:
            raise InputError(
                f"{purpose} needs the sample rate, which {self.name} lacks; add --rate HZ"
            )
        return self.sample_rate_hz

    def aligned(self, array: Array | None) -> Any:
        """The block that gives the channels with the calibration's delays and gains taken out."""
        if not (array and array.calibration and array.calibration.receiver):
            return self.source
        rate_hz = self.rate_for("the calibration")
        aligner = native.channel_aligner(array, self.frequency(), rate_hz, interleaved=True)
        receiver = array.calibration.receiver_at(self.frequency())
        self.add_aligner(aligner, (receiver.delays_s, receiver.gains) if receiver else None)
        return aligner

    def add_aligner(self, aligner: Any, mismatch: tuple[Reals, Complexes] | None) -> None:
        self.mismatch = mismatch
        self.widen(aligner)
        self.graph.connect(self.source, aligner)

    def widen(self, block: Any) -> None:
        """Gives a block that puts out all the channels buffers to suit this input."""
        widen_buffers(block, self._buffer_bytes // (8 * self.channels))

    def listen(self, block: Any, port: str, hear: Callable[[Any], None]) -> None:
        self._listeners.append(Listener(hear))
        self.graph.msg_connect(block, port, self._listeners[-1], "in")

    def watch(self, block: Any, length: int = 16384, most: int = 8) -> Excerpts:
        """Excerpts of a block's channels, for after the run."""
        self._listeners.append(excerpts := Excerpts(self.channels, length, most))
        self.graph.connect(block, excerpts)
        return excerpts

    def collect(self, block: Any, sink: Excerpts) -> Complexes:
        self.graph.connect(block, sink)
        self.run(sink)
        return sink.snapshots()

    def run(self, *sinks: Any) -> None:
        """Ctrl-C is the usual end of an endless input, but it cuts a recording short."""
        self.was_interrupted = run_to_end(
            self.graph, sinks, lambda: self.source.nitems_written(0), self.length, self.finish
        )
        if self.was_interrupted and not self.is_endless:
            raise KeyboardInterrupt


def crossing_samples(positions_m: Reals, given: Input) -> float:
    """What a wave takes to cross these antennas."""
    size_m = float(np.linalg.norm(np.ptp(positions_m, axis=0)))
    return size_m / SPEED_OF_LIGHT * (given.sample_rate_hz or 0)
