"""The sound card as an output."""

from __future__ import annotations

import time
from contextlib import closing
from typing import Any

import numpy as np
from gnuradio import gr

from ..blocks.console import Capture
from ..blocks.demodulator import SOUND_RATE_HZ
from ..blocks.queue_source import QueueSource
from ..errors import InputError, warn
from ..recordings.recording import Tags
from ..recordings.writer import Writer
from .playout import Playout

_WAIT_S = 0.01
_BUFFER_SAMPLES, _ALSA_PERIODS = 2048, 16  # each of 10 ms
# A recording is read this far ahead of the card. A card that falls far behind a radio has stopped.
_AHEAD_S, _STUCK_S = 0.2, 10.0


class Speaker(Writer):
    """An empty name is the system's default device."""

    def __init__(self, device: str, tracks: int, is_paced: bool) -> None:
        sink = _open_card(device)
        super().__init__("the speaker", tracks, SOUND_RATE_HZ)
        self._playout, self._is_paced, self._is_last = Playout(tracks, is_paced), is_paced, False
        self._source = QueueSource(np.float32, tracks, self._take)
        self._graph = gr.top_block()
        for track in range(tracks):
            self._source.set_max_output_buffer(track, _BUFFER_SAMPLES)
            self._graph.connect((self._source, track), (sink, track))
        try:
            self._graph.start()
        except RuntimeError as error:
            raise InputError(f"the sound device cannot play: {error}") from None

    def mark(self, sample: int, tags: Tags) -> None:
        super().mark(sample, tags)
        if sample and "rx_freq" in tags:
            warn(f"the input was retuned, so {tags['rx_freq'] / 1e6:.10g} MHz is heard", "retuned")

    def write(self, samples: Any) -> None:
        if self._source.has_stopped or self._playout.queued_s > _STUCK_S:
            raise InputError("the sound device has stopped playing")
        if not self._is_paced:
            self._wait_until_queued(_AHEAD_S)
        self._playout.put(samples)
        self.length += len(samples)

    def flush(self) -> None:
        self._wait_until_queued(0)
        self._is_last = True
        self._graph.wait()

    def close(self) -> None:
        self._graph.stop()
        self._graph.wait()

    def _wait_until_queued(self, seconds: float) -> None:
        while self._playout.queued_s > seconds and not self._source.has_stopped:
            if self.is_abandoned:
                raise BrokenPipeError
            time.sleep(_WAIT_S)

    def _take(self, count: int) -> tuple[Any, Tags] | None:
        if self._is_last:
            return None
        if not len(sound := self._playout.take(count)):
            time.sleep(_WAIT_S)
        return sound, {}


def _open_card(device: str) -> Any:
    """ALSA would print a screenful for a missing one."""
    from gnuradio import audio

    preferences, periods = gr.prefs(), ("audio_alsa", "nperiods")
    usual = preferences.get_long(*periods, _ALSA_PERIODS)
    preferences.set_long(*periods, _ALSA_PERIODS)
    try:
        with closing(Capture(2)):
            return audio.sink(SOUND_RATE_HZ, device, True)
    except RuntimeError:
        missing = f"sound device '{device}'" if device else "sound device"
        raise InputError(f"there is no {missing} to play on") from None
    finally:
        preferences.set_long(*periods, usual)
