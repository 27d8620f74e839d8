"""Designed weights: one set or a table of them as JSON, and CSV for a controller."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.angles import separation
from ..model.geometry import Complexes, Reals
from .document import Fields
from .json_file import complex_entry, parse_json, real_entry, to_json
from .output import write_text
from .text import about, read_text

FORMAT = 2


@dataclass(frozen=True)
class StoredWeights:
    frequency_hz: float
    positions_m: Reals
    weights: Complexes


@dataclass(frozen=True)
class WeightTable:
    frequency_hz: float
    positions_m: Reals
    looks_az_deg: Reals
    nulls_az_deg: Reals
    weights: Complexes  # (look, null, channel)
    has_null: Any  # (look, null): false where the null could not be had

    def nearest(self, look_az_deg: float, null_az_deg: float) -> Complexes:
        row = np.argmin([separation(each, look_az_deg) for each in self.looks_az_deg])
        column = np.argmin([separation(each, null_az_deg) for each in self.nulls_az_deg])
        return self.weights[row, column]


def write_weights(path: Path, stored: StoredWeights | WeightTable, **notes: Any) -> None:
    """A name that ends in .csv gets each channel's amplitude, and the phase shift to apply to
    it.
    """
    if path.suffix.lower() != ".csv":
        write_text(path, to_json({"format": FORMAT, **vars(stored), **notes}) + "\n")
        return
    if isinstance(stored, WeightTable):
        lines = ["look_az_deg,null_az_deg,has_null,channel,amplitude,phase_deg"]
        for (row, column), has_null in np.ndenumerate(stored.has_null):
            cell = f"{stored.looks_az_deg[row]:g},{stored.nulls_az_deg[column]:g},{int(has_null)}"
            lines += [f"{cell},{line}" for line in _settings(stored.weights[row, column])]
    else:
        lines = ["channel,amplitude,phase_deg", *_settings(stored.weights)]
    write_text(path, "\n".join(lines) + "\n")


def _settings(weights: Complexes) -> list[str]:
    amplitudes = abs(weights) / abs(weights).max()
    reference = weights[np.argmax(amplitudes > 0)]
    phases = np.angle(weights.conj() * reference, deg=True).round(9) + 0.0
    return [
        f"{n},{pair[0]:.9g},{pair[1]:.10g}"
        for n, pair in enumerate(zip(amplitudes, phases, strict=True))
    ]


def read_weights(path: Path, channels: int | None = None) -> StoredWeights | WeightTable:
    with about(path):
        fields = Fields(parse_json(read_text(path)))
        fields.require_format(FORMAT)
        if "outputs" in fields:
            raise InputError("it holds learned weights, which a Weight Applier takes")
        frequency_hz, positions_m = (
            fields.positive("frequency_hz"),
            real_entry(fields, "positions_m", -1, 3),
        )
        channels = channels or len(positions_m)
        if len(positions_m) != channels:
            raise InputError(f"it is for {len(positions_m)} channels, but the array has {channels}")
        if "looks_az_deg" not in fields:
            return StoredWeights(
                frequency_hz, positions_m, complex_entry(fields, "weights", channels)
            )
        looks, nulls = (real_entry(fields, key, -1) for key in ("looks_az_deg", "nulls_az_deg"))
        weights = complex_entry(fields, "weights", len(looks), len(nulls), channels)
        has_null = real_entry(fields, "has_null", len(looks), len(nulls)) > 0
        return WeightTable(frequency_hz, positions_m, looks, nulls, weights, has_null)
