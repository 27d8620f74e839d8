"""Weights that a cue has learned, as a weights file."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.geometry import Complexes, Reals
from ..model.weights import Band, Weights
from .document import Fields
from .json_file import complex_entry, parse_json, real_entry, to_json
from .output import write_text
from .text import about, read_text, shown
from .weights_file import FORMAT


@dataclass(frozen=True)
class SavedWeights:
    """With what the command line did to the channels before the weights were learned."""

    weights: Weights
    positions_m: Reals | None = None
    picked: tuple[int, tuple[int, ...]] | None = None  # of so many channels, these were used
    mismatch: tuple[Reals, Complexes] | None = None  # the calibration's delays in s, and gains


def require_json_name(path: Path) -> None:
    if path.suffix.lower() == ".csv":
        raise InputError(f"{path} would not hold learned weights whole; name a .json file")


def write_saved(path: Path, saved: SavedWeights) -> None:
    require_json_name(path)
    weights = saved.weights
    document: dict[str, Any] = {
        "format": FORMAT,
        "method": weights.method,
        "frequency_hz": weights.frequency_hz or None,
        "sample_rate_hz": weights.sample_rate_hz or None,
        "positions_m": saved.positions_m,
        "passband": weights.passband and weights.passband._asdict(),
        "weights": weights.one_set[0],
        "delays_samples": weights.delays_samples.astype(int),
    }
    if saved.picked:
        document["input_channels"], document["use"] = saved.picked
    if saved.mismatch:
        document["receiver"] = dict(zip(("delays_s", "gains"), saved.mismatch, strict=True))
    key = "tap_weights" if weights.has_taps else "band_weights"
    document["outputs"] = [
        {"weights": one_set, "signature": signature, key: values}
        for one_set, signature, values in zip(
            weights.one_set, weights.signatures, weights.values, strict=True
        )
    ]
    write_text(path, to_json(document) + "\n")


def read_saved(path: Path) -> SavedWeights | None:
    """None if the file holds a design, which `read_weights` reads."""
    with about(path):
        fields = _given(parse_json(read_text(path)))
        fields.require_format(FORMAT)
        if "outputs" not in fields:
            return None
        weights = _weights(fields)
        channels, picked, mismatch = weights.channels, None, None
        if "use" in fields:
            use = tuple(map(int, _whole_numbers(fields, "use", channels)))
            picked = (fields.integer("input_channels"), use)
            if min(use) < 0 or max(use) >= picked[0]:
                raise InputError(f"'use' must name channels from 0 to {picked[0] - 1}")
        if "receiver" in fields:
            receiver = _given(fields["receiver"])
            delays_s = real_entry(receiver, "delays_s", channels)
            mismatch = (delays_s, complex_entry(receiver, "gains", channels))
        has_positions = "positions_m" in fields
        positions_m = real_entry(fields, "positions_m", channels, 3) if has_positions else None
        return SavedWeights(weights, positions_m, picked, mismatch)


def _given(document: object) -> Fields:
    if not isinstance(document, dict):
        raise InputError(f"expected a JSON object, not {shown(document)}")
    return Fields({key: value for key, value in document.items() if value is not None})


def _whole_numbers(fields: Fields, key: str, count: int) -> Reals:
    values = real_entry(fields, key, count)
    if (values % 1).any() or abs(values).max(initial=0) > 2**31:
        raise InputError(f"'{key}' must be whole numbers of a sensible size")
    return values


def _weights(fields: Fields) -> Weights:
    channels = len(complex_entry(fields, "weights", -1))
    if not isinstance(fields["outputs"], list) or not fields["outputs"]:
        raise InputError("'outputs' must list the weights of one output or more")
    outputs = [_given(each) for each in fields["outputs"]]
    key = "tap_weights" if "tap_weights" in outputs[0] else "band_weights"
    shape = complex_entry(outputs[0], key, -1, channels).shape
    passband = None
    if "passband" in fields:
        band = _given(fields["passband"])
        passband = Band(
            band.number("offset_hz"), band.positive("width_hz"), band.integer("decimation")
        )
        if not 0 < passband.decimation < 2**31:
            raise InputError(f"the decimation is {shown(passband.decimation)}")
    rate_hz, frequency_hz = (
        fields.positive(name) if name in fields else 0.0
        for name in ("sample_rate_hz", "frequency_hz")
    )
    return Weights(
        np.array([complex_entry(each, key, *shape) for each in outputs]),
        key == "tap_weights",
        np.array([complex_entry(each, "weights", channels) for each in outputs]),
        np.array([complex_entry(each, "signature", channels) for each in outputs]),
        _whole_numbers(fields, "delays_samples", channels),
        str(fields["method"]),
        rate_hz,
        frequency_hz,
        passband,
    )
