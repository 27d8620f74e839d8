"""A recording, whatever its format."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .samples import Samples

# Stream tags by key. rx_freq and rx_rate are in hertz, rx_time is (seconds, fraction), gap counts
# the samples that were lost before this one, and overdrive has a bit for each channel.
Tags = dict[str, Any]


@dataclass(frozen=True)
class Recording:
    samples: Samples
    files: tuple[Path, ...]
    sample_rate_hz: float | None = None
    frequency_hz: float | None = None  # at the first sample
    marks: dict[int, Tags] = field(default_factory=dict)  # by sample
