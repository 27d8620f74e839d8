"""Several files as one recording: antennas if they are of one moment, and otherwise in turn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ..errors import InputError, counted, warn
from .clock import Moment, seconds_between
from .recording import Recording, Tags, merged, side_by_side
from .samples import OneAfterAnother

# Recorders read the computer's clock as they open a file, and many keep only whole seconds.
_STAMP_ERROR_S = 1.0


def joined(parts: list[Recording], starts: Sequence[Moment | None]) -> Recording:
    """Without a start for each, nothing says that they are not antennas."""
    known = [start for start in starts if start]
    if len(known) < len(parts):
        return side_by_side(parts)
    earliest, *others = sorted(range(len(parts)), key=lambda index: known[index])
    groups = [[earliest]]
    for index in others:
        first = groups[-1][0]
        late_s = seconds_between(known[first], known[index])
        if _follows(late_s, parts[first], parts[index]):
            groups.append([index])
            continue
        groups[-1].append(index)
        if late_s > _STAMP_ERROR_S:
            warn(
                f"{parts[index].files[0]} begins {late_s:.4g} s after {parts[first].files[0]}, "
                "but they overlap, so they are taken as antennas; they may not be aligned"
            )
    stretches = [side_by_side([parts[index] for index in sorted(group)]) for group in groups]
    return _in_turn(stretches, [known[group[0]] for group in groups])


def _lasting_s(part: Recording) -> float | None:
    if not part.sample_rate_hz:
        return None
    length = part.samples.length
    lost = sum(tags.get("gap", 0) for sample, tags in part.marks.items() if sample <= length)
    return float((length + lost) / part.sample_rate_hz)


def _follows(late_s: float, earlier: Recording, later: Recording) -> bool:
    lasting_s = _lasting_s(earlier)
    if lasting_s is None:
        return late_s > _STAMP_ERROR_S
    exact_s = min(earlier.time_error_s, later.time_error_s)  # one may fall on a whole second
    error_s = min(max(exact_s, lasting_s / 10), _STAMP_ERROR_S)
    return late_s > lasting_s / 2 and late_s >= lasting_s - error_s


def _in_turn(parts: list[Recording], starts: list[Moment]) -> Recording:
    first, position = parts[0], 0
    marks = dict(first.marks)
    for (before, began), (part, start) in pairwise(zip(parts, starts, strict=True)):
        _require_alike(before, part)
        position += before.samples.length
        marks |= {position + sample: tags for sample, tags in part.marks.items() if sample}
        pause_s = seconds_between(began, start) - (_lasting_s(before) or float("inf"))
        tags: Tags = {"rx_freq": part.frequency_hz} if part.frequency_hz else {}
        own = part.marks.get(0, {})
        if pause_s > min(before.time_error_s, part.time_error_s):
            tags["gap"] = max(round(pause_s * (part.sample_rate_hz or 0)), 1)
            warn(
                f"{part.files[0]} begins {pause_s:.4g} s after {before.files[0]} ends, so they "
                "are taken as one recording with a gap, and not as antennas",
                "gap",
            )
        else:  # the count of samples keeps better time than a stamp
            own = {key: value for key, value in own.items() if key != "rx_time"}
        marks[position] = merged(own, tags)
    return replace(
        first,
        samples=OneAfterAnother([part.samples for part in parts]) if parts[1:] else first.samples,
        files=tuple(file for part in parts for file in part.files),
        marks=marks,
        digests=tuple(digest for part in parts for digest in part.digests),
    )


def _require_alike(before: Recording, part: Recording) -> None:
    order = f"{part.files[0]} follows {before.files[0]} in time"
    if part.samples.channels != before.samples.channels:
        channels = counted(part.samples.channels, "channel")
        raise InputError(f"{order}, but has {channels}, not {before.samples.channels}")
    if part.sample_rate_hz != before.sample_rate_hz:
        raise InputError(f"{order}, but has another sample rate; use one of them at a time")
