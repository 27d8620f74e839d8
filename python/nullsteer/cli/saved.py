"""--freeze-after, --save-weights, and --weights with a file that was saved so."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from .. import native
from ..errors import InputError, warn
from ..io.saved_weights import SavedWeights, require_json_name, write_saved
from ..io.text import about, hertz
from ..model.array import Array
from ..model.weights import Weights, history_of
from ..weights import require_fit, stored_plan
from . import options
from .inputs import Input, crossing_samples
from .passband import Passband, Stream, adapt
from .sources import InputFlags

# Of a band's width. A radio reads its frequency back a little off the one that it was given.
_SAME_BAND = 0.01


@dataclass(frozen=True)
class Keeping:
    freeze_after_s: float | None = None
    path: Path | None = None

    def freezing(self, given: Input) -> float | None:
        if self.freeze_after_s:
            given.rate_for("--freeze-after")
        return self.freeze_after_s

    def save(
        self, message: Any, given: Input, array: Array | None, outputs: int
    ) -> list[tuple[str, str]]:
        """Gives a row for the report."""
        if not self.path:
            return []
        if not message:
            raise InputError(f"{given.name} gave no weights, so {self.path} is not written")
        weights = history_of([message])[0].of_outputs(outputs)
        if not (given.frequency_hz and weights.frequency_hz):
            frequency_hz = given.frequency_hz + _offset(weights) if given.frequency_hz else 0.0
            weights = replace(weights, frequency_hz=frequency_hz)
        if message[0]["is_changing"]:
            warn("the saved weights were following a changing scene; they may not hold", "unsteady")
        before = (array.positions_m if array else None, given.picked, given.mismatch)
        write_saved(self.path, SavedWeights(weights, *before))
        return [("weights", str(self.path))]


def keeping_flags(verb: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags that hold and save weights; the verb gets them together, as `keeping`."""

    @click.option("--freeze-after", type=options.SECONDS, help="Stop adapting after this long.")
    @click.option("--save-weights", type=options.FILE, help="Save the last weights, for --weights.")
    @functools.wraps(verb)
    def with_flags(freeze_after: float | None, save_weights: Path | None, **rest: Any) -> None:
        if save_weights:
            require_json_name(save_weights)
        verb(keeping=Keeping(freeze_after, save_weights), **rest)

    return with_flags


def open_for(saved: SavedWeights, names: tuple[str, ...], flags: InputFlags) -> Input:
    """The file gives what neither the flags nor the input do."""
    weights = saved.weights
    channels, use = saved.picked or (weights.channels, None)
    centre_hz = weights.frequency_hz and weights.frequency_hz - _offset(weights)
    if not flags.use:
        flags = replace(flags, channels=flags.channels or channels)
    if "://" in names[0] and not names[0].lower().startswith("zmq"):
        flags = replace(flags, frequency_hz=flags.frequency_hz or centre_hz or None)
        if not names[0].lower().startswith("kraken"):
            rate_hz = flags.sample_rate_hz or weights.sample_rate_hz or None
            flags = replace(flags, sample_rate_hz=rate_hz)
    given = Input(names, flags)
    if use and not flags.use and given.channels == channels:
        given.pick(use)
    given.sample_rate_hz = given.sample_rate_hz or weights.sample_rate_hz or None
    return given


def apply_saved(
    given: Input, saved: SavedWeights, path: Path, asked: Passband | None
) -> tuple[Stream, Passband | None]:
    weights, source = saved.weights, given.source
    require_fit(weights, f"{path} is", given.channels, given.sample_rate_hz or 0)
    passband = _passband(given, weights, path, asked)
    if saved.mismatch:
        # The aligner keeps what it is told, if its array has no calibration of its own.
        anywhere = np.outer(range(given.channels), [1.0, 0, 0])
        rate_hz = given.rate_for("the calibration")
        source = native.channel_aligner(anywhere, 1e8, rate_hz, interleaved=True)
        with about(path):
            source.set_mismatch(saved.mismatch[0] * rate_hz, saved.mismatch[1])
        given.add_aligner(source, saved.mismatch)
    crossing = 0.0 if saved.positions_m is None else crossing_samples(saved.positions_m, given)
    with about(path):
        make = functools.partial(stored_plan, weights, harmless_delay=crossing)
        return adapt(given, source, passband, make), passband


def _offset(weights: Weights) -> float:
    return weights.passband.offset_hz if weights.passband else 0.0


def _passband(
    given: Input, weights: Weights, path: Path, asked: Passband | None
) -> Passband | None:
    """The file's own, once the input and any flags are seen to agree with it."""
    band, rate_hz = weights.passband, given.sample_rate_hz or 0
    offset_hz, width_hz = _offset(weights), band.width_hz if band else rate_hz
    is_placed = bool(weights.frequency_hz and given.frequency_hz)
    own = f"a passband {hertz(width_hz)} wide" if band else "the whole band"
    own += f" at {weights.frequency_hz / 1e6:.10g} MHz" * bool(weights.frequency_hz)
    if is_placed and abs(weights.frequency_hz - given.frequency() - offset_hz) > max(
        _SAME_BAND * width_hz, 1
    ):
        offset_hz = weights.frequency_hz - given.frequency()
        centre = f"{given.name} is centred on {given.frequency() / 1e6:.10g} MHz"
        if not band or 2 * abs(offset_hz) + width_hz > rate_hz:
            raise InputError(f"{path} is for {own}, but {centre}")
        warn(
            f"{centre}, and {path} was learned with the radio tuned elsewhere; "
            "many receivers change their phases when they are retuned",
            "retuned",
        )
    if asked and asked.is_implied and not band:
        raise InputError(
            f"{path} is for {own}, and --demodulate needs a passband; "
            "save the weights from a run that has one"
        )
    if asked and not asked.is_implied:
        asked_hz = asked.tune_hz - given.frequency() if asked.tune_hz else asked.offset_hz
        is_same = band and asked.decimation in (None, band.decimation)
        differences_hz = (asked_hz - offset_hz, asked.width_hz - width_hz)
        if not (is_same and max(map(abs, differences_hz)) <= _SAME_BAND * width_hz):
            raise InputError(
                f"{path} is for {own}, and the flags ask for another band; leave them out"
            )
    tune_hz = weights.frequency_hz if is_placed else None
    return band and Passband(tune_hz, offset_hz, width_hz, band.decimation)
