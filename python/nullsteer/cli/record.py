from __future__ import annotations

import click

from . import outputs
from .inputs import Input, input_flags
from .sources import InputFlags


@click.command()
@click.argument("names", metavar="INPUT...", nargs=-1, required=True)
@input_flags
@outputs.option
def command(names: tuple[str, ...], flags: InputFlags, output: str) -> None:
    """Save all channels of INPUT with its gaps and retunes, or send them to another machine.

    A radio is recorded until --samples or Ctrl-C.
    """
    given = Input(names, flags)
    click.echo(
        f"{outputs.deliver(given, [given.source], given.channels, output, ())} of "
        f"{given.channels} channels"
    )
