"""A recording, whatever its format."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..errors import InputError, warn
from ..model.geometry import Reals
from .clock import Moment, is_date, later
from .samples import MAX_CHANNELS, Samples, SideBySide

# Stream tags by key. rx_freq and rx_rate are in hertz, rx_time is (seconds, fraction), gap counts
# the samples that were lost before this one, and overdrive has a bit for each channel.
Tags = dict[str, Any]


def merged(earlier: Tags, later: Tags) -> Tags:
    """For one sample, with the counts of samples added up."""
    counts = earlier.keys() & later.keys() & {"gap", "skipped"}
    return earlier | later | {key: earlier[key] + later[key] for key in counts}


def tuning_tags(rate_hz: float | None, frequency_hz: float | None) -> Tags:
    """Of those that are known."""
    told = {"rx_rate": rate_hz, "rx_freq": frequency_hz}
    return {key: float(value) for key, value in told.items() if value}


def dated(start: Moment | None) -> dict[int, Tags]:
    """The marks of a recording that says only when it began."""
    return {0: {"rx_time": start}} if start else {}


def later_by(tags: Tags, seconds: float) -> Tags:
    """Those that still hold for a later sample."""
    kept = {key: value for key, value in tags.items() if key != "occurrence" or not seconds}
    if "rx_time" in tags:
        kept["rx_time"] = later(tags["rx_time"], seconds)
    return kept


@dataclass(frozen=True)
class Digest:
    """The SHA-512 that some bytes of a file are said to have."""

    path: Path
    offset: int
    size: int
    sha512: str

    def holds(self) -> bool:
        digest = hashlib.sha512()
        with self.path.open("rb") as file:
            file.seek(self.offset)
            for done in range(0, self.size, 2**22):
                digest.update(file.read(min(self.size - done, 2**22)))
        return digest.hexdigest() == self.sha512.lower()


@dataclass(frozen=True)
class Recording:
    samples: Samples
    files: tuple[Path, ...]
    sample_rate_hz: float | None = None
    frequency_hz: float | None = None  # at the first sample
    marks: dict[int, Tags] = field(default_factory=dict)  # by sample
    positions_m: dict[int, Reals] = field(default_factory=dict)  # by channel, where the file says
    digests: tuple[Digest, ...] = ()
    time_error_s: float = 1.0  # of its time stamps

    @property
    def start(self) -> Moment | None:
        moment = self.marks.get(0, {}).get("rx_time")
        return moment if is_date(moment) else None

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
        if difference := _breaks(part) ^ _breaks(first):
            sample, key, _ = min(difference)
            fault = "lose different samples" if key == "gap" else "are tuned differently"
            raise InputError(
                f"{part.files[0]} and {first.files[0]} {fault} at sample {sample:,}, so their "
                "channels do not stay aligned"
            )
    if sum(part.samples.channels for part in parts) > MAX_CHANNELS:
        raise InputError(f"together they have more than the limit of {MAX_CHANNELS} channels")
    samples = SideBySide([part.samples for part in parts]) if parts[1:] else first.samples
    if any(part.samples.length != samples.length for part in parts):
        warn(
            f"the channels differ in length; the first {samples.length:,} samples of each are used"
        )
    files = (*(file for part in parts for file in part.files), *more_files)
    positions_m, before = dict[int, Reals](), 0
    for part in parts:
        positions_m |= {before + channel: point for channel, point in part.positions_m.items()}
        before += part.samples.channels
    digests = tuple(digest for part in parts for digest in part.digests)
    return replace(first, samples=samples, files=files, positions_m=positions_m, digests=digests)


def _breaks(recording: Recording) -> set[tuple[int, str, float]]:
    found, frequency_hz = set(), recording.frequency_hz
    for sample, tags in sorted(recording.marks.items()):
        if "gap" in tags:
            found.add((sample, "gap", tags["gap"]))
        if tags.get("rx_freq", frequency_hz) != frequency_hz:
            found.add((sample, "rx_freq", frequency_hz := tags["rx_freq"]))
    return found
