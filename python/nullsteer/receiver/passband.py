"""A passband: where it lies in an input, and the stream that it gives."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from .. import native
from ..blocks.base import widen_buffers
from ..doa.moments import Moments
from ..errors import InputError, warn
from ..model.array import Array
from .feed import Feed
from .inputs import Input

_SETTLING = 48  # over the width, the seconds that both ends of a stream take to fade


@dataclass(frozen=True)
class Passband:
    """What is asked for. The offset counts only if there is no frequency on the air."""

    tune_hz: float | None
    offset_hz: float
    width_hz: float
    decimation: int | None
    is_implied: bool = False  # by --demodulate alone

    def offset_in(self, feed: Feed) -> float:
        return self.tune_hz - feed.frequency() if self.tune_hz else self.offset_hz

    def is_within(self, feed: Feed) -> bool:
        extent_hz = 2 * abs(self.offset_in(feed)) + self.width_hz
        return extent_hz <= feed.rate_for("a passband") * (1 + 1e-9)

    def tuning(self, feed: Feed) -> tuple[float, float, int, float, bool]:
        """As the kernels take it."""
        place = (self.offset_in(feed), self.decimation or 0, feed.frequency_hz or 0)
        return self.width_hz, *place, self.tune_hz is not None


@dataclass(frozen=True)
class Stream:
    """What some channels are, and any block that gives them. A length of None has no end."""

    block: Any
    sample_rate_hz: float | None
    frequency_hz: float | None
    length: int | None
    decimation: int = 1
    offset_hz: float = 0.0  # of its centre from the input's
    description: str = ""  # of its passband, if it has one
    width_hz: float | None = None

    def rows(self) -> list[tuple[str, str]]:
        return [("passband", self.description)] if self.description else []


def checked_passband(
    tune_hz: float | None, offset_hz: float | None, width_hz: float | None, decimation: int | None
) -> Passband | None:
    if tune_hz is not None and offset_hz is not None:
        raise InputError("--tune and --offset both say where the passband is; give only one")
    if tune_hz is None and offset_hz is None:
        if width_hz:
            raise InputError(
                "--width needs the passband's place; add --tune HZ, or --offset HZ from the centre"
            )
        if decimation:
            raise InputError(
                "--decimate needs a passband; add --tune HZ or --offset HZ, and --width HZ"
            )
        return None
    if not width_hz:
        flag = "--tune" if tune_hz else "--offset"
        raise InputError(f"{flag} needs the passband's width; add --width HZ")
    return Passband(tune_hz, offset_hz or 0.0, width_hz, decimation)


def select(given: Input, channels: Any, passband: Passband | None) -> Stream:
    """The passband of a block with the input's channels; with None, all of it."""
    if passband is None:
        return stream_of(given, None, 1, channels)
    block = native.passband(
        given.channels, given.rate_for("a passband"), *passband.tuning(given), interleaved=True
    )
    given.listen(block, "warning", warn)
    widen_buffers(block)
    given.graph.connect(channels, block)
    warn_if_too_short(given, passband)
    return stream_of(given, passband, block.decimation(), block)


def warn_if_too_short(feed: Feed, passband: Passband) -> None:
    rate_hz = feed.rate_for("a passband")
    if feed.length and feed.length < _SETTLING * rate_hz / passband.width_hz:
        warn(
            f"the input lasts {feed.length / rate_hz:.2g} s, too short for a passband "
            f"{passband.width_hz:g} Hz wide to settle; the output is weakened"
        )


def stream_of(given: Feed, passband: Passband | None, decimation: int, block: Any = None) -> Stream:
    if passband is None:
        return Stream(block, given.sample_rate_hz, given.frequency_hz, given.length)
    rate_hz, offset_hz = given.rate_for("a passband"), passband.offset_in(given)
    tuned_hz = given.frequency_hz and given.frequency_hz + offset_hz
    place = (
        f"at {tuned_hz / 1e6:.10g} MHz" if tuned_hz else f"{offset_hz / 1e3:+.10g} kHz off centre"
    )
    return Stream(
        block,
        rate_hz / decimation,
        tuned_hz,
        given.length and -(-given.length // decimation),
        decimation,
        offset_hz,
        f"{passband.width_hz / 1e3:.10g} kHz wide {place}, decimated by {decimation} "
        f"to {rate_hz / decimation:,.10g} samples a second",
        passband.width_hz,
    )


def array_for(array: Array, given: Feed, passband: Passband | None) -> Array:
    """The receiver's calibration must reach the input's centre, not the passband's frequency."""
    if not (passband and array.calibration):
        return array
    if caution := replace(array.calibration, antennas=()).caution(given.frequency()):
        warn(caution)
    return replace(array, calibration=replace(array.calibration, receiver=()))


def moments_for(stream: Stream, channels: int, bands: int = 0) -> Moments:
    rate_hz = stream.sample_rate_hz or 1.0
    occupancy = (stream.width_hz or rate_hz) / rate_hz
    return Moments(channels, bands, -stream.offset_hz / rate_hz, occupancy)
