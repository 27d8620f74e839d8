"""Bearings of real data: without the DC offset, parted by independence, and with any doubts."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..errors import InputError, Notice
from ..model.geometry import Complexes
from .bearings import Bearing, Bearings
from .finder import Finder
from .moments import Moments
from .subspace import Subspaces

# Gives the (source, channel) signatures at their own levels, or none if it cannot part them.
Separation = Callable[[], Complexes]

_LEAST_FOR_DC = 256  # snapshots
# Misfits: of a wave that no DC offset would imitate, of a good fit, and of one past what echoes do.
_EXACT, _GOOD, _POOR = 0.003, 0.04, 0.2
_LOST_DEG = 45.0
_MOST_SWAPPED = 12  # channels


def dc_is_wave(finder: Finder, moments: Moments) -> bool:
    """A carrier may lie on the very centre. It fits a direction; a receiver's offset does not."""
    if not moments.count:
        raise InputError("the samples are all zero or not finite")
    dc, rest = moments.dc, moments.covariance(with_dc=False)
    if moments.count < _LEAST_FOR_DC:
        return True
    rest = rest + 1e-12 * (rest.trace() + np.vdot(dc, dc)) * np.eye(len(dc))
    if np.vdot(dc, np.linalg.solve(rest, dc)).real * moments.independent < 10 * len(dc):
        return True  # there is next to none
    alone = np.outer(dc, dc.conj()) + np.linalg.eigvalsh(rest)[0] * np.eye(len(dc))
    sources = finder.of_covariance(alone, moments.independent).sources
    return bool(sources) and sources[0].misfit < _EXACT


def survey(
    finder: Finder, covariance: Complexes, snapshots: int, separation: Separation | None = None
) -> Bearings:
    found = finder.of_covariance(covariance, snapshots)
    is_rough = any(source.misfit > _EXACT / 10 for source in found.sources)
    # Where the waves are plane, MUSIC reaches the bound.
    if separation and finder.is_plain and finder.method == "music" and is_rough:
        kept = covariance[np.ix_(finder.kept, finder.kept)]
        modes = Subspaces.of(kept, np.eye(len(kept), dtype=complex), snapshots).count_sources()
        if (most := finder.told or modes) > 1:
            found = _parted(finder, found, separation()[:most], snapshots)
    return replace(found, warnings=(*found.warnings, *_doubts(finder, found, covariance)))


def _parted(finder: Finder, music: Bearings, signatures: Complexes, snapshots: int) -> Bearings:
    """A source's own signature has more dimensions to fit than MUSIC leaves it."""
    each = [finder.of_signature(signature, snapshots).sources for signature in signatures]
    rows = sorted((n for n in range(len(each)) if each[n]), key=lambda n: -each[n][0].power_db)
    parted = [each[n][0] for n in rows]
    # MUSIC also counts what a strong source's echoes spread, and those fit no direction.
    is_all = all(source.misfit > _GOOD for source in music.sources[len(parted) :])
    if len(parted) < 2 or not is_all or finder.told not in (None, len(parted)):
        return music
    # Separation has failed if it loses a source that MUSIC fits well.
    for source in music.sources:
        if source.misfit < 2 * _GOOD and min(_apart(source, each) for each in parted) > _LOST_DEG:
            return music
    if len(parted) <= len(music.sources) and _spread(parted) > 2 * _spread(music.sources):
        return music
    unmixing = np.linalg.pinv(signatures.T)[rows]
    levels = np.array([10 ** (source.power_db / 20) for source in parted])
    phases = np.exp(1j * np.angle(signatures[rows, 0]))
    return replace(music, sources=parted, unmixing=unmixing * (levels * phases)[:, None])


def _apart(first: Bearing, second: Bearing) -> float:
    return abs((first.azimuth_deg - second.azimuth_deg + 180) % 360 - 180)


def _spread(sources: list[Bearing]) -> float:
    return float(np.mean([source.uncertainty_deg for source in sources]))


def _doubts(finder: Finder, found: Bearings, covariance: Complexes) -> list[Notice]:
    if not found.sources or found.sources[0].misfit < _GOOD / 4:
        return []
    misfit = found.sources[0].misfit
    if swaps := mending_swaps(finder, covariance):
        return [Notice(swaps, "swapped")]
    if misfit < _POOR:
        return []
    return [
        Notice(
            f"the strongest source fits no direction: {misfit:.0%} of its power is left over. "
            "Calibrate the channels and check the array file; strong echoes do this too",
            "no_direction",
        )
    ]


def mending_swaps(finder: Finder, covariance: Complexes) -> str:
    """A sentence that names the pairs of channels whose exchange would make the data fit."""
    if not finder.is_plain or len(finder.kept) > _MOST_SWAPPED:
        return ""
    strongest = np.linalg.eigh(covariance[np.ix_(finder.kept, finder.kept)])[1][:, -1]
    fits = {}
    for first, second in itertools.combinations(range(len(strongest)), 2):
        swapped = strongest.copy()
        swapped[[first, second]] = strongest[[second, first]]
        fits[f"{finder.kept[first]} and {finder.kept[second]}"] = finder.least_misfit(swapped)
    if (least := min(fits.values())) > finder.least_misfit(strongest) / 12:
        return ""
    pairs = ", or ".join(pair for pair, each in fits.items() if each <= 2 * least + _EXACT)
    return (
        f"the data fit no direction, but would if channels {pairs} were swapped; check the cables"
    )
