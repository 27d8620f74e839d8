"""The flags that say which signal is wanted, and the block that each leads to."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np

from .. import native
from ..blocks.base import widen_buffers
from ..errors import InputError, counted, warn
from ..io.text import about
from ..io.weights_file import StoredWeights, read_weights
from ..model.angles import to_azimuth
from ..model.array import Array
from ..model.calibration import REACH
from ..model.geometry import Complexes
from ..recordings.waveform import as_waveform, at_rate
from . import options
from .inputs import Input, crossing_samples
from .passband import Passband, Stream, adapt, array_for, select

CUES = """say which signal you want, with one of these:
  --whole-band            you want them all, without the hash or jammer that covers them
  --tune HZ --width HZ    it lives on this frequency, and the interference is wider
  --bursts                it comes in bursts, and the interference is always on
  --sense N[,N]           these antennas hear the interference, but not the signal
  --known FILE            it holds this preamble, pilot or spreading code
  --signature GAINS       it has these complex gains on the channels
  --look AZ --array FILE  it comes from this direction
  --method power-inversion  it lies under the noise, as GNSS does
or use `nullsteer separate` to get every source"""
_BEAMFORMERS_OWN = ("look", "method", "block", "bands", "null", "hold", "tolerance")
# Power inversion uses no direction, so any antennas at any frequency will do for it.
_ANY_FREQUENCY_HZ = 1e8
# Flags whose cue has another name in the kernels' table
_KERNELS = {"look": "direction", "tune": "frequency"}


@dataclass(frozen=True)
class Cue:
    look: tuple[tuple[float, float], ...] = ()
    whole_band: bool = False
    bursts: bool = False
    sense: tuple[int, ...] | None = None
    known: Path | None = None
    known_rate: float | None = None
    signature: tuple[complex, ...] | None = None
    weights: Path | None = None
    method: str = "auto"
    block: int | None = None
    bands: int | None = None
    null: tuple[tuple[float, float], ...] = ()
    hold: tuple[float, ...] = ()
    tolerance: float = 5.0
    source: int | None = None

    def kind(self, passband: Passband | None, has_array: bool) -> str:
        """The flag that leads, after a check that the others agree with it."""
        is_aimed = (self.look or self.method != "auto") and not self.weights
        given = {
            "look": is_aimed,
            "whole-band": self.whole_band,
            "bursts": self.bursts,
            "sense": self.sense,
            "known": self.known,
            "signature": self.signature is not None,
            "weights": self.weights,
        }
        if self.known_rate and not self.known:
            raise InputError("--known-rate is the rate of a waveform; add --known FILE")
        named = [name for name, value in given.items() if value]
        if len(named) > 1:
            first = "method" if named[0] == "look" and not self.look else named[0]
            raise InputError(f"--{first} and --{named[1]} both choose the signal; give only one")
        if self.weights and self.source is not None:
            raise InputError("--source and --weights both choose the signal; give only one")
        if self.whole_band and self.source is not None:
            raise InputError("--whole-band keeps every signal, so --source has none to choose")
        if not named and not passband:
            raise InputError(CUES)
        kind = named[0] if named else "tune"
        if kind != "look":
            why = "--weights fixes the weights" if self.weights else "no direction is given"
            for name in _BEAMFORMERS_OWN:
                if getattr(self, name) != getattr(Cue, name):
                    warn(f"--{name} has no effect, since {why}")
        elif not self.look and self.method != "power-inversion":
            raise InputError(
                f"the method '{self.method}' needs the signal's direction; add --look AZ"
            )
        elif self.look and not has_array:
            raise InputError("--look needs to know where the antennas are; add --array FILE")
        return kind


@dataclass(frozen=True)
class Combined:
    """`stream.block` has a port for each output."""

    stream: Stream
    channels: Any  # the block with the channels that went into it, before any passband
    array: Array | None = None  # if the output has a pattern
    fixed_weights: Complexes | None = None
    cleaner: Any = None  # the block that adapts, if a passband comes after it


def cue_flags(verb: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags that choose the signal; the verb gets them together, as `cue`."""

    @click.option(
        "--look",
        type=options.DIRECTION,
        multiple=True,
        help="Direction of the wanted signal. Each further one adds an output channel.",
    )
    @click.option(
        "--whole-band", is_flag=True, help="Keep every signal, and null what is wide and steady."
    )
    @click.option("--bursts", is_flag=True, help="Keep bursts, and null what is always on.")
    @click.option("--sense", type=options.CHANNELS, help="Channels that hear only interference.")
    @click.option(
        "--known", type=options.FILE, help="A recording of the signal's preamble, pilot or code."
    )
    @click.option(
        "--known-rate", type=options.HERTZ, help="Its sample rate.  [default: its own, or INPUT's]"
    )
    @click.option(
        "--signature",
        type=options.SIGNATURE,
        help="The signal's gain on each channel, as 1,0.5-0.2j or 1@0,0.54@-22; or saved weights.",
    )
    @click.option(
        "--method",
        type=click.Choice(native.module.method_names(), case_sensitive=False),
        default=Cue.method,
        show_default=True,
    )
    @click.option("--block", type=options.COUNT, help="Snapshots behind one set of weights.")
    @click.option("--bands", type=options.COUNT, help="Sub-bands, for a covariance method.")
    @click.option("--null", type=options.DIRECTION, multiple=True, help="A set null, for lcmv.")
    @click.option(
        "--hold",
        type=options.DEGREES,
        multiple=True,
        metavar="DEG",
        help="Hold the gain this far off the look direction, for d3ls and lcmv.",
    )
    @click.option(
        "--tolerance",
        type=options.DEGREES,
        default=Cue.tolerance,
        show_default=True,
        metavar="DEG",
        help="How far off the look direction the signal may be.",
    )
    @click.option(
        "--weights", type=options.FILE, help="Apply these, saved or designed; do not adapt."
    )
    @options.source
    @functools.wraps(verb)
    def with_flags(**arguments: Any) -> None:
        names = [field.name for field in dataclasses.fields(Cue)]
        verb(cue=Cue(**{name: arguments.pop(name) for name in names}), **arguments)

    return with_flags


