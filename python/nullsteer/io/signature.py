"""A signature as users have it: typed, copied from a report, or in a file of saved weights."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..model.geometry import Complexes
from .document import Fields
from .json_file import complex_entry
from .numbers import parse_number
from .saved_weights import read_saved
from .text import shown

_FORMS = "gains such as 1,0.5-0.2j or 1@0,0.54@-22, a list of [re, im], or a file of saved weights"


def parse_signature(text: str) -> tuple[complex, ...]:
    if text.lower().endswith(".json"):
        return tuple(_saved_signature(Path(text)))
    try:
        if text.replace(" ", "").startswith("[["):
            return tuple(complex_entry(Fields({"gains": json.loads(text)}), "gains", -1))
        inside = text.strip().removeprefix("[").removesuffix("]")
        return tuple(map(_gain, inside.split(",") if "," in inside else inside.split()))
    except (ValueError, RecursionError):
        raise InputError(f"{shown(text)} is no signature; give {_FORMS}") from None


def signature_text(signature: Complexes) -> str:
    """As `parse_signature` reads it, with the largest gain at 1."""
    gains = signature / signature[np.argmax(abs(signature))]
    return ",".join(f"{abs(gain):.3f}@{np.angle(gain, deg=True):.1f}" for gain in gains)


def _gain(word: str) -> complex:
    size, is_polar, angle = word.partition("@")
    if is_polar:
        return parse_number(size) * np.exp(1j * np.radians(parse_number(angle, "deg")))
    return complex(word.replace(" ", "").replace("−", "-").replace("i", "j"))


def _saved_signature(path: Path) -> Complexes:
    saved = read_saved(path)
    if not (saved and saved.weights.signatures[0].any()):
        raise InputError(f"{path} holds no signature; save the weights of a run that kept a signal")
    return saved.weights.signatures[0]
