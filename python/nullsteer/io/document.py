"""YAML files that people type: every value is read as text, then as what its key calls for."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError, suggest
from .numbers import parse_number, unit_of
from .text import about, plain, read_text, shown

MAX_DOCUMENT_BYTES = 2**20
MAX_DEPTH = 16
_SYNONYMS = {"anticlockwise": "counterclockwise", "ccw": "counterclockwise", "cw": "clockwise"}
# Any array or scene file may have these, for its reader.
NOTES = ("name", "description")
_EMPTY = ("", "~", "null", "Null", "NULL")


class Fields:
    """One mapping of a document. Letter case does not matter in keys or in choices."""

    def __init__(self, mapping: object) -> None:
        if not isinstance(mapping, dict):
            raise InputError(f"expected keys with values, such as 'type: …', not {shown(mapping)}")
        self._values = {_normal(key): value for key, value in mapping.items() if value is not None}

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def __getitem__(self, key: str) -> Any:
        if key not in self._values:
            raise InputError(f"'{key}' is missing")
        return self._values[key]

    def with_key(self, old: str, new: str | None, value: Any = None) -> Fields:
        """With one key renamed, and its value replaced if one is given; or left out."""
        others = {key: each for key, each in self._values.items() if key != old}
        return Fields(others | ({new: value or self[old]} if new else {}))

    def allow(self, *keys: str) -> None:
        for key in self._values:
            if key not in keys:
                raise InputError(f"unknown key {shown(key)}; {suggest(key, keys)}")

    def require_format(self, newest: int) -> None:
        if "format" not in self:
            raise InputError(f"'format' is missing; add the line 'format: {newest}'")
        if not 1 <= (version := self.integer("format")) <= newest:
            raise InputError(
                f"it has format {version}, and this release reads up to format {newest}"
            )

    def number(self, key: str, default: float | None = None, unit: str | None = None) -> float:
        if default is not None and key not in self:
            return default
        value = self[key]
        with about(key):
            return as_number(value, unit or unit_of(key))

    def positive(self, key: str) -> float:
        if (value := self.number(key)) <= 0:
            raise InputError(f"{key} is {value:g}; it must be above 0")
        return value

    def integer(self, key: str, default: int | None = None) -> int:
        if (value := self.number(key, default, "count")) % 1:
            raise InputError(f"{key} is {value:g}; it must be a whole number")
        return int(value)

    def numbers(self, key: str) -> list[float]:
        values = self[key]
        with about(key):
            return [as_number(value, unit_of(key)) for value in as_list(values)]

    def choice(self, key: str, choices: Iterable[str], default: str | None = None) -> str:
        if default is not None and key not in self:
            return default
        by_letters = {re.sub(r"[-_ ]", "", choice): choice for choice in choices}
        word = self[key] if isinstance(self[key], str) else shown(self[key])
        letters = re.sub(r"[-_ ]", "", word.lower())
        letters = letters if letters in by_letters else _SYNONYMS.get(letters, letters)
        if letters not in by_letters:
            raise InputError(f"unknown {key} {shown(word)}; {suggest(word, by_letters.values())}")
        return by_letters[letters]


def as_number(value: object, unit: str = "") -> float:
    if isinstance(value, list | tuple | dict):
        raise InputError("expected one number, not several")
    return parse_number(str(value), unit)


def as_list(value: object) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise InputError(f"expected a list in square brackets, not {shown(value)}")
    return list(value)


def read_document(path: Path) -> Fields:
    text = plain(read_text(path, MAX_DOCUMENT_BYTES)).expandtabs(4)
    try:
        events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        first = next((event for event in events if isinstance(event, yaml.NodeEvent)), None)
        document = _build(first, events, {}, 0) if first else None
        if any(isinstance(event, yaml.NodeEvent) and _text(event) != "" for event in events):
            raise InputError("it holds more than one YAML document")
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{line}not valid YAML; {_explained(error.problem)}") from None
    except yaml.YAMLError:
        raise InputError("it holds control characters, so it is not YAML") from None
    if document is None:
        raise InputError("it is empty")
    return Fields(document)


def document_text(document: dict[str, Any]) -> str:
    """YAML that read_document() gives back as it was, even where it looks like a typing slip."""

    class Dumper(yaml.SafeDumper):
        def represent_text(self, text: str) -> Any:
            style = None if plain(text) == text else '"'
            return self.represent_scalar("tag:yaml.org,2002:str", text, style)

    Dumper.add_representer(str, Dumper.represent_text)
    style: dict[str, Any] = {"default_flow_style": None, "sort_keys": False, "allow_unicode": True}
    text = yaml.dump(document, Dumper=Dumper, width=100, **style)
    return "".join(each if plain(each) == each else f"\\u{ord(each):04x}" for each in text)


def _explained(problem: str | None) -> str:
    remedies = {
        "mapping values": "a colon is out of place; check the indentation, or quote the text",
        "expected ':'": "a key needs a colon and a space after it",
        "or '}'": "a { is not closed, or a comma is missing",
        "or ']'": "a [ is not closed, or a comma is missing",
        "end of stream": "a quote or a bracket is not closed",
    }
    usual = "check the indentation, and put quotes round any text with symbols in it"
    return next((remedy for sign, remedy in remedies.items() if sign in (problem or "")), usual)


def _normal(key: object) -> str:
    return re.sub(r"[- ]", "_", str(key).strip().lower())


def _text(event: Any) -> str | None:
    return event.value if isinstance(event, yaml.ScalarEvent) else None


def _build(event: Any, events: Iterator[Any], anchors: dict[str, Any], depth: int) -> Any:
    """Aliases share their anchor's value and are never expanded, so they cannot fill memory."""
    line = f"line {event.start_mark.line + 1}"
    if depth > MAX_DEPTH:
        raise InputError(f"{line}: nested deeper than the limit of {MAX_DEPTH} levels")
    if isinstance(event, yaml.AliasEvent):
        if event.anchor not in anchors:
            raise InputError(f"{line}: no anchor is named {shown(event.anchor)}")
        return anchors[event.anchor]
    value: Any
    if isinstance(event, yaml.ScalarEvent):
        value = None if event.value in (("",) if event.style else _EMPTY) else event.value
    else:
        value = []
        while not isinstance(inner := next(events), yaml.CollectionEndEvent):
            value.append(_build(inner, events, anchors, depth + 1))
        if isinstance(event, yaml.MappingStartEvent):
            with about(line):
                value = _mapping(value[::2], value[1::2])
    anchors[event.anchor] = value
    return value


def _mapping(keys: list[Any], values: list[Any]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    previous = ""
    for key, value in zip(keys, values, strict=True):
        if not isinstance(key, str):
            raise InputError("a key must be a word")
        if key == "<<" and isinstance(value, dict):
            merged.update(value)
        elif key[:1].isdigit() and value is None and isinstance(own.get(previous), str):
            own[previous] += f",{key}"  # YAML cuts {spacing_m: 0,345} at its decimal comma
        elif value is None and previous in NOTES and isinstance(own[previous], str):
            own[previous] += f", {key}"
        elif (previous := _normal(key)) in own:
            raise InputError(f"{shown(key)} is given twice")
        else:
            own[previous] = value
    return merged | own
