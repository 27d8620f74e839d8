"""The arithmetic in a 4nec2 deck. It is parsed and worked out here, and never run as code."""

from __future__ import annotations

import ast
import math
import operator
import re
from collections import ChainMap
from collections.abc import Callable

from ..errors import InputError
from .text import shown

MAX_LENGTH = 300
CONSTANTS = {
    "pi": math.pi,
    "m": 1.0,
    "cm": 1e-2,
    "mm": 1e-3,
    "in": 0.0254,
    "ft": 0.3048,
    "pf": 1e-12,
    "nf": 1e-9,
    "uf": 1e-6,
    "nh": 1e-9,
    "uh": 1e-6,
    "mh": 1e-3,
}
# As in 4nec2, angles are in degrees and sqr is the root.
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "sin": lambda x: math.sin(math.radians(x)),
    "cos": lambda x: math.cos(math.radians(x)),
    "tan": lambda x: math.tan(math.radians(x)),
    **dict.fromkeys(("atn", "atan"), lambda x: math.degrees(math.atan(x))),
    **dict.fromkeys(("sqr", "sqrt"), math.sqrt),
    "exp": math.exp,
    "log": math.log,
    "log10": math.log10,
    "abs": abs,
    "fix": math.trunc,
    "min": min,
    "max": max,
    "mod": math.fmod,
    "int": lambda x: math.floor(x + 0.5),
    "sgn": lambda x: (x > 0) - (x < 0),
}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.Mod: math.fmod,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
NUMERAL = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][-+]?\d+)?"  # Fortran's exponent may be a D
_TOKEN = re.compile(
    r"#(?P<gauge>\d+)"
    rf"|(?P<number>{NUMERAL})(?: ?(?!mod\b)(?P<unit>[a-z_]\w*))?"
    r"|(?P<name>[a-z_]\w*)(?P<call> ?\()?",
    re.ASCII,
)


def numeral_value(numeral: str) -> float:
    return float(numeral.lower().replace("d", "e"))


def evaluate(text: str, symbols: dict[str, float]) -> float:
    """`symbols` are in lower case, and hide constants of the same name."""
    known = ChainMap(symbols, CONSTANTS)

    def value_of(name: str) -> float:
        if name not in known:
            raise InputError(f"{shown(name)} is no number, and no SY card above defines it")
        return known[name]

    def as_python(token: re.Match[str]) -> str:
        if token["gauge"]:
            return f"({_gauge_radius_m(token['gauge'])!r})"
        if token["number"]:
            unit = value_of(token["unit"]) if token["unit"] else 1.0
            return f"({numeral_value(token['number']) * unit!r})"
        if token["name"] == "mod" and token.string[: token.start()].rstrip()[-1:] not in "+-*/^(,":
            return "%" + (token["call"] or "")
        return token[0] if token["call"] else f"({value_of(token['name'])!r})"

    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression is longer than the limit of {MAX_LENGTH} characters")
    source = _TOKEN.sub(as_python, text.strip().lower()).replace("^", "**")
    try:
        if math.isfinite(value := _worked_out(ast.parse(source, mode="eval").body)):
            return value
    except (SyntaxError, KeyError, TypeError, RecursionError, MemoryError):
        raise InputError(f"{shown(text)} is not arithmetic that is understood") from None
    except (ArithmeticError, ValueError):
        pass
    raise InputError(f"{shown(text)} has no finite value")


def _gauge_radius_m(digits: str) -> float:
    """American wire gauge, where 00 comes before 0."""
    gauge = int(digits) or 1 - len(digits)
    return 0.127e-3 / 2 * 92 ** ((36 - gauge) / 39)


def _worked_out(node: ast.expr) -> float:
    match node:
        case ast.Constant(value=float(value)):
            return value
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_worked_out(left), _worked_out(right))
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](_worked_out(operand))
        case ast.Call(ast.Name(name), arguments, []):
            return float(_FUNCTIONS[name](*map(_worked_out, arguments)))
    raise SyntaxError
