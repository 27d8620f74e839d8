from __future__ import annotations

import threading
from pathlib import Path
from typing import Any

from ..recordings.recording import Tags
from ..recordings.stream_writer import Encoding, StreamWriter
from .chain import Chain
from .delivery import Delivery
from .feed import Feed
from .sound import SilenceSkipper


class Recorder:
    """Counts a passband's sound or I/Q, and writes it to a WAV file between begin() and end()."""

    def __init__(self, chain: Chain, feed: Feed) -> None:
        self._chain, self._feed, self.position = chain, feed, 0
        self.path: Path | None = None
        self._kind = self._present_kind()
        self._delivery: Delivery | None = None
        self._skipper: SilenceSkipper | None = None
        self._is_first = False
        self._lock = threading.Lock()
        chain.on_output.append(self._put)

    @property
    def has_failed(self) -> bool:
        return bool(self._delivery and self._delivery.failure)

    @property
    def is_outdated(self) -> bool:
        """Whether the passband has changed to what the file cannot hold."""
        return self._kind != self._present_kind()

    def begin(self, path: Path, skips_silence: bool) -> None:
        is_sound, rate_hz, centre_hz = kind = self._present_kind()
        encoding = Encoding("<i2", is_wav=True, is_sound=is_sound)
        writer = StreamWriter(path, encoding, 1, rate_hz, centre_hz, is_live=True)
        with self._lock:
            self._skipper = SilenceSkipper() if skips_silence else None
            self._delivery = Delivery(writer.name, writer, rate_hz, self._feed)
            self.path, self._kind, self._is_first = path, kind, True

    def end(self) -> None:
        with self._lock:
            delivery, self._delivery, self.path = self._delivery, None, None
        if delivery and (failure := delivery.complete(None)):
            raise failure

    def _present_kind(self) -> tuple[bool, float | None, float | None]:
        sound = self._chain.parts.sound
        centre_hz = None if sound.is_sound else self._chain.stream.frequency_hz
        return sound.is_sound, sound.rate_hz, centre_hz

    def _put(self, samples: Any, tags: Tags) -> None:
        with self._lock:
            self.position += len(samples)
            if self._delivery and not self.is_outdated:
                tags = self._chain.with_time(tags) if self._is_first else tags
                first, self._is_first = samples[:, :1], False
                pieces = self._skipper and self._skipper.push(first, tags, self._kind[1] or 0)
                for piece in pieces or [(first, tags)]:
                    self._delivery.put(*piece)
