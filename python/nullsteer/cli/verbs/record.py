from __future__ import annotations

import click

from ...errors import counted
from .. import outputs
from ..destination import Destination, output_flags
from ..inputs import Input, input_flags
from ..passband import Passband, passband_flags, select
from ..sources import InputFlags


@click.command()
@click.argument("names", metavar="INPUT...", nargs=-1, required=True)
@input_flags
@passband_flags
@output_flags(sound=False)
def command(
    names: tuple[str, ...], flags: InputFlags, passband: Passband | None, output: Destination
) -> None:
    """Save all channels of INPUT with its gaps and retunes, or send them to another machine.

    A radio is recorded until --samples or Ctrl-C.
    """
    given = Input(names, flags)
    stream = select(given, given.source, passband)
    delivered = outputs.deliver(given, stream, [stream.block], given.channels, output)
    click.echo(f"{delivered} of {counted(given.channels, 'channel')}")
    if stream.description:
        click.echo(f"passband {stream.description}")
