"""The flags that describe INPUT."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import click

from ..blocks.radios import CLOCKS, LO_SHARING
from ..receiver.sources import InputFlags
from . import options


def input_flags(verb: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags that describe an input; the verb gets them together, as `flags`."""

    @click.option(
        "--frequency", "frequency_hz", type=options.HERTZ, help="Radio frequency; tunes a radio."
    )
    @click.option("--rate", "sample_rate_hz", type=options.HERTZ, help="Sample rate.")
    @click.option("--format", "sample_type", metavar="TYPE", help="Of raw files, such as ci16_le.")
    @click.option(
        "--channels", type=options.COUNT, help="Of a raw file or a radio, if no array says."
    )
    @click.option("--use", type=options.CHANNELS, help="Take these channels, in this order.")
    @click.option("--variable", metavar="NAME", help="The matrix to take from a .mat file.")
    @click.option("--samples", type=options.COUNT, help="Stop after this many samples.")
    @click.option("--gain", "gain_db", type=options.DECIBELS, help="A radio's gain.")
    @click.option("--gains", "gains_db", type=options.GAINS, help="Or one for each channel.")
    @click.option("--antenna", default="", metavar="NAME[,NAME]", help="A radio's input ports.")
    @click.option(
        "--bandwidth", "bandwidth_hz", type=options.HERTZ, default=0.0, help="A radio's filter."
    )
    @click.option("--stream-args", default="", metavar="K=V,…", help="For a radio's driver.")
    @click.option("--subdevice", default="", metavar="SPEC", help="A USRP's, such as 'A:0 B:0'.")
    @click.option(
        "--lo-sharing",
        type=click.Choice(LO_SHARING),
        default="auto",
        help="Among a USRP's channels.",
    )
    @click.option("--clock", type=click.Choice(CLOCKS), default="internal", help="A USRP's clock.")
    @click.option("--loop", is_flag=True, help="Replay a recording over and over.")
    @click.option("--real-time", is_flag=True, help="Replay it at its own speed.")
    @functools.wraps(verb)
    def with_flags(**arguments: Any) -> None:
        names = [field.name for field in dataclasses.fields(InputFlags)]
        verb(flags=InputFlags(**{name: arguments.pop(name) for name in names}), **arguments)

    return with_flags
