from __future__ import annotations

from typing import Any

import numpy as np
import pmt

from ..doa.finder import Bearings, Finder
from ..errors import InputError
from ..model.array import Array
from ..model.geometry import Complexes
from ..recordings.recording import Tags
from .base import ChannelSink

SPECTRUM_POINTS = 720


class direction_finder(ChannelSink):
    """Publishes `bearings` and a `spectrum` from the first `snapshots` of every `interval`.

    Further keywords are the settings of find_directions.
    """

    def __init__(
        self,
        array: Array,
        frequency_hz: float,
        snapshots: int = 4096,
        interval: int = 262144,
        interleaved: bool = False,
        **settings: Any,
    ) -> None:
        if not 1 <= snapshots <= min(interval, 2**20):
            raise InputError(f"snapshots must be from 1 to the interval, and at most {2**20}")
        super().__init__("direction_finder", len(array), interleaved)
        self._array, self._settings = array, settings
        self._snapshots, self._interval = snapshots, interval
        self._batch: list[Complexes] = []
        self._batch_start = 0
        self.set_frequency(frequency_hz)
        for port in ("bearings", "spectrum"):
            self.message_port_register_out(pmt.intern(port))

    def set_frequency(self, frequency_hz: float) -> None:
        self._tuning = (frequency_hz, Finder(self._array, frequency_hz, **self._settings))
        self.warn_once(self._array.caution(frequency_hz))

    def take(self, snapshots: Complexes, marks: dict[int, Tags]) -> None:
        done = self.position
        for sample, tags in marks.items():
            if tags.get("rx_freq", self._tuning[0]) != self._tuning[0]:
                self._gather(snapshots, done, sample)
                done, self._batch_start, self._batch = sample, sample, []
                with self.logging_refusals():
                    self.set_frequency(tags["rx_freq"])
        self._gather(snapshots, done, self.position + len(snapshots))

    def _gather(self, snapshots: Complexes, start: int, end: int) -> None:
        while self._batch_start < end:
            first, last = max(self._batch_start, start), self._batch_start + self._snapshots
            self._batch.append(
                snapshots[first - self.position : min(last, end) - self.position].copy()
            )
            if last > end:
                return
            frequency_hz, finder = self._tuning
            with self.logging_refusals():
                self._publish(finder.find(np.concatenate(self._batch)), frequency_hz)
            self._batch_start, self._batch = self._batch_start + self._interval, []

    def _publish(self, found: Bearings, frequency_hz: float) -> None:
        context = {"offset": self._batch_start, "frequency_hz": float(frequency_hz)}
        columns = {
            "azimuths_deg": [source.azimuth_deg for source in found.sources],
            "elevations_deg": [source.elevation_deg for source in found.sources],
            "powers_db": [source.power_db for source in found.sources],
            "ambiguities_deg": [twin[0] for source in found.sources for twin in source.ambiguities],
        }
        bearings = pmt.to_pmt(context)
        for key, values in columns.items():
            bearings = pmt.dict_add(
                bearings, pmt.intern(key), pmt.init_f64vector(len(values), values)
            )
        for strongest in found.sources[:1]:  # so that the message can steer a beamformer
            for key in ("azimuth_deg", "elevation_deg"):
                bearings = pmt.dict_add(
                    bearings, pmt.intern(key), pmt.to_pmt(getattr(strongest, key))
                )
        self.message_port_pub(pmt.intern("bearings"), bearings)

        # The highest value in each half degree, so that no narrow peak falls between two points.
        levels = np.full(SPECTRUM_POINTS, found.spectrum_db.min(), np.float32)
        nearest = np.round(found.azimuths_deg * SPECTRUM_POINTS / 360).astype(int) % SPECTRUM_POINTS
        np.maximum.at(levels, nearest, found.spectrum_db.max(axis=0))
        filled = np.unique(nearest)
        levels = np.interp(np.arange(SPECTRUM_POINTS), filled, levels[filled]).astype(np.float32)
        self.message_port_pub(
            pmt.intern("spectrum"), pmt.cons(pmt.to_pmt(context), pmt.to_pmt(levels))
        )
