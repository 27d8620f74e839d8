"""The pipeline's checks of the channels, for the verbs that only look at an input."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import native
from ..errors import Notice, counted
from ..model.geometry import Complexes

_MOST_CHANNELS, _LEAST_SAMPLES = 64, 256
USELESS = ("dead", "copy", "incoherent")


@dataclass(frozen=True)
class Health:
    faults: list[tuple[int, Notice]]  # each with its channel

    def of_channel(self, channel: int) -> list[Notice]:
        return [fault for n, fault in self.faults if n == channel]

    def having(self, *codes: str) -> dict[int, Notice]:
        return {n: fault for n, fault in self.faults if fault.code in codes}


def scrubbed(snapshots: Complexes) -> Complexes:
    """With zeros for every snapshot that holds NaN, infinity or an absurd value."""
    with np.errstate(over="ignore", invalid="ignore"):
        if abs(snapshots.real).max(initial=0) + abs(snapshots.imag).max(initial=0) < 1e30:
            return snapshots
        return np.where((abs(snapshots) < 1e30).all(axis=1, keepdims=True), snapshots, 0)


def describe_delay(channel: int, delay: float) -> str:
    side = "behind" if delay > 0 else "ahead of"
    return f"channel {channel} is {counted(int(abs(delay)), 'sample')} {side} channel 0"


def check(snapshots: Complexes, crossing_samples: float = 1.0) -> Health:
    """A wave takes up to `crossing_samples` to cross the array."""
    x, channels = scrubbed(snapshots), range(snapshots.shape[1])
    if len(channels) <= _MOST_CHANNELS and len(x) >= _LEAST_SAMPLES and x.any():
        faults = _among_channels(x, crossing_samples)
    else:
        silent = (n for n in channels if not x[:, n].any())
        faults = [(n, Notice(f"channel {n} is dead; it is silent", "dead")) for n in silent]
    at_zero = abs(x.mean(axis=0)) ** 2 / (np.mean(abs(x.astype(complex)) ** 2, axis=0) + 1e-300)
    for n in channels:
        own = {}
        if share := native.module.clipped_share(x[:, [n]]):
            own["clipped"] = f"is clipped in {share:.2%} of its values; lower the gain"
        if not np.isfinite(snapshots[:, n]).all():
            own["not_finite"] = "holds NaN or infinity"
        if at_zero[n] > 0.1 and len(x) >= _LEAST_SAMPLES:
            own["dc_offset"] = f"has {at_zero[n]:.0%} of its power at 0 Hz"
        faults += [(n, Notice(f"channel {n} {words}", code)) for code, words in own.items()]
    return Health(faults)


def _among_channels(x: Complexes, crossing_samples: float) -> list[tuple[int, Notice]]:
    delays = native.module.find_delays(x[:16384], crossing_samples)
    remedy = ", which spoils bearings; align them with `nullsteer calibrate --common`"
    late = [
        (n, Notice(describe_delay(n, by) + remedy, "delay")) for n, by in enumerate(delays) if by
    ]
    aligned = np.array([np.roll(own, -by) for own, by in zip(x.T, delays, strict=True)], complex)
    varying = aligned - aligned.mean(axis=1, keepdims=True)
    # A simulation may hold nothing but a carrier at 0 Hz.
    seen = varying if abs(varying).max() > 1e-5 * abs(aligned).max() else aligned
    found = native.module.channel_faults(seen @ seen.conj().T)
    return late + [(n, Notice(sentence, code)) for n, code, sentence in found]
