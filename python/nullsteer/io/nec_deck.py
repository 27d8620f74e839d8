"""NEC-2 decks as 4nec2 and xnec2c save them, reduced to the plain cards of their structure."""

from __future__ import annotations

import re
from pathlib import Path

from ..errors import InputError, warn
from ..model.nec import Deck
from .expressions import CONSTANTS, evaluate
from .nec_segments import Segments
from .text import about, plain, read_text, shown

MAX_DECK_BYTES, MAX_CARDS, MAX_PORTS = 2**20, 10_000, 64
_GEOMETRY = ("GW", "GA", "GH", "GC", "GM", "GR", "GS", "GX", "SP", "SM", "SC", "GE")
# In the order in which they are passed on, since NEC wants cards of a kind side by side.
_SURROUNDINGS = ("EK", "KH", "GN", "GD", "LD", "NT", "TL")
# These ask for a run or for output, and the model asks for its own.
_REQUESTS = ("FR", "XQ", "NE", "NH", "PT", "PQ", "PL", "CP", "WG", "ZO", "Z0")
_UNSUPPORTED = {
    "GF": "a Green's function file is not read; put its wires in the deck",
    "NX": "a deck may hold only one structure",
    **dict.fromkeys(("CW", "IS", "UM", "VC", "JN"), "it is a NEC-4 card, and the engine is NEC-2"),
}


def read_deck(path: Path, load_ohm: complex) -> Deck:
    lines = plain(read_text(path, MAX_DECK_BYTES)).split("\n")
    if len(lines) > MAX_CARDS:
        raise InputError(f"it has more than the limit of {MAX_CARDS:,} lines")
    reader = _Reader()
    for number, line in enumerate(lines, 1):
        text = re.split(r"['!]|//", line)[0].strip()
        card = text[:2].upper()
        if card == "EN":
            break
        if text and text[0] not in "#*;" and card not in ("CM", "CE", *_REQUESTS):
            with about(f"line {number}, {card if card.isalnum() else 'its'} card"):
                reader.take(card, text[2:])
    for channel, port in enumerate(reader.ports):
        if abs(reader.resistances_ohm.get(port, 0) - load_ohm.real) < 0.01 * load_ohm.real:
            warn(f"an LD card also loads channel {channel}'s port, in series with load_ohm")
            break
    return reader.deck()


