"""The figures by which every design is judged."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..model.geometry import Reals
from ..model.pattern import decibels, gain
from .cuts import Cut
from .request import Design, Null

# Widths are taken this far down, as Kogan takes them, or just above a null that is shallower.
WIDTH_LEVEL_DB = 30.0


@dataclass(frozen=True)
class NullReport:
    depth_db: float  # of its shallowest point
    level_db: float  # at which the two widths are taken
    width_deg: float
    bandwidth_hz: float


@dataclass(frozen=True)
class Report:
    nulls: list[NullReport]
    snr_factor: float
    # Against the tapered beam with no nulls, when neither may have a weight above 1.
    main_beam_loss_db: float
    main_beam_shift_deg: float
    side_lobe_db: float | None  # the highest on the cut through the look direction


def report(design: Design) -> Report:
    request, weights = design.request, design.weights
    cut = Cut.through_look(request)
    angles = cut.angles_deg()
    levels = cut.levels_db(weights, angles)
    peak = _climb(levels, int(np.argmin(abs(angles - cut.look_deg))))
    rises = np.diff(levels) > 0
    before, after = np.flatnonzero(~rises[:peak]), peak + np.flatnonzero(rises[peak:])
    lobes = [levels[: before[-1] + 1]] if len(before) else []
    lobes += [levels[after[0] :]] if len(after) else []
    around = np.linspace(angles[max(peak - 1, 0)], angles[min(peak + 1, len(angles) - 1)], 201)
    plain = request.amplitudes @ abs(request.look)
    return Report(
        [
            _null_report(design, *pair)
            for pair in zip(request.nulls, request.depths_db(weights), strict=True)
        ],
        request.snr_factor(weights),
        float(decibels((plain * abs(weights).max()) ** 2)),
        float(around[np.argmax(cut.levels_db(weights, around))] - cut.look_deg),
        float(np.concatenate(lobes).max()) if lobes else None,
    )


def _climb(levels: Reals, index: int) -> int:
    for step in (1, -1):
        while 0 <= index + step < len(levels) and levels[index + step] > levels[index]:
            index += step
    return index


def _null_report(design: Design, null: Null, depth_db: float) -> NullReport:
    request = design.request
    level_db = min(WIDTH_LEVEL_DB, depth_db - 0.1)
    cut = Cut(request, null.azimuth_deg if null.elevation_deg else None)
    centre_deg = null.elevation_deg or null.azimuth_deg

    def is_low_at_angle(offset_deg: float) -> bool:
        return bool(cut.levels_db(design.weights, centre_deg + offset_deg)[0] <= -level_db)

    def is_low_at_frequency(offset_hz: float) -> bool:
        where = (null.azimuth_deg, null.elevation_deg)
        try:
            seen = gain(request.array, request.frequency_hz + offset_hz, design.weights, *where)
        except InputError:  # beyond the wire model's reach
            return False
        return bool(decibels(abs(seen) ** 2) <= -level_db)

    beam_hz = request.frequency_hz * min(np.radians(request.beam_deg), 1)
    return NullReport(
        float(depth_db),
        float(level_db),
        _extent(is_low_at_angle, min(request.beam_deg, 90) / 16, 180),
        _extent(is_low_at_frequency, beam_hz / 8, request.frequency_hz / 2),
    )


def _extent(is_low: Callable[[float], bool], step: float, limit: float) -> float:
    """The length of the stretch around 0 in which is_low holds."""
    total = 0.0
    for sign in (1, -1):
        inside = 0.0
        for _ in range(2000):
            if inside + step > limit or not is_low(sign * (inside + step)):
                break
            inside += step
        for halving in range(1, 9):
            if is_low(sign * (inside + step / 2**halving)):
                inside += step / 2**halving
        total += min(inside, limit)
    return total
