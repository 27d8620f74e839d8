from __future__ import annotations

import click

from ...errors import counted
from ...receiver.copying import record
from ...receiver.destination import destination
from ...receiver.inputs import Input
from ...receiver.outputs import Content, deliver
from ...receiver.passband import Passband, select
from ...receiver.sources import InputFlags
from ..inputs import input_flags
from ..passband import output_flags, passband_flags
from ..report import announce


@click.command()
@click.argument("names", metavar="INPUT...", nargs=-1, required=True)
@input_flags
@passband_flags
@output_flags(required=True)
def command(
    names: tuple[str, ...],
    flags: InputFlags,
    passband: Passband | None,
    output: str,
    output_format: str | None,
) -> None:
    """Save all channels of INPUT with its gaps and retunes, or send them to another machine.

    A radio is recorded until --samples or Ctrl-C.
    """
    given = Input(names, flags)
    stream = select(given, given.source, passband)
    described = (stream.sample_rate_hz, stream.frequency_hz, stream.length)
    content = Content(given.channels, *described, is_whole_band=passband is None)
    delivery = deliver(destination(output, output_format, None), content, given)
    announce([delivery])
    record(given, stream, delivery)
    click.echo(f"{delivery.describe(is_sound=False)} of {counted(given.channels, 'channel')}")
    if stream.description:
        click.echo(f"passband {stream.description}")
