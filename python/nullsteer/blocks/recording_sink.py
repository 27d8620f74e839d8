from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.geometry import Complexes
from ..recordings.recording import Tags
from ..recordings.sigmf_writer import SigmfWriter
from ..recordings.writer import Writer
from .base import ChannelSink, StreamBlock


class WriterSink(ChannelSink):
    """Feeds a writer that its caller publishes or drops."""

    def __init__(self, writer: Writer, interleaved: bool = True) -> None:
        super().__init__("recording_sink", writer.channels, interleaved)
        self._writer = writer
        self.was_overdriven = False

    def take(self, snapshots: Complexes, marks: dict[int, Tags]) -> None:
        self._writer.write(snapshots)
        for sample, tags in marks.items():
            self._writer.mark(sample, tags)
            self.was_overdriven |= "overdrive" in tags


class SoundSink(StreamBlock):
    """Feeds a writer with a track from each port."""

    def __init__(self, writer: Writer) -> None:
        super().__init__("sound_sink", [np.float32] * writer.channels, [])
        self._writer = writer

    def move(self, inputs: list[Any], outputs: list[Any]) -> int:
        self._writer.write(np.column_stack(inputs))
        return len(inputs[0])


class recording_sink(WriterSink):
    """Saves N channels as SigMF, with retunes and gaps. The files appear when the stream stops."""

    def __init__(
        self,
        path: str | PathLike[str],
        channels: int = 1,
        sample_rate_hz: float | None = None,
        frequency_hz: float | None = None,
        interleaved: bool = False,
    ) -> None:
        super().__init__(
            SigmfWriter(Path(path), channels, sample_rate_hz, frequency_hz), interleaved
        )

    def stop(self) -> bool:
        try:
            self._writer.salvage()
        except InputError as error:
            self.fail(error)
        return True
