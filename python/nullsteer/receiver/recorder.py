from __future__ import annotations

import threading
from pathlib import Path
from typing import Any

from ..blocks.demodulator import SOUND_RATE_HZ
from ..recordings.recording import Tags
from ..recordings.stream_writer import Encoding, StreamWriter
from .delivery import Delivery
from .feed import Feed
from .sound import SilenceSkipper


class Recorder:
    """Counts the sound, and writes it to a WAV file between begin() and end()."""

    def __init__(self, feed: Feed) -> None:
        self._feed, self.position = feed, 0
        self._delivery: Delivery | None = None
        self._skipper: SilenceSkipper | None = None
        self._lock = threading.Lock()

    @property
    def has_failed(self) -> bool:
        return bool(self._delivery and self._delivery.failure)

    def begin(self, path: Path, skips_silence: bool) -> None:
        encoding = Encoding("<i2", is_wav=True, is_sound=True)
        writer = StreamWriter(path, encoding, 1, SOUND_RATE_HZ, None, is_live=True)
        with self._lock:
            self._skipper = SilenceSkipper() if skips_silence else None
            self._delivery = Delivery(writer.name, writer, SOUND_RATE_HZ, self._feed)

    def end(self) -> None:
        with self._lock:
            delivery, self._delivery = self._delivery, None
        if delivery and (failure := delivery.complete(None)):
            raise failure

    def put(self, sound: Any, tags: Tags) -> None:
        with self._lock:
            self.position += len(sound)
            if self._delivery:
                pieces = self._skipper and self._skipper.push(sound, tags, SOUND_RATE_HZ)
                for piece in pieces or [(sound, tags)]:
                    self._delivery.put(*piece)
