"""One look for every figure, and one way to save it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ..io.output import replacing

BEFORE, AFTER, LOOK, INTERFERENCE = "#9aa0a6", "#1565c0", "#2e7d32", "#c62828"
_STYLE = {
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 11,
    "font.size": 10,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "text.parse_math": False,  # a file name with a $ in it is not a formula
}


@contextmanager
def figure_file(path: Path, width: float, height: float) -> Iterator[Any]:
    """A figure, sized in inches, that is saved when the block ends without error."""
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        kind = path.suffix.lower()[1:]
        with replacing(path) as draft:
            figure.savefig(draft, format=kind if kind in ("svg", "pdf") else "png", dpi=110)
