"""From a passband's settings to the plan of its kernel."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import native
from ..errors import InputError, counted, warn
from ..io.saved_weights import read_saved
from ..io.text import about
from ..io.weights_file import StoredWeights, read_weights
from ..kernels.weights import stored_plan
from ..model.array import Array
from ..model.calibration import REACH
from ..model.geometry import Complexes
from ..recordings.waveform import as_waveform, at_rate
from .feed import Feed
from .passband import Passband, array_for, warn_if_too_short
from .saved import fit_saved
from .settings import PassbandSettings

# Power inversion uses no direction, so any antennas at any frequency will do for it.
_ANY_FREQUENCY_HZ = 1e8
# Flags whose cue has another name in the kernels' table
_KERNELS = {"look": "direction", "tune": "frequency"}


@dataclass(frozen=True)
class Design:
    plan: Any
    band: Passband | None
    # Plans share a conditioner if this is equal. Fixed weights are for channels aligned one way.
    alignment: Hashable = None
    array: Array | None = None  # if the output has a pattern
    is_designed: bool = False  # so what else the weights let through is no fault
    is_recalled: bool = False  # saved weights stand in for its cue, for as long as it is frozen
    after: Any = None  # the plan that takes the passband from channel 0 and a cleaned band

    @property
    def decimation(self) -> int:
        return (self.after or self.plan).decimation()


def design(
    settings: PassbandSettings, feed: Feed, array: Array | None, is_metered: bool, may_wait: bool
) -> Design:
    """A passband that `may_wait` for the radio is planned on the centre, if it lies outside."""
    if feed.channels < 2:
        raise InputError(
            f"there is {counted(feed.channels, 'channel')} of {feed.name}, "
            "and nulling needs two antennas or more"
        )
    band = settings.band()
    saved = settings.weights and read_saved(settings.weights)
    if settings.weights and saved:
        band = fit_saved(feed, saved, settings.weights, band)
    tuning = None
    if band:
        warn_if_too_short(feed, band)
        is_waiting = may_wait and not band.is_within(feed)
        tuning = (replace(band, tune_hz=None, offset_hz=0) if is_waiting else band).tuning(feed)

    if settings.weights and saved:
        weights, positions_m = saved.weights, saved.positions_m
        crossing = 0.0 if positions_m is None else feed.crossing_samples(positions_m)
        with about(settings.weights):
            plan = stored_plan(weights, feed.sample_rate_hz or 0, tuning, harmless_delay=crossing)
        made = Design(plan, band, tuple(weights.delays_samples), array)
    elif settings.weights:
        centre_hz = feed.frequency() if array else feed.frequency_hz
        frequency_hz = centre_hz and centre_hz + (band.offset_in(feed) if band else 0)
        fixed = _stored_weights(settings.weights, feed.channels, array, frequency_hz)
        modelled = array and array_for(array, feed, band)
        made = Design(_fixed_plan(fixed, feed, tuning), band, "none", modelled, is_designed=True)
    else:
        made = _adaptive(settings, feed, array, band, tuning)
    for plan in filter(None, (made.plan, made.after)) if is_metered else ():
        plan.meter()
    return made


def _fixed_plan(weights: Complexes, feed: Feed, tuning: Any) -> Any:
    stored = [(weights[:, None], weights[:0], False)]
    rate_hz = feed.sample_rate_hz or 0
    plan = native.module.plan("stored", len(weights), rate_hz, tuning, stored=stored)
    plan.leave_channels()
    return plan


def _adaptive(
    settings: PassbandSettings, feed: Feed, array: Array | None, band: Passband | None, tuning: Any
) -> Design:
    cue, after = settings.cue(), None
    if settings.freeze_after_s:
        feed.rate_for("--freeze-after")
    if settings.whole_band:
        feed.rate_for("--whole-band")
        # Within a passband, the signal that fills it would be what is wide.
        after, tuning = tuning and _fixed_plan(np.array([0, 1], complex), feed, tuning), None
    plan = native.module.plan(
        _KERNELS.get(cue, cue),
        feed.channels,
        feed.sample_rate_hz or 0,
        tuning,
        sense=settings.sense or (),
        sources=settings.sources or 0,
        harmless_delay=feed.crossing_samples(array.positions_m) if array else 0,
        freeze_after_s=settings.freeze_after_s,
        signature=settings.signature or (),
    )
    if settings.known:
        _expect(plan, settings.known, settings.known_rate_hz, feed, tuning)
    modelled = array_for(array, feed, band) if array and cue == "look" else array
    if cue == "look":
        centre_hz = feed.frequency() if array else feed.frequency_hz
        frequency_hz = centre_hz + (tuning[1] if tuning else 0) if centre_hz else _ANY_FREQUENCY_HZ
        antennas = modelled or Array(np.outer(range(feed.channels), [1.0, 0, 0]))
        _steer(plan, settings, antennas, frequency_hz, feed.sample_rate_hz or 0)
    return Design(plan, band, array=modelled, after=after)


def _expect(plan: Any, path: Path, own_hz: float | None, feed: Feed, tuning: Any) -> None:
    waveform = as_waveform(path, own_hz or 0)
    rate_hz = feed.rate_for("--known-rate") if own_hz else feed.sample_rate_hz or 0
    with about(path):
        plan.expect(*at_rate(waveform, rate_hz, plan.decimation(), tuning and tuning[:2]))


def _steer(
    plan: Any, settings: PassbandSettings, array: Array, frequency_hz: float, rate_hz: float
) -> None:
    looks = settings.look_deg
    azimuth_deg, elevation_deg = looks[0] if looks else (None, 0.0)
    plan.steer(
        array,
        frequency_hz,
        azimuth_deg,
        elevation_deg,
        method=settings.method,
        block=settings.block or 0,
        bands=settings.bands or 0,
        sample_rate_hz=rate_hz,
        look_tolerance_deg=settings.tolerance_deg,
        more_looks=list(looks[1:]),
        nulls=list(settings.null_deg),
        constraint_offsets_deg=list(settings.hold_deg),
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
