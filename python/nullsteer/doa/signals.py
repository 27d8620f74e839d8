"""The signals of a busy band, each with its frequency, its width and its bearing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .. import native
from ..errors import Notice
from ..model.geometry import Complexes, Reals
from ..model.pattern import decibels
from .bearings import Bearing
from .finder import Finder
from .search import angle_between
from .subspace import Subspaces
from .survey import survey

_SAME_SIGNAL = 0.7  # the share of a band's strongest mode that lies in its neighbours' span
_WIDEST_GAP = 4  # bands
_COMB_HZ = 2500.0  # a signal that carries a tone is a comb of lines up to this far apart
_CROWDED = Notice(
    "as many sources as antennas share a frequency, so its bearings are blends; "
    "if they take turns, --every or --bursts parts them",
    "crowded",
)


@dataclass(frozen=True)
class Signal:
    bearing: Bearing
    low: float  # its edges, in cycles per sample
    high: float


def find_signals(
    finder: Finder,
    cycles: Reals,
    covariances: Complexes,
    transforms: int,
    separation: Callable[[float, float], Complexes],
    sample_rate_hz: float | None,
) -> tuple[list[Signal], list[Notice]]:
    """Strongest first, and any warnings. `separation` parts the sources between two frequencies."""
    step, pieces, warnings = cycles[1] - cycles[0], [], []
    kept = covariances[:, finder.kept][:, :, finder.kept]
    floors = np.linalg.eigvalsh(kept)[:, 0].clip(0)
    over_noise = 10 * np.quantile(floors, 0.75)
    for run in _stations_and_rest(kept, transforms, sample_rate_hz):
        # Neighbouring bands and transforms overlap.
        snapshots = max(transforms * (run.stop - run.start) // 2, transforms)
        parting = partial(separation, cycles[run.start] - step, cycles[run.stop - 1] + step)
        found = survey(finder, covariances[run].sum(axis=0), snapshots, parting)
        for bearing, row in zip(found.sources, found.unmixing, strict=True):
            powers = (row @ covariances[run] @ row.conj()).real
            total = np.cumsum(np.maximum(powers - floors[run] * np.vdot(row, row).real, 0))
            low, high = cycles[run][np.searchsorted(total, np.array([0.005, 0.995]) * total[-1])]
            pieces.append(Signal(bearing, low - step / 2, high + step / 2))
        modes = np.linalg.eigvalsh(kept[run].mean(axis=0))
        if found.sources and modes[0] > max(over_noise, modes[-1] / 30):
            warnings.append((found.sources[0].power_db, _CROWDED))
        warnings += [(found.sources[0].power_db, each) for each in found.warnings]
    loudest = [*{warning.code: warning for _, warning in sorted(warnings)}.values()]
    return _joined(pieces, max(_WIDEST_GAP * step, _COMB_HZ / (sample_rate_hz or np.inf))), loudest


def _stations_and_rest(
    covariances: Complexes, transforms: int, sample_rate_hz: float | None
) -> Iterator[slice]:
    """Wide hash leads in every band, so the stations under it are sought where it is whitened."""
    whiteners, sources = native.module.background(covariances, transforms, sample_rate_hz or 0)
    white = np.array(whiteners) @ covariances @ np.array(whiteners)
    stations = (
        [run for run in _runs(white, transforms) if all(sources[run])] if any(sources) else []
    )
    yield from stations
    edges = [0, *(edge for run in stations for edge in (run.start, run.stop)), len(covariances)]
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        for run in _runs(covariances[start:stop], transforms):
            yield slice(start + run.start, start + run.stop)


def _runs(covariances: Complexes, transforms: int) -> Iterator[slice]:
    """Stretches of bands that hold something, cut where another source takes the lead."""
    white = np.eye(covariances.shape[1], dtype=complex)
    # Far under the strongest band there are only rounding errors.
    least = 1e-12 * np.trace(covariances, axis1=1, axis2=2).real.max(initial=0)
    start = last = 0
    lead, span = 0.0, None
    for band, covariance in enumerate(covariances):
        spaces = Subspaces.of(covariance + least * white, white, transforms)
        if not (count := spaces.count_sources()):
            continue
        if span is not None:
            shared = np.sum(abs(spaces.vectors[:, 0].conj() @ span) ** 2)
            if band - last > _WIDEST_GAP or shared < _SAME_SIGNAL:
                yield slice(start, last + 1)
                span = None
        if span is None:
            start, lead = band, 0.0
        if spaces.values[0] > lead:
            strong = max(min(count, np.sum(spaces.values > spaces.values[0] / 10)), 1)
            lead, span = spaces.values[0], spaces.vectors[:, :strong]
        last = band
    if span is not None:
        yield slice(start, last + 1)


def _joined(pieces: list[Signal], widest_gap: float) -> list[Signal]:
    """A signal's skirts, and its parts on both sides of a stronger one, belong to it."""
    signals: list[Signal] = []
    for piece in sorted(pieces, key=lambda each: -each.bearing.power_db):
        for index, signal in enumerate(signals):
            if _belongs(piece, signal, widest_gap):
                signals[index] = _with(signal, piece)
                break
        else:
            signals.append(piece)
    if len(signals) < len(pieces):
        return _joined(signals, widest_gap)
    return signals


def _belongs(piece: Signal, signal: Signal, widest_gap: float) -> bool:
    pair = (piece.bearing, signal.bearing)
    gap = max(piece.low - signal.high, signal.low - piece.high)
    width = signal.high - signal.low
    is_skirt = pair[0].power_db < pair[1].power_db - 20
    apart_deg = angle_between(*((each.azimuth_deg, each.elevation_deg) for each in pair))
    allowed_deg = 1 + min(3 * np.hypot(pair[0].uncertainty_deg, pair[1].uncertainty_deg), 15)
    return gap <= widest_gap + width * (4 if is_skirt else 0) and apart_deg <= allowed_deg


def _with(signal: Signal, piece: Signal) -> Signal:
    strong, weak = (10 ** (each.bearing.power_db / 10) for each in (signal, piece))
    best = min(signal.bearing, piece.bearing, key=lambda each: each.uncertainty_deg)
    best = best if weak > 0.1 * strong else signal.bearing
    bearing = replace(best, power_db=float(decibels(strong + weak)))
    if weak < 0.005 * strong:
        return replace(signal, bearing=bearing)
    return Signal(bearing, min(signal.low, piece.low), max(signal.high, piece.high))
