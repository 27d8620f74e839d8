"""The occurrences of a known waveform that a run's statuses list."""

from __future__ import annotations

from typing import Any

import numpy as np


class SeenOccurrences:
    def __init__(self) -> None:
        self._count = 0
        self._ranges: dict[str, tuple[float, float]] = {}

    def add(self, status: dict[str, Any]) -> None:
        for each in status.get("occurrences", ()):
            self._count += 1
            for key, value in each.items():
                least, most = self._ranges.get(key, (np.inf, -np.inf))
                self._ranges[key] = min(least, value), max(most, value)

    def rows(self) -> list[tuple[str, str]]:
        if not self._count:
            return []
        if "carrier_offset_hz" in self._ranges:
            carrier = f"{self._range('carrier_offset_hz', '+,.0f')} Hz"
        else:
            carrier = f"{self._range('carrier_offset', '+.2g')} cycles a sample"
        sinr = self._range("sinr_db", ".0f")
        return [("occurrences", f"{self._count:,}, at an SINR of {sinr} dB, carrier {carrier}")]

    def _range(self, key: str, form: str) -> str:
        ends = (round(value) if form.endswith("f") else value for value in self._ranges[key])
        return " to ".join(dict.fromkeys(format(value, form) for value in ends))
