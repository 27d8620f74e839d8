from __future__ import annotations

from pathlib import Path

import click

from ...io.text import about
from .. import options
from ..demo.band import show_band
from ..demo.paper import show_paper
from ..demo.street import show_street


@click.command()
@click.option(
    "--output",
    type=options.FILE,
    default="nullsteer-demo",
    show_default=True,
    help="Folder for the sounds, the pictures and the recording.",
)
@options.angles
def command(output: Path, angles: str) -> None:
    """Hear and see a jammed signal, before and after. No radio is needed.

    First comes the result of the paper that this module grew from, then a busy band, and then a
    street. Both are simulated.
    """
    with about(f"cannot make the folder {output}"):
        output.mkdir(parents=True, exist_ok=True)
    show_paper(output, angles)
    click.echo("\n")
    show_band(output)
    click.echo("\n")
    show_street(output)
