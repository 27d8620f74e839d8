"""Parts a NEC card into its fields. Where two ways of reading it differ, it is refused."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from ..errors import InputError
from .expressions import CONSTANTS, NUMERAL, numeral_value
from .text import shown

MAX_CARD_LENGTH = 2000
_OFTEN_BARE = ("GE", "EK", "GN")  # a lone number is their first, in whichever column
_EMPTY = "a field between two commas is empty; write its 0, or take one comma out"
_NUMERAL = re.compile(f"(?i)[-+]?{NUMERAL}")
_WITH_COMMA = re.compile(r"(?<!\S)[-+]?\d+,\d+(?![\d,.])[^\s,()]*(?!\S)")
_RUN_TOGETHER = re.compile(
    r"(?i)(?<![^\s,])(?:[-+]?\d*\.\d+(?:[ed][-+]\d\d)?(?![\d.])){2,}(?![^\s,])"
)
# No list of whole numbers holds 0,05 or 1,5E-03, and no sum is written as 1.5E+00-2.5E+00.
_SURELY_DECIMAL = re.compile(r"(?i)\d,(?:0\d|\d{3,}e[-+]\d)|\t")
_SURELY_APART = re.compile(r"(?i)e[-+]\d\d[-+]")


class _Reading(NamedTuple):
    fields: list[str]
    doubt: str = ""  # what to say if it differs from the plain one; nothing if it is sure


def fields_of(card: str, rest: str, whole: int, real: int, symbols: Container[str]) -> list[str]:
    """`rest` follows the card's name, and holds up to so many whole and real numbers."""
    rest = rest.rstrip(" \t,;")
    if len(rest) > MAX_CARD_LENGTH:
        raise InputError(f"it is longer than the limit of {MAX_CARD_LENGTH} characters")
    most = whole + real
    used = 3 if card == "EX" else most  # a source's strength does not matter

    def fault_of(fields: list[str]) -> str:
        if card == "GW" and len(fields) < 8:
            return f"it has {len(fields)} fields; a wire has a tag, segments, two ends and a radius"
        if any(re.match(r"[-+]?[0.]*[1-9]", extra) for extra in fields[most:][:2]):
            return "it has too many numbers; decimals need a point, not a comma"
        for place, field in enumerate(fields[: min(whole, used)], 1):
            if _NUMERAL.fullmatch(field) and numeral_value(field) % 1:
                return f"its field {place} must be a whole number, not {shown(field)}"
        return ""

    plain, columns = _words(rest, symbols), _columns(rest, whole, real)
    if columns and (fault_of(plain) or not (card in _OFTEN_BARE or _cuts(columns, plain, whole))):
        return columns[:used]
    others = [_Reading(_words(text, symbols), doubt) for text, doubt in _rewritten(rest, whole)]
    sound = [each for each in (_Reading(plain), *others) if not fault_of(each.fields)]
    if not sound:
        raise InputError(fault_of(plain))
    # A wire has every field. Any other card may leave out its last ones, but none has more.
    least = most if card == "GW" else 0
    first, *rivals = [each for each in sound if least <= len(each.fields) <= most] or sound
    for fields, doubt in rivals:
        if not doubt:
            return fields[:used]
        if _meaning(fields[:used]) != _meaning(first.fields[:used]):
            raise InputError(doubt)
    if first.doubt == _EMPTY:  # a wire's missing number is more likely lost than 0
        raise InputError(_EMPTY)
    return first.fields[:used]


def _rewritten(rest: str, whole: int) -> Iterator[tuple[str, str]]:
    """The card as its author may have meant it, and any doubt about that."""
    commas = _WITH_COMMA.findall(rest)
    if commas and len(commas) == rest.count(",") and "," not in "".join(rest.split()[:whole]):
        doubt = f"{shown(commas[0])} may be one number or two; write a point or a space"
        yield rest.replace(",", "."), "" if _SURELY_DECIMAL.search(rest) else doubt
    if joined := _RUN_TOGETHER.search(rest):
        doubt = f"{shown(joined[0])} may be a sum or two numbers; write brackets or a space"
        apart = _RUN_TOGETHER.sub(lambda run: " ".join(_NUMERAL.findall(run[0])), rest)
        yield apart, "" if _SURELY_APART.search(rest) else doubt
    if (filled := re.sub(r",(?=\s*,)", ",0", rest)) != rest:
        yield filled, _EMPTY


def _words(rest: str, symbols: Container[str]) -> list[str]:
    """Commas and spaces part the fields, except within an expression."""
    fields: list[str] = []
    for gap, word in re.findall(r"([\s,]*)([^\s,]+|$)", rest):
        last, name = fields[-1] if fields else "", word.lower()
        is_unit = name in CONSTANTS and name not in symbols and name != "pi"
        if last and (
            last.count("(") > last.count(")")
            or last[-1] in "+-*/^"
            or word.startswith(("*", "/", "^"))
            or word in ("+", "-")
            or (is_unit and gap == " " and len(fields) > 2)
        ):
            fields[-1] += "," * ("," in gap) + word
        elif word:
            fields.append(word)
    return fields


def _columns(rest: str, whole: int, real: int) -> list[str]:
    """The fields of NEC-2's punched card, if the line fits them. A blank one is 0."""
    edges = accumulate([0, 3, *[5] * (whole - 1), *[10] * real])
    cells = [rest[start:end].ljust(end - start) for start, end in pairwise(edges)]
    fits = (
        rest[78:79].strip() == ""
        and all(re.fullmatch(r" *(?:[-+]?\d+)?", cell) for cell in cells[:whole])
        and all(cell.isspace() or _NUMERAL.fullmatch(cell.strip(" ")) for cell in cells[whole:])
    )
    return [cell.strip() or "0" for cell in cells] if fits and "\t" not in rest else []


def _cuts(columns: list[str], words: list[str], whole: int) -> bool:
    """Whether a column ends within a word that is a good number where it stands."""
    good = [word for n, word in enumerate(words) if n >= whole or "." not in word]
    return any(_NUMERAL.fullmatch(word) and word not in columns for word in good)


def _meaning(fields: list[str]) -> list[object]:
    values = [numeral_value(field) if _NUMERAL.fullmatch(field) else field for field in fields]
    while values and values[-1] == 0:
        values.pop()
    return values
