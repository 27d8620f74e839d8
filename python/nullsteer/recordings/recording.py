"""A recording, whatever its format."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..errors import InputError, warn
from .samples import Samples, SideBySide

# Stream tags by key. rx_freq and rx_rate are in hertz, rx_time is (seconds, fraction), gap counts
# the samples that were lost before this one, and overdrive has a bit for each channel.
Tags = dict[str, Any]


class Stopwatch:
    """Finds lost samples from a stream's time stamps."""

    def __init__(self) -> None:
        self._last: tuple[int, tuple[int, float]] | None = None

    def lost_before(self, sample: int, moment: tuple[int, float], rate_hz: float) -> int:
        last, self._last = self._last, (sample, moment)
        if not last:
            return 0
        elapsed_s = moment[0] - last[1][0] + (moment[1] - last[1][1])
        return max(round(elapsed_s * rate_hz) - (sample - last[0]), 0)


@dataclass(frozen=True)
class Recording:
    samples: Samples
    files: tuple[Path, ...]
    sample_rate_hz: float | None = None
    frequency_hz: float | None = None  # at the first sample
    marks: dict[int, Tags] = field(default_factory=dict)  # by sample

    def told(self, sample_rate_hz: float | None, frequency_hz: float | None) -> Recording:
        """The user's word overrides the file's."""
        overridden = {
            key for key, value in (("rx_rate", sample_rate_hz), ("rx_freq", frequency_hz)) if value
        }
        return replace(
            self,
            sample_rate_hz=sample_rate_hz or self.sample_rate_hz,
            frequency_hz=frequency_hz or self.frequency_hz,
            marks={
                at: {key: tags[key] for key in tags.keys() - overridden}
                for at, tags in self.marks.items()
            },
        )


def side_by_side(parts: list[Recording], *more_files: Path) -> Recording:
    """Recordings of one moment, each with some of its channels."""
    first = parts[0]
    for part in parts[1:]:
        if (part.sample_rate_hz, part.frequency_hz) != (first.sample_rate_hz, first.frequency_hz):
            raise InputError(
                f"{part.files[0]} has another sample rate or frequency than {first.files[0]}"
            )
    samples = SideBySide([part.samples for part in parts]) if parts[1:] else first.samples
    if any(part.samples.length != samples.length for part in parts):
        warn(
            f"the channels differ in length; the first {samples.length:,} samples of each are used"
        )
    files = (*(file for part in parts for file in part.files), *more_files)
    return replace(first, samples=samples, files=files)
