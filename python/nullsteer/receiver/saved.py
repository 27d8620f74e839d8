"""Saves a passband's weights, and fits saved ones to an input."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import native
from ..errors import InputError, warn
from ..io.saved_weights import SavedWeights, write_saved
from ..io.text import about, hertz
from ..kernels.weights import require_fit
from ..model.array import Array
from ..model.weights import Weights, history_of
from .feed import Feed
from .inputs import Input
from .passband import Passband
from .sources import InputFlags

# Of a band's width. A radio reads its frequency back a little off the one that it was given.
_SAME_BAND = 0.01


def save(path: Path, message: Any, given: Feed, array: Array | None, outputs: int) -> None:
    if not message:
        raise InputError(f"{given.name} gave no weights, so {path} is not written")
    weights = history_of([message])[0].of_outputs(outputs)
    if not (given.frequency_hz and weights.frequency_hz):
        frequency_hz = given.frequency_hz + _offset(weights) if given.frequency_hz else 0.0
        weights = replace(weights, frequency_hz=frequency_hz)
    if message[0]["is_changing"]:
        warn("the saved weights were following a changing scene; they may not hold", "unsteady")
    before = (array.positions_m if array else None, given.picked, given.mismatch)
    write_saved(path, SavedWeights(weights, *before))


def open_for(saved: SavedWeights, names: Sequence[str], flags: InputFlags) -> Input:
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


def aligner_of(saved: SavedWeights, path: Path, given: Feed) -> Any:
    """What was done to the channels before the weights were learned, if anything."""
    if not saved.mismatch or given.channels != saved.weights.channels:
        return None
    # The aligner keeps what it is told, if its array has no calibration of its own.
    anywhere = np.outer(range(given.channels), [1.0, 0, 0])
    rate_hz = given.rate_for("the calibration")
    aligner = native.channel_aligner(anywhere, 1e8, rate_hz, interleaved=True)
    with about(path):
        aligner.set_mismatch(saved.mismatch[0] * rate_hz, saved.mismatch[1])
    given.mismatch = saved.mismatch
    return aligner


def fit_saved(
    given: Feed, saved: SavedWeights, path: Path, asked: Passband | None
) -> Passband | None:
    """The weights' own passband, once the input and the settings are seen to agree with them."""
    require_fit(saved.weights, f"{path} is", given.channels, given.sample_rate_hz or 0)
    none = (np.zeros(given.channels), np.ones(given.channels))
    pairs = zip(saved.mismatch or none, given.mismatch or none, strict=True)
    if not all(np.allclose(then, now, rtol=1e-4, atol=1e-13) for then, now in pairs):
        raise InputError(
            f"{path} was saved with another calibration than this receiver has; "
            "use the same one, or run the weights on their own"
        )
    return _passband(given, saved.weights, path, asked)


def _offset(weights: Weights) -> float:
    return weights.passband.offset_hz if weights.passband else 0.0


def _passband(given: Feed, weights: Weights, path: Path, asked: Passband | None) -> Passband | None:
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
        asked_hz = asked.offset_in(given)
        is_same = band and asked.decimation in (None, band.decimation)
        differences_hz = (asked_hz - offset_hz, asked.width_hz - width_hz)
        if not (is_same and max(map(abs, differences_hz)) <= _SAME_BAND * width_hz):
            raise InputError(
                f"{path} is for {own}, and the flags ask for another band; leave them out"
            )
    tune_hz = weights.frequency_hz if is_placed else None
    return band and Passband(tune_hz, offset_hz, width_hz, band.decimation)
