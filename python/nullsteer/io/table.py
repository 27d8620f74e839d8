"""Tables of numbers as spreadsheets and instruments save them."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..model.geometry import Reals
from .text import plain, read_text, shown, to_number

MAX_ROWS = 200_000
_ROWS_TO_SNIFF = 100
# A spreadsheet's errors, such as #DIV/0! and #N/A, are bad values and not comments.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|##+$)")
Row = tuple[int, list[str]]  # with its line number


@dataclass(frozen=True)
class Table:
    """`names` are in lower case with words joined by _, and empty if there is no header."""

    names: list[str]
    rows: list[Row]

    def find(self, *choices: str) -> int | None:
        return next((self.names.index(name) for name in choices if name in self.names), None)

    def column(self, index: int) -> Reals:
        values = []
        for line, cells in self.rows:
            cell = cells[index] if index < len(cells) else ""
            if (value := to_number(cell)) is None:
                raise InputError(f"line {line}, column {index + 1}: {shown(cell)} is not a number")
            values.append(value)
        return np.array(values)


def read_table(path: Path) -> Table:
    """Titles, comments and empty rows are skipped; the header is the row above the numbers."""
    lines = plain(read_text(path)).split("\n")
    if len(lines) > MAX_ROWS:
        raise InputError(f"it has more than the limit of {MAX_ROWS:,} rows")
    # A comma may be a decimal mark, so any other separator that yields numbers comes first.
    sniffed = [line for line in lines if line.strip()][:_ROWS_TO_SNIFF]
    counts = {mark: sum(_is_data(_cells(line, mark)) for line in sniffed) for mark in ";\t| ,"}
    most = max(counts.values())
    if not most:
        raise InputError("it has no row of two or more numbers")
    separator = next(mark for mark, count in counts.items() if 2 * count > most)

    rows = [(number, _cells(line, separator)) for number, line in enumerate(lines, 1)]
    rows = [row for row in rows if any(row[1])]
    first = next(index for index, (_, cells) in enumerate(rows) if _is_data(cells))
    # A damaged first row is no title.
    while (
        first
        and len(cells := rows[first - 1][1]) == len(rows[first][1])
        and to_number(cells[0]) is not None
    ):
        first -= 1
    data = [row for row in rows[first:] if not _COMMENT.match(row[1][0])]
    above = [cells for _, cells in rows[:first] if len(cells) == len(data[0][1])]
    names = [re.sub(r"[\W_]+", "_", cell.lower()).strip("_") for cell in (above or [[]])[-1]]
    return Table(names, data)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        cells = line.lstrip("# ").split() if not _is_comment(line) else [line.strip()]
        return [line] if any(cell[0] == "," or cell[-1] == "," for cell in cells) else cells
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise InputError("it has a cell too long to be a number") from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#") and any(
        to_number(word) is not None for word in line.split()
    )


def _is_data(cells: list[str]) -> bool:
    numbers = sum(to_number(cell) is not None for cell in cells)
    return numbers >= 2 and 2 * numbers >= len(cells) and not _COMMENT.match(cells[0])
