"""INPUT, and the flowgraph that begins with it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..blocks.base import BUFFER_BYTES, widen_buffers
from ..blocks.limiter import Limiter
from ..blocks.probes import Excerpts, Listener
from ..errors import InputError, counted, warn
from ..io.ledger import require_not_output
from ..model.array import Array
from ..model.geometry import Complexes
from .feed import Feed
from .flow import run_to_end
from .sources import InputFlags, open_source

# What a verb that only looks at a radio takes from it, unless --samples says otherwise.
PREVIEW_SAMPLES = 2**18


class Input(Feed):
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
        super().__init__(names[0], opened.channels, opened.sample_rate_hz, opened.frequency_hz)
        self.files = opened.files
        for path in self.files:
            require_not_output(path)
        self.digests, self.lap = opened.digests, opened.lap
        self.is_live, self.is_endless = not opened.files, opened.length is None
        self.was_interrupted = False
        self.length = (
            opened.length or flags.samples or (PREVIEW_SAMPLES if preview and not endless else None)
        )
        self.graph = gr.top_block()
        self._listeners: list[Any] = []  # the flowgraph does not keep Python blocks alive
        self.source = self._origin = opened.block
        # A file is read several windows ahead, so that nothing waits; a live stream cannot be.
        self.is_paced = self.is_live or flags.real_time
        is_unpaced = not (self.is_paced or self.is_endless)
        self._buffer_bytes = BUFFER_BYTES * (8 if is_unpaced else 1)
        if is_unpaced:
            self.widen(self.source)
        if opened.length is None and (self.length or not hasattr(self._origin, "finish")):
            self.source = Limiter(self.channels, self.length)
            self.graph.connect(self._origin, self.source)
        # A source that can end itself lets what it has already given drain.
        self.finish = getattr(self._origin, "finish", None) or self.source.finish
        self._whole = self.source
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

    @property
    def can_retune(self) -> bool:
        return hasattr(self._origin, "set_frequency")

    @property
    def can_set_gain(self) -> bool:
        return hasattr(self._origin, "set_gain")

    def set_radio(self, frequency_hz: float | None = None, gain_db: Any = None) -> None:
        if (frequency_hz and not self.can_retune) or (
            gain_db is not None and not self.can_set_gain
        ):
            super().set_radio(frequency_hz, gain_db)
        try:
            if frequency_hz:
                self._origin.set_frequency(frequency_hz)
            if gain_db is not None:
                self._origin.set_gain(gain_db)
        except RuntimeError as error:
            raise InputError(str(error)) from None

    def refusals(self) -> dict[str, float]:
        """By their keys, the radio's own settings where it has turned out to ignore a change."""
        return self._origin.refusals() if hasattr(self._origin, "refusals") else {}

    @property
    def trouble(self) -> str | None:
        """Why no samples are coming, from a source that mends that by itself. Others have None."""
        return getattr(self._origin, "trouble", None)

    @property
    def burst_s(self) -> float:
        """How much of the stream comes at once."""
        return getattr(self._origin, "burst_s", 0.0)

    def failure(self) -> Exception | None:
        return getattr(self._origin, "failure", None)

    def release(self) -> None:
        """Lets go of a radio once it has stopped, so that it can be opened again. GNU Radio keeps a
        Python block for good, and with it all that the block can reach.
        """
        self.graph.disconnect_all()
        if release := getattr(self._origin, "_release", None):
            release()

    def aligned(self, array: Array | None) -> Any:
        """The block that gives the channels with the calibration's delays and gains taken out."""
        return self.through(self.aligner_for(array))

    def through(self, aligner: Any) -> Any:
        if aligner is None:
            return self.source
        self.widen(aligner)
        self.graph.connect(self.source, aligner)
        return aligner

    def widen(self, block: Any) -> None:
        """Gives a block that puts out all the channels buffers to suit this input."""
        widen_buffers(block, self._buffer_bytes // (8 * self.channels))

    def watch(self, block: Any, length: int = 16384, most: int = 8) -> Excerpts:
        """Excerpts of a block's channels, for after the run."""
        self.attach(block, excerpts := Excerpts(self.channels, length, most))
        return excerpts

    def attach(self, block: Any, sink: Any) -> None:
        self._listeners.append(sink)
        self.graph.connect(block, sink)

    def listen(self, block: Any, port: str, hear: Callable[[Any], None]) -> None:
        self._listeners.append(Listener(hear))
        self.graph.msg_connect(block, port, self._listeners[-1], "in")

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
