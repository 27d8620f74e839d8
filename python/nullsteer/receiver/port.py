"""A passband's way out to the port of a block."""

from __future__ import annotations

import threading
from collections import deque
from typing import Any

import numpy as np

from ..blocks.queue_source import QueueSource
from ..recordings.recording import Tags, tuning_tags
from .chain import Chain
from .intake import Intake

_MOST_QUEUED, _WAIT_S = 2**14, 0.02


class Port:
    """Its `source` ends when the intake has stopped, and all is given."""

    def __init__(self, chain: Chain, intake: Intake) -> None:
        sound, self._chain, self._intake = chain.parts.sound, chain, intake
        sample_type = np.dtype(np.float32 if sound.is_sound else np.complex64)
        self.tracks, self.item_size = sound.tracks, sample_type.itemsize
        self.source = QueueSource(sample_type.type, sound.tracks, self._take)
        self._pieces: deque[tuple[Any, Tags]] = deque()
        self._queued, self._change = 0, threading.Condition()
        self._first_tags = tuning_tags(sound.rate_hz, chain.stream.frequency_hz)
        chain.on_output.append(self._put)

    @property
    def has_ended(self) -> bool:
        return self.source.has_stopped

    @property
    def holds_up(self) -> bool:
        return self._queued > _MOST_QUEUED and not self.has_ended

    def wait_for_room(self, timeout_s: float) -> None:
        with self._change:
            self._change.wait_for(lambda: not self.holds_up, timeout_s)

    def _put(self, samples: Any, tags: Tags) -> None:
        if self.has_ended and self._queued > _MOST_QUEUED:
            return
        # Another cue may have more or fewer outputs than the block has ports.
        samples = self._chain.at_volume(samples[:, : self.tracks])
        samples = np.pad(samples, ((0, 0), (0, self.tracks - samples.shape[1])))
        with self._change:
            self._pieces.append((samples, self._first_tags | tags))
            self._queued, self._first_tags = self._queued + len(samples), {}
            self._change.notify_all()

    def _take(self, count: int) -> tuple[Any, Tags] | None:
        with self._change:
            is_over = self._intake.has_stopped
            if not self._change.wait_for(lambda: self._pieces, 0 if is_over else _WAIT_S):
                return None if is_over else ((), {})
            samples, tags = self._pieces.popleft()
            if len(samples) > count:
                self._pieces.appendleft((samples[count:], {}))
            self._queued -= len(samples[:count])
            self._change.notify_all()
            return samples[:count], tags
