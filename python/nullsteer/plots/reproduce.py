"""The figure of `nullsteer reproduce`."""

from __future__ import annotations

from pathlib import Path

from ..design import Design
from ..reproduce.results import Curves
from .design import draw_design
from .style import figure_file


def save_figures(path: Path, figures: dict[str, Design | Curves]) -> None:
    rows = (len(figures) + 1) // 2
    with figure_file(path, 11, 3 * rows) as figure:
        for index, (title, content) in enumerate(figures.items(), 1):
            axes = figure.add_subplot(rows, 2, index, title=title)
            if isinstance(content, Design):
                draw_design(axes, content)
                continue
            for name, values in content.by_name.items():
                axes.semilogy(content.x, values, label=name)
            axes.set(xlabel=content.x_label, ylabel=content.y_label)
            axes.yaxis.set_major_formatter("{x:g}")
            axes.legend()
