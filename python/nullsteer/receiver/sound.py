"""What is done to a passband after its cue: the squelch, the demodulator and skipping silence."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from .. import native
from ..blocks.demodulator import SOUND_RATE_HZ, sound_settings
from ..errors import InputError
from ..model.geometry import Complexes
from ..recordings.recording import Tags, later_by, merged
from .passband import Stream
from .settings import PassbandSettings

# Of each silence, so that two overs do not run together
_KEPT_SILENCE_S = 0.3


class Sound:
    """Gives (time, track): sound, or else I/Q. Nothing is shifted in time."""

    def __init__(self, settings: PassbandSettings, stream: Stream, tracks: int) -> None:
        self._made_of = (settings, stream, tracks)
        self.tracks, self.is_sound = tracks, bool(settings.demodulate)
        self.rate_hz = SOUND_RATE_HZ if self.is_sound else stream.sample_rate_hz
        self.ratio = SOUND_RATE_HZ / (stream.sample_rate_hz or 1) if self.is_sound else 1.0
        self.taken = self.given = 0
        self._kernels = []
        if not self.is_sound and settings.squelch_db is None:
            return
        if not (rate_hz := stream.sample_rate_hz):
            raise InputError("--squelch needs the sample rate; add --rate HZ")
        width_hz = stream.width_hz or rate_hz
        if settings.demodulate:
            tone = (settings.pitch_hz, settings.deemphasis_us, settings.fixed_gain_db)
            made = sound_settings(settings.demodulate, rate_hz, width_hz, *tone)
        else:
            made = native.module.sound_settings("none", rate_hz, width_hz)
        self._kernels = [native.module.demodulator(made) for _ in range(tracks)]

    def anew(self) -> Sound:
        return Sound(*self._made_of)

    @staticmethod
    def shaping(settings: PassbandSettings) -> tuple[Any, ...]:
        """A change to any of these takes a new Sound. Another signal needs another gain."""
        tone = (settings.pitch_hz, settings.deemphasis_us, settings.fixed_gain_db)
        signal = (settings.one_antenna, settings.source)
        return *tone, *signal, settings.demodulate or settings.squelch_db is None

    def set_squelch(self, sinr_db: float | None) -> None:
        for kernel in self._kernels:
            kernel.set_squelch(None if sinr_db is None else 10 ** (sinr_db / 10))

    @property
    def is_open(self) -> bool:
        return not self._kernels or any(kernel.is_open() for kernel in self._kernels)

    def push(self, samples: Complexes, noise: Any) -> Any:
        """`noise` is the r.m.s. in each sample, or None."""
        self.taken += len(samples)
        if not self._kernels:
            self.given += len(samples)
            return samples
        return self._joined(
            [
                kernel.push(samples[:, n], None if noise is None else noise[:, n])
                for n, kernel in enumerate(self._kernels)
            ]
        )

    def finish(self) -> Any:
        return self._joined([kernel.finish() for kernel in self._kernels]) if self._kernels else ()

    def _joined(self, tracks: list[Any]) -> Any:
        joined = np.column_stack([each if self.is_sound else each.view("c8") for each in tracks])
        self.given += len(joined)
        return joined


class SilenceSkipper:
    """Leaves out what the squelch has made zero, and says how much by the tag `skipped`."""

    def __init__(self) -> None:
        self._silent_for = np.inf
        self._waiting: Tags = {}

    def push(self, samples: Any, tags: Tags, rate_hz: float) -> Iterator[tuple[Any, Tags]]:
        self._waiting = merged(self._waiting, tags)
        times = np.arange(len(samples))
        heard_at = np.where(samples.any(axis=1), times, -1 - self._silent_for)
        silent_for = times - np.maximum.accumulate(heard_at)
        self._silent_for = silent_for[-1]
        is_kept = silent_for <= _KEPT_SILENCE_S * rate_hz
        edges = [0, *(np.flatnonzero(np.diff(is_kept)) + 1).tolist(), len(samples)]
        for start, end in pairwise(edges):
            if is_kept[start]:
                yield samples[start:end], self._waiting
                self._waiting = {}
            else:
                self._waiting = merged(
                    later_by(self._waiting, (end - start) / rate_hz), {"skipped": end - start}
                )
