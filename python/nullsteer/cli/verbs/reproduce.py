from __future__ import annotations

from functools import partial
from pathlib import Path

import click

from ...io.position_table import read_positions
from ...reproduce import sarkar, synthesis
from .. import options
from ..tables import echo_table


@click.command()
@click.option(
    "--vla", type=options.FILE, help="CSV of the VLA-D's positions; else a model of them."
)
@options.plot
def command(vla: Path | None, plot: Path | None) -> None:
    """Work the five papers' results out again, and print each beside the paper's."""
    kogan = partial(synthesis.kogan, read_positions(vla) if vla else None)
    figures = {}
    for work in (sarkar.reproduce, synthesis.novacek, kogan, synthesis.vendik, synthesis.dawoud):
        results = work()
        echo_table(
            [
                (results.paper, "paper", "ours"),
                *((f"  {row.quantity}", *row[1:]) for row in results.rows),
            ]
        )
        click.echo()
        figures.update(results.figures)
    if plot:
        from ...plots.reproduce import save_figures

        save_figures(plot, figures)
