"""PASSBAND: its flags, and its place in a verb's flowgraph."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import click

from .. import native
from ..blocks.base import widen_buffers
from ..blocks.demodulator import MODES, Mode
from ..doa.moments import Moments
from ..errors import InputError, warn
from ..model.array import Array
from . import options
from .inputs import Input

_SETTLING = 48  # over the width, the seconds that both ends of a stream take to fade


@dataclass(frozen=True)
class Passband:
    """What the flags ask for. The offset counts only if there is no frequency on the air."""

    tune_hz: float | None
    offset_hz: float
    width_hz: float
    decimation: int | None
    is_implied: bool = False  # by --demodulate alone


@dataclass(frozen=True)
class Stream:
    """A block that gives interleaved channels, and what they are. A length of None has no end."""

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


def passband_flags(verb: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags that select a passband; the verb gets a Passband or None, as `passband`."""

    @click.option("--tune", type=options.HERTZ, help="Keep only a passband at this frequency.")
    @click.option("--offset", type=options.SIGNED_HERTZ, help="Or one this far from the centre.")
    @click.option("--width", type=options.HERTZ, help="The passband's full width.")
    @click.option(
        "--decimate",
        type=options.COUNT,
        help="Divide the rate by this.  [default: to about twice the width]",
    )
    @functools.wraps(verb)
    def with_flags(**arguments: Any) -> None:
        values = [arguments.pop(name) for name in ("tune", "offset", "width", "decimate")]
        mode = click.get_current_context().params.get("demodulate")
        passband = _heard(MODES[mode], *values) if mode else _checked(*values)
        is_implied = all(value is None for value in values)
        verb(passband=passband and replace(passband, is_implied=is_implied), **arguments)

    return with_flags


def _heard(
    mode: Mode,
    tune_hz: float | None,
    offset_hz: float | None,
    width_hz: float | None,
    decimation: int | None,
) -> Passband | None:
    """The flags give the carrier, which is the input's centre if they do not."""
    width_hz = width_hz or mode.width_hz
    if offset_hz is not None or not tune_hz:
        offset_hz = mode.centre_of(offset_hz or 0, width_hz)
    return _checked(tune_hz and mode.centre_of(tune_hz, width_hz), offset_hz, width_hz, decimation)


def _checked(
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


def select(given: Input, channels: Any, passband: Passband | None, count: int = 0) -> Stream:
    """The passband of a block with `count` channels, or as many as the input; with None, all."""
    if passband is None:
        return Stream(channels, given.sample_rate_hz, given.frequency_hz, given.length)
    block = native.passband(
        count or given.channels,
        given.rate_for("a passband"),
        *_tuning(given, passband),
        interleaved=True,
    )
    given.listen(block, "warning", warn)
    return _stream(given, channels, block, passband, block.decimation())


def adapt(
    given: Input, channels: Any, passband: Passband | None, plan_for: Callable[[float, Any], Any]
) -> Stream:
    """The pipeline on `channels`. `plan_for` takes the input's rate and the passband's tuning."""
    rate_hz = given.rate_for("a passband") if passband else given.sample_rate_hz or 0
    plan = plan_for(rate_hz, passband and _tuning(given, passband))
    return _stream(given, channels, native.module.pipeline(plan), passband, plan.decimation())


def _tuning(given: Input, passband: Passband) -> tuple[float, float, int, float, bool]:
    offset_hz = passband.tune_hz - given.frequency() if passband.tune_hz else passband.offset_hz
    holds_frequency = passband.tune_hz is not None
    decimation, centre_hz = passband.decimation or 0, given.frequency_hz or 0
    return passband.width_hz, offset_hz, decimation, centre_hz, holds_frequency


def _stream(
    given: Input, channels: Any, block: Any, passband: Passband | None, decimation: int
) -> Stream:
    widen_buffers(block)
    given.graph.connect(channels, block)
    if passband is None:
        return Stream(block, given.sample_rate_hz, given.frequency_hz, given.length)
    rate_hz, offset_hz = given.rate_for("a passband"), _tuning(given, passband)[1]
    if given.length and given.length < _SETTLING * rate_hz / passband.width_hz:
        warn(
            f"the input lasts {given.length / rate_hz:.2g} s, too short for a passband "
            f"{passband.width_hz:g} Hz wide to settle; the output is weakened"
        )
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


def array_for(array: Array, given: Input, passband: Passband | None) -> Array:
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
