"""JSON in and out, with complex numbers as [re, im]."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.geometry import Complexes, Reals
from .document import Fields
from .text import about, shown


def parse_json(text: str) -> dict[str, Any]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("it is nested too deeply, or holds an endless number") from None
    if not isinstance(document, dict):
        raise InputError(f"expected a JSON object, not {shown(document)}")
    return document


def _numeric_array(value: object, shape: tuple[int, ...]) -> Any:
    """Finite numbers in nested lists of this shape, where -1 stands for any length."""
    try:
        values = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        values = np.array(np.nan)
    fits = values.ndim == len(shape) and all(
        wanted in (-1, found) for wanted, found in zip(shape, values.shape, strict=True)
    )
    if not (fits and (abs(values) < 1e30).all()):
        sizes = " × ".join("N" if size < 0 else str(size) for size in shape)
        raise InputError(f"expected {sizes} finite numbers")
    return values


def real_entry(fields: Fields, key: str, *shape: int) -> Reals:
    value = fields[key]
    with about(key):
        return _numeric_array(value, shape)


def complex_entry(fields: Fields, key: str, *shape: int) -> Complexes:
    return real_entry(fields, key, *shape, 2) @ np.array([1, 1j])


def to_json(document: object, indent: int | None = None) -> str:
    return json.dumps(document, default=_plain, indent=indent, allow_nan=False)


def _plain(value: Any) -> Any:
    values = np.asarray(value)
    if values.dtype.kind == "c":
        values = np.stack([values.real, values.imag], axis=-1)
    if values.dtype.kind == "O":
        raise TypeError(f"{type(value).__name__} has no JSON form")
    return values.tolist()
