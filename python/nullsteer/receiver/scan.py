"""Takes bearings from an input: once, at intervals, or for each burst."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .. import native
from ..blocks.base import widen_buffers
from ..blocks.probes import Follower
from ..doa.bearings import Bearing, Bearings
from ..doa.bursts import Burst, BurstCutter
from ..doa.directions import bearings_of, signatures_in
from ..doa.finder import Finder
from ..doa.moments import bands_for
from ..doa.signals import find_signals
from ..doa.survey import dc_is_wave
from ..errors import InputError, warn
from ..io.text import about
from ..kernels import health
from ..model.array import Array
from ..model.geometry import Complexes
from .inputs import Input
from .passband import Passband, array_for, moments_for, select

_LEAST_STEP = 64  # samples


@dataclass(frozen=True)
class Sighting:
    """A bearing, and where in time or in frequency it was taken."""

    bearing: Bearing
    place: dict[str, float]
    time_utc: str | None = None  # of its first sample, if the input is dated


def _is_deaf_on_horizon(array: Array, frequency_hz: float) -> bool:
    """As any antenna over a real ground is."""
    if not array.model or array.elevations_deg[1] < 10:
        return False
    low, raised = (array.steering(frequency_hz, range(0, 360, 15), up) for up in (0, 10))
    return bool(np.linalg.norm(low) < 0.2 * np.linalg.norm(raised))


class Scan:
    def __init__(
        self, given: Input, array: Array, passband: Passband | None, settings: dict[str, Any]
    ) -> None:
        self._given, aligned = given, given.aligned(array)
        self.stream = select(given, aligned, passband)
        self._array = array_for(array, given, passband)
        frequency_hz = given.frequency() + self.stream.offset_hz
        if caution := self._array.caution(frequency_hz):
            warn(caution)
        self._make_finder = partial(Finder, self._array, frequency_hz, **settings)
        self._finder, self._is_checked = self._make_finder(), False
        if not any(settings.get("elevations_deg") or ()) and _is_deaf_on_horizon(
            array, frequency_hz
        ):
            warn(
                "these antennas hardly hear the horizon, where the sources are sought, so their "
                "powers are too high; add --elevations 0:90"
            )
        self._aligned = given.watch(aligned)
        self._raw = self._aligned if aligned is given.source else given.watch(given.source)
        self._doubts: set[str] = set()

    def once(self) -> tuple[Bearings, list[Sighting]]:
        """The whole input's spectrum of bearings, and its sources or a busy band's signals."""
        given, stream = self._given, self.stream
        is_open = not (stream.width_hz or self._finder.told) and self._finder.is_plain
        bands = bands_for(stream.length or 0, given.channels) if is_open else 0
        moments = moments_for(stream, given.channels, bands)
        excerpts = given.watch(stream.block, 16384, 16)
        self._run(stream.block, given.channels, moments.add)
        self._check(self._aligned.snapshots())
        with about(given.name):
            found = bearings_of(self._finder, moments, excerpts.snapshots())
        began = self._clock.text_at(0)
        sightings = [Sighting(each, {}, began) for each in found.sources]
        warnings = [*found.warnings]
        if moments.transforms:
            by_band = moments.by_band(with_dc=dc_is_wave(self._finder, moments))
            parting = partial(signatures_in, excerpts.snapshots())
            signals, doubts = find_signals(
                self._finder, *by_band, moments.transforms, parting, stream.sample_rate_hz
            )
            if signals:
                sightings = [Sighting(s.bearing, self._band(s.low, s.high), began) for s in signals]
                warnings = doubts
        for warning in warnings:
            warn(warning)
        return found, sightings

    def every(self, seconds: float, report: Callable[[Sighting], None]) -> None:
        given, stream = self._given, self.stream
        rate_hz = given.rate_for("--every") / stream.decimation
        if (step := round(seconds * rate_hz)) < _LEAST_STEP:
            raise InputError(f"--every must be {_LEAST_STEP / rate_hz:.2g} s or more at this rate")
        moments, position = moments_for(stream, given.channels), 0

        def conclude() -> None:
            self._check(self._aligned.snapshots())
            if moments.count >= _LEAST_STEP // 2:
                found = bearings_of(self._finder, moments, None)
                start = (position - 1) // step * step
                self._report(found, start, {"time_s": start / rate_hz}, report)

        def take(snapshots: Complexes) -> None:
            nonlocal moments, position
            while len(snapshots):
                piece, snapshots = np.split(snapshots, [step - position % step])
                moments.add(piece)
                position += len(piece)
                if not position % step:
                    conclude()
                    moments = moments_for(stream, given.channels)

        self._run(stream.block, given.channels, take)
        conclude()

    def bursts(self, report: Callable[[Sighting], None]) -> None:
        given, stream, sample = self._given, self.stream, gr.sizeof_gr_complex
        rate_hz = given.rate_for("--bursts") / stream.decimation
        occupancy = (stream.width_hz or rate_hz) / rate_hz

        def conclude(burst: Burst) -> None:
            self._check(self._aligned.snapshots())
            snapshots = max(round(burst.count * occupancy), given.channels)
            heard = (burst.total / burst.count, snapshots, burst.background)
            span = {
                "time_s": burst.start / rate_hz,
                "length_s": (burst.end - burst.start) / rate_hz,
            }
            self._report(self._finder.of_covariance(*heard, sources=1), burst.start, span, report)

        combiner = native.burst_combiner(given.channels, rate_hz, True)
        split = blocks.vector_to_streams(sample, given.channels)
        joint = blocks.streams_to_vector(sample, given.channels + 1)
        for block in (combiner, split, joint):
            widen_buffers(block, 2 * combiner.latency())
        given.graph.connect(stream.block, combiner, (joint, given.channels))
        given.graph.connect(stream.block, split)
        for port in range(given.channels):
            given.graph.connect((split, port), (joint, port))
        cutter = BurstCutter(rate_hz, conclude)
        self._run(joint, given.channels + 1, cutter.add)
        cutter.finish()

    def _run(self, block: Any, channels: int, take: Callable[[Complexes], object]) -> None:
        sink = Follower(channels, take, self.stream.sample_rate_hz)
        self._clock = sink.clock
        self._given.graph.connect(block, sink)
        self._given.run(sink)

    def _report(
        self,
        found: Bearings,
        start: int,
        place: dict[str, float],
        report: Callable[[Sighting], None],
    ) -> None:
        for warning in found.warnings:
            if warning.code not in self._doubts:
                self._doubts.add(warning.code)
                warn(warning)
        for bearing in found.sources:
            report(Sighting(bearing, place, self._clock.text_at(start)))

    def _band(self, low: float, high: float) -> dict[str, float]:
        if not (rate_hz := self.stream.sample_rate_hz):
            return {}
        centre_hz = self._given.frequency() + rate_hz * (low + high) / 2
        return {"frequency_hz": centre_hz, "bandwidth_hz": rate_hz * (high - low)}

    def _check(self, snapshots: Complexes) -> None:
        """Once, on what has been seen so far."""
        if self._is_checked or not np.nan_to_num(snapshots).any():
            return
        self._is_checked = True
        found = health.check(snapshots, self._given.crossing_samples(self._array.positions_m))
        raw = self._raw.snapshots()
        unaligned = health.check(raw) if self._raw is not self._aligned and len(raw) else found
        for kind in (
            unaligned.having("clipped"),
            found.having("not_finite"),
            found.having("delay"),
        ):
            for warning in kind.values():
                warn(warning)
        if useless := found.having(*health.USELESS):
            if self._given.channels - len(useless) < 2:
                raise InputError(f"{min(useless.values())}; a bearing needs two channels")
            for warning in useless.values():
                warn(f"{warning}. It is left out", warning.code)
            self._finder = self._make_finder(without=[*useless])
