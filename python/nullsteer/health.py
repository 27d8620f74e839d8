"""One check of an input's channels for every verb. The blocks stream the same kernels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from . import native
from .doa.moments import scrubbed
from .model.geometry import Complexes

_MOST_CHANNELS, _LEAST_SAMPLES = 64, 256
# A signal that is not clipped meets each of its extremes about once.
_CLIPPED_SHARE, _CLIPPED_COUNT = 1e-4, 8


@dataclass(frozen=True)
class Health:
    """Each fault is a sentence, by its channel."""

    useless: dict[int, str]  # dead, or a copy of another
    clipped: dict[int, str]
    not_finite: dict[int, str]
    dc: dict[int, str]  # which the methods take out
    misalignment: str

    def of_channel(self, channel: int) -> list[str]:
        kinds = (self.useless, self.clipped, self.not_finite, self.dc)
        return [kind[channel] for kind in kinds if channel in kind]


def check(snapshots: Complexes, crossing_samples: float = 1.0) -> Health:
    """A wave takes up to `crossing_samples` to cross the array."""
    x, channels = scrubbed(snapshots), range(snapshots.shape[1])
    useless = {n: f"channel {n} is dead; it is silent" for n in channels if not x[:, n].any()}
    misalignment = ""
    if len(channels) <= _MOST_CHANNELS and len(x) >= _LEAST_SAMPLES:
        if not useless:
            misalignment = native.module.sample_offset_warning(x[:16384], crossing_samples)
        if not misalignment:  # a late channel shares nothing with the others, as a dead one does
            useless |= dict(native.module.channel_faults(x))
    shares = {n: _clipped_share(x[:, n]) for n in channels}
    offsets = abs(x.mean(axis=0)) ** 2 / (np.mean(abs(x.astype(complex)) ** 2, axis=0) + 1e-300)
    return Health(
        useless,
        {
            n: f"channel {n} is clipped in {share:.2%} of its values; lower the gain"
            for n, share in shares.items()
            if share
        },
        {
            n: f"channel {n} holds NaN or infinity"
            for n in channels
            if not np.isfinite(snapshots[:, n]).all()
        },
        {
            n: f"channel {n} has {offsets[n]:.0%} of its power at 0 Hz"
            for n in channels
            if offsets[n] > 0.1 and len(x) >= _LEAST_SAMPLES
        },
        misalignment,
    )


def _clipped_share(channel: Complexes) -> float:
    """Clipping piles values up at the extremes. A converter with few bits, or a constant envelope,
    meets its extremes often too, but no more often than the levels just inside them.
    """
    parts = np.concatenate([channel.real, channel.imag])
    levels, counts = np.unique(parts, return_counts=True)
    if len(levels) < 8:
        return 0.0
    extremes, inside = counts[0] + counts[-1], counts[1] + counts[-2]
    # A periodic signal repeats all its values.
    usual = max(2 * inside, 5 * np.median(counts)) if len(levels) > 256 else 2 * inside
    is_clipped = extremes > usual + _CLIPPED_COUNT + _CLIPPED_SHARE * len(parts)
    return extremes / len(parts) if is_clipped else 0.0