def require_several_channels(given: Input) -> None:
    if given.channels < 2:
        raise InputError(
            f"there is {counted(given.channels, 'channel')} of {given.name}, "
            "and nulling needs two antennas or more"
        )


def combine(
    given: Input,
    kind: str,
    cue: Cue,
    array: Array | None,
    passband: Passband | None,
    angles: str,
    freeze_after_s: float | None = None,
) -> Combined:
    """Adds the cue's blocks to the input's flowgraph."""
    require_several_channels(given)
    if cue.whole_band:
        given.rate_for("--whole-band")
    aligned = given.aligned(array)
    modelled = array_for(array, given, passband) if array and kind in ("look", "weights") else None
    if cue.weights:
        stream = select(given, aligned, passband)
        frequency_hz = given.frequency() + stream.offset_hz if array else stream.frequency_hz
        fixed = _stored_weights(cue.weights, given.channels, array, frequency_hz)
        block = native.weight_applier(fixed, interleaved=True)
        widen_buffers(block)
        given.graph.connect(stream.block, block)
        return Combined(dataclasses.replace(stream, block=block), aligned, modelled, fixed)

    def plan_for(rate_hz: float, band: Any) -> Any:
        settings = {
            "sense": cue.sense or (),
            "signature": cue.signature or (),
            "freeze_after_s": freeze_after_s,
        }
        plan = make_plan(
            _KERNELS.get(kind, kind), given, array, rate_hz, band, cue.source, **settings
        )
        if cue.known:
            _expect(plan, cue.known, cue.known_rate, given, band)
        if kind == "look":
            centre_hz = given.frequency() if array else given.frequency_hz
            frequency_hz = centre_hz + (band[1] if band else 0) if centre_hz else _ANY_FREQUENCY_HZ
            antennas = modelled or Array(np.outer(range(given.channels), [1.0, 0, 0]))
            _steer(plan, cue, antennas, frequency_hz, rate_hz, angles)
        return plan

    # Within a passband, the signal that fills it would be what is wide.
    if cue.whole_band and passband:
        cleaner = adapt(given, aligned, None, plan_for).block
        return Combined(select(given, cleaner, passband, 1), aligned, cleaner=cleaner)
    return Combined(adapt(given, aligned, passband, plan_for), aligned, modelled)


def make_plan(
    name: str,
    given: Input,
    array: Array | None,
    rate_hz: float,
    band: Any,
    source: int | None = None,
    **settings: Any,
) -> Any:
    crossing = crossing_samples(array.positions_m, given) if array else 0
    plan = native.module.plan(
        name, given.channels, rate_hz, band, harmless_delay=crossing, **settings
    )
    plan.keep_source(source)
    return plan


def _expect(plan: Any, path: Path, own_hz: float | None, given: Input, band: Any) -> None:
    waveform = as_waveform(path, own_hz or 0)
    rate_hz = given.rate_for("--known-rate") if own_hz else given.sample_rate_hz or 0
    with about(path):
        plan.expect(*at_rate(waveform, rate_hz, plan.decimation(), band and band[:2]))


def _steer(
    plan: Any, cue: Cue, array: Array, frequency_hz: float, rate_hz: float, angles: str
) -> None:
    looks, nulls = (
        [(to_azimuth(az, angles), el) for az, el in typed] for typed in (cue.look, cue.null)
    )
    azimuth_deg, elevation_deg = looks[0] if looks else (None, 0.0)
    plan.steer(
        array,
        frequency_hz,
        azimuth_deg,
        elevation_deg,
        method=cue.method,
        block=cue.block or 0,
        bands=cue.bands or 0,
        sample_rate_hz=rate_hz,
        look_tolerance_deg=cue.tolerance,
        more_looks=looks[1:],
        nulls=nulls,
        constraint_offsets_deg=[hold if angles == "azimuth" else -hold for hold in cue.hold],
    )


def _stored_weights(
    path: Path, channels: int, array: Array | None, frequency_hz: float | None
) -> Complexes:
    stored = read_weights(path, channels)
    if not isinstance(stored, StoredWeights):
        raise InputError(
            f"{path} is a table; design one set of weights, or use the Null Steerer block"
        )
    if frequency_hz and abs(stored.frequency_hz / frequency_hz - 1) > REACH:
        warn(f"{path} is for {stored.frequency_hz / 1e6:g} MHz, not {frequency_hz / 1e6:g} MHz")
    if array and not np.allclose(stored.positions_m, array.positions_m, atol=1e-3):
        warn(f"{path} is for other antenna positions than the array file's")
    return stored.weights
