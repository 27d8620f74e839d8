"""JSON in and out, with complex numbers as [re, im]."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from ..errors import InputError
from .text import shown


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


def to_json(document: object, indent: int | None = None) -> str:
    return json.dumps(document, default=_plain, indent=indent, allow_nan=False)


def _plain(value: Any) -> Any:
    values = np.asarray(value)
    if values.dtype.kind == "c":
        values = np.stack([values.real, values.imag], axis=-1)
    if values.dtype.kind == "O":
        raise TypeError(f"{type(value).__name__} has no JSON form")
    return values.tolist()