class _Reader:
    def __init__(self) -> None:
        self.ports: list[int] = []
        self.resistances_ohm: dict[int, float] = {}  # of single segments
        self._symbols: dict[str, float] = {}
        self._segments = Segments()
        self._geometry: list[str] = []
        self._surroundings: dict[str, list[str]] = {card: [] for card in _SURROUNDINGS}
        self._links: list[tuple[int, int]] = []
        self._has_ground = self._needs_taper = self._geometry_ended = False

    def take(self, card: str, rest: str) -> None:
        if card == "SY":
            self._define(rest)
        elif card in _UNSUPPORTED:
            raise InputError(_UNSUPPORTED[card])
        elif card not in (*_GEOMETRY, *_SURROUNDINGS, "EX", "RP"):
            raise InputError(
                f"{shown(card + rest)} is no NEC-2 card; a comment starts with CM or '"
            )
        elif (card in _GEOMETRY) == self._geometry_ended:
            raise InputError(f"it must come {'before' if self._geometry_ended else 'after'} GE")
        elif card in _GEOMETRY:
            self._shape(card, *self._numbers(card, rest, 2, 7))
        elif card == "RP":
            if self._has_ground and re.match(r"[\s,]*[2-6]\b", rest):
                warn("NEC-2 lets waves arrive over flat ground, without the deck's cliff or screen")
        else:
            self._control(card, *self._numbers(card, rest, 4, 6))

    def deck(self) -> Deck:
        if not self._geometry_ended:
            raise InputError("it has no GE card, which ends a NEC deck's geometry")
        if not 2 <= len(self.ports) <= MAX_PORTS:
            raise InputError(
                f"each EX card is a channel, and an array needs 2 to {MAX_PORTS}; "
                f"it has {len(self.ports)}"
            )
        return Deck(
            tuple(self._geometry),
            tuple(text for cards in self._surroundings.values() for text in cards),
            tuple(self.ports),
            tuple(self._links),
            self._has_ground,
        )

    def _define(self, rest: str) -> None:
        for definition in filter(str.strip, re.split(r",(?=\s*\w+\s*=)", rest.strip(", \t"))):
            name, equals, expression = (part.strip() for part in definition.partition("="))
            if not (equals and re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII)):
                raise InputError(f"{shown(definition.strip())} is not of the form name=value")
            self._symbols[name.lower()] = evaluate(expression, self._symbols)

    def _numbers(
        self, card: str, rest: str, whole: int, real: int
    ) -> tuple[list[int], list[float]]:
        fields, values = self._fields(rest), list[float]()
        if card == "GW" and len(fields) < 8:
            raise InputError(
                f"it has {len(fields)} fields; a wire has a tag, segments, two ends and a radius"
            )
        for field in fields[: whole + real]:
            if field.endswith("%") and 2 <= len(values) < whole:  # of the way along a tag's wire
                tag = values[-1] if card in ("TL", "NT") else values[1]
                values.append(self._segment_at(int(tag), field))
            elif field.endswith("%") and len(values) == 1 and card in ("TL", "NT"):
                values.append(self._segment_at(int(values[0]), field))
            else:
                values.append(evaluate(field, self._symbols))
        if any(re.match(r"[-+]?[0.]*[1-9]", extra) for extra in fields[whole + real :][:2]):
            raise InputError("it has too many numbers; decimals need a point, not a comma")
        values += [0.0] * (whole + real - len(values))
        if max(map(abs, values[:whole])) >= 1e5:
            raise InputError("a tag or a count is beyond 99,999")
        return [int(value + 0.5 - (value < 0)) for value in values[:whole]], values[whole:]

    def _segment_at(self, tag: int, percentage: str) -> int:
        count = self._segments.count(tag)
        return min(int(evaluate(percentage[:-1], self._symbols) / 100 * count) + 1, count)

    def _fields(self, rest: str) -> list[str]:
        """Commas and spaces part the fields, except within an expression."""
        if re.search(r"\s-?\d,\d{3,}E[+-]\d\d(\s|$)", rest):  # xnec2c under a decimal comma
            rest = rest.replace(",", ".")
        fields: list[str] = []
        for gap, word in re.findall(r"([\s,]*)([^\s,]+)", rest):
            last = fields[-1] if fields else ""
            is_unit = word.lower() in CONSTANTS.keys() - self._symbols.keys() - {"pi"}
            if last and (
                last.count("(") > last.count(")")
                or last[-1] in "+-*/^"
                or word[0] in "*/^"
                or word in ("+", "-")
                or (is_unit and gap == " " and len(fields) > 2)
            ):
                fields[-1] += "," * ("," in gap) + word
            else:
                fields.append(word)
        return fields

    def _shape(self, card: str, whole: list[int], reals: list[float]) -> None:
        if self._needs_taper != (card == "GC"):
            raise InputError("a GC card must follow each wire of radius 0, and no other")
        self._needs_taper = card == "GW" and reals[6] == 0
        if card == "GW" and (reals[:3] == reals[3:6] or reals[6] < 0):
            raise InputError("a wire needs two different ends and a radius above 0")
        if card == "GS" and (reals[0] <= 0 or any(whole)):
            raise InputError("it takes two zeros and a scale above 0, and scales every wire")
        if card == "GE" and not len(self._segments):
            raise InputError("no wire comes before it")
        self._segments.follow(card, whole[0], whole[1], reals)
        self._geometry.append(_card(card, whole, reals))
        self._geometry_ended = card == "GE"

    def _control(self, card: str, whole: list[int], reals: list[float]) -> None:
        kind, find = whole[0], self._segments.find
        if card == "EX":
            if kind not in (0, 5, 6):
                raise InputError(
                    "only a source on a segment can be a channel, not an incident wave"
                )
            if (port := find(whole[1], whole[2])) in self.ports:
                raise InputError("an earlier EX card is on the same segment")
            self.ports.append(port)
            return
        cards = self._surroundings[card]
        if card not in ("LD", "NT", "TL") or kind == -1:
            cards.clear()
        if card == "GN":
            if kind not in (-1, 0, 1, 2):
                raise InputError("NEC-2's grounds are 0 and 2, which are real, and 1, perfect")
            self._has_ground = kind >= 0
        elif card == "LD" and kind != -1:
            if not 0 <= kind <= 5:
                raise InputError("NEC-2's loads are types 0 to 5; give a trap as type 1")
            first, last = (find(whole[1], number or whole[2] or 1) for number in whole[2:])
            if kind in (0, 4) and whole[2] and first == last:
                self.resistances_ohm[first] = reals[0]
        elif card in ("TL", "NT"):
            if whole[1] == -1:  # cancels the networks before it
                for each in (self._links, self._surroundings["TL"], self._surroundings["NT"]):
                    each.clear()
                return
            if card == "TL" and not reals[0]:
                raise InputError("a transmission line needs its impedance")
            self._links.append((find(whole[0], whole[1]), find(whole[2], whole[3])))
        cards.append(_card(card, whole, reals))


def _card(name: str, whole: list[int], reals: list[float]) -> str:
    return " ".join([name, *map(str, whole), *(f"{value:.8g}" for value in reals)])
