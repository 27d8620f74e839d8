"""Text tables."""

from __future__ import annotations

import re
from collections.abc import Sequence

import click

_UNITS = ((1e6, "MHz"), (1e3, "kHz"), (1, "Hz"))
_SIGN_OF_ZERO = re.compile(r"^-(?=0\.0+( dB|°)?$)")


def echo_table(rows: Sequence[Sequence[object]], align: str = "<") -> None:
    """`align` has < or > for each column; its last one serves the rest."""
    cells = [[_SIGN_OF_ZERO.sub("", str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    sides = align.ljust(len(widths), align[-1])
    for row in cells:
        padded = (f"{cell:{sides[n]}{widths[n]}}" for n, cell in enumerate(row))
        click.echo("  ".join(padded).rstrip())


def hertz(value: float, digits: int = 4) -> str:
    unit, name = next(pair for pair in _UNITS if abs(value) >= pair[0] or pair[0] == 1)
    return f"{value / unit:.{digits}g} {name}"
