"""Text tables."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import click

from ..io.source_table import source_rows

_SIGN_OF_ZERO = re.compile(r"^-(?=0\.0+( dB|°)?$)")


def echo_table(rows: Sequence[Sequence[object]], align: str = "<") -> None:
    """`align` has < or > for each column; its last one serves the rest."""
    cells = [[_SIGN_OF_ZERO.sub("", str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    sides = align.ljust(len(widths), align[-1])
    for row in cells:
        padded = (f"{cell:{sides[n]}{widths[n]}}" for n, cell in enumerate(row))
        click.echo("  ".join(padded).rstrip())


def echo_sources(sources: list[dict[str, Any]], angles: str, more: int = 0) -> None:
    """After an empty line, unless there are none."""
    if sources:
        rows = source_rows(sources, angles)
        click.echo()
        echo_table(rows, "".join(">" if title else "<" for title in rows[0]))
    if more:
        click.echo(f"and {more:,} more, kept or heard for less time")
