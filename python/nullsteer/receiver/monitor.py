"""One passband as a view shows it: its meter, its sources and their bearings, and a recorder."""

from __future__ import annotations

import statistics
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from ..doa.finder import Finder
from ..errors import InputError
from ..io.signature import parse_signature, signature_text
from ..model.array import Array
from ..model.geometry import Complexes
from ..model.weights import Weights
from .chain import Chain
from .feed import Feed
from .passband import array_for
from .recorder import Recorder
from .settings import NO_CUE, PassbandSettings

_STATUSES_AVERAGED, _AUDIBLE_DB = 7, 6


def signature_of(source: dict[str, Any]) -> Complexes:
    """Of a source that a status lists."""
    return np.array([complex(*pair) for pair in source["signature"]])


class Monitor:
    def __init__(self, chain: Chain, feed: Feed, array: Array | None) -> None:
        self.chain, self._feed, self._array = chain, feed, array
        self.recorder = Recorder(chain, feed)
        self._heard = self._what_is_heard()
        self._readings: deque[tuple[float, float]] = deque(maxlen=_STATUSES_AVERAGED)
        self._asked_source: dict[str, Any] | None = None  # as it was last listed
        self._finder: tuple[float, Finder] | None = None
        chain.on_status.append(self._take)

    def reading(self) -> tuple[float, float] | None:
        """The SINR and the gain over one antenna, in dB, over the last second."""
        if not (pairs := [*self._readings]) or self._heard != self._what_is_heard():
            return None
        return statistics.median(n[0] for n in pairs), statistics.median(n[1] for n in pairs)

    def sources(self) -> list[dict[str, Any]]:
        """Those worth choosing among, by their numbers."""
        listed = self.chain.summary.latest.get("sources", ())
        audible = (each for each in listed if each["kept"] or each["snr_db"] > _AUDIBLE_DB)
        return sorted(audible, key=lambda source: source["number"])

    def repeatable(self) -> PassbandSettings:
        """Another run would number the sources anew, so the one heard is named by its gains."""
        earlier = self._asked_source if self._heard == self._what_is_heard() else None
        if not (source := self._asked_in(self.chain.summary.latest) or earlier):
            return self.chain.settings
        gains = parse_signature(signature_text(signature_of(source)))
        return replace(self.chain.settings, **NO_CUE | {"signature": gains})

    def weights(self) -> Complexes | None:
        """Of unit length: those of what is heard, in its strongest band."""
        if self.chain.settings.one_antenna or not (message := self.chain.summary.weights):
            return None
        weights = message[1]
        if self.chain.settings.whole_band:
            bands = np.asarray(Weights.of_message(message)).reshape(-1, len(weights))
            place = self.chain.stream.offset_hz / self._feed.rate_for("listening") + 0.5
            weights = bands[int(np.clip(round(place * len(bands)), 0, len(bands) - 1))]
        return weights / np.linalg.norm(weights) if weights.any() else None

    def modelled_array(self) -> Array:
        """As the passband sees it."""
        if not self._array:
            raise InputError("there is no array; add --array FILE")
        return array_for(self._array, self._feed, self.chain.settings.band())

    def bearing_of(self, source: dict[str, Any]) -> float | None:
        signature, frequency_hz = signature_of(source), self.chain.stream.frequency_hz
        if not (self._array and frequency_hz and signature.any()):
            return None
        try:
            if not self._finder or self._finder[0] != frequency_hz:
                self._finder = (
                    frequency_hz,
                    Finder(self.modelled_array(), frequency_hz, sources=1),
                )
            found = self._finder[1].of_signature(signature).sources
        except InputError:
            return None
        return found[0].azimuth_deg if found else None

    def _what_is_heard(self) -> tuple[int, int | None]:
        return self.chain.parts.nuller.serial, self.chain.settings.source

    def _asked_in(self, status: dict[str, Any]) -> dict[str, Any] | None:
        asked = (n for n in status.get("sources", ()) if n["number"] == self.chain.settings.source)
        return next((source for source in asked if signature_of(source).any()), None)

    def _take(self, status: dict[str, Any]) -> None:
        if self._heard != (heard := self._what_is_heard()):
            self._readings.clear()
            self._heard, self._asked_source = heard, None
        if "sinr_db" in status:
            self._readings.append((status["sinr_db"], status["gain_db"]))
        self._asked_source = self._asked_in(status) or self._asked_source
