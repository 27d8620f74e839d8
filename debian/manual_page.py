"""Prints nullsteer(1), from the command's own help."""

from __future__ import annotations

import inspect
from collections.abc import Iterator

import click

from gnuradio.nullsteer import native
from gnuradio.nullsteer.cli.main import VERBS, nullsteer

OPENING = r""".TH NULLSTEER 1 "" "gr-nullsteer {version}"
.SH NAME
nullsteer \- null interference on a coherent multichannel receiver
.SH SYNOPSIS
.B nullsteer
.IR VERB " [" OPTIONS ]
.br
.B nullsteer \-\-version
.SH DESCRIPTION
Say which signal you want, by its frequency, its bursts or its direction, and get one clean stream.
Begin with
.BR "nullsteer demo" ,
which needs no radio.
.PP
INPUT is a recording, a file for each channel, or a radio: kraken://HOST, soapy://DEVICE,
uhd://DEVICE, pluto://URI or zmq://HOST:PORT. Numbers may carry a unit, as in 433.92M.
.SH VERBS"""
CLOSING = r""".SH ENVIRONMENT
.TP
.B NULLSTEER_THREADS
The threads that share a block's work. The default is one for each core, up to four.
.SH EXIT STATUS
0 for success, 2 for a mistake in the input, and 130 if interrupted.
.SH FILES
.TP
.I /usr/share/doc/gr\-nullsteer/README.md
The manual's first page.
.TP
.I /usr/share/gnuradio/examples/nullsteer
Flowgraphs, array files and scenes.
.SH SEE ALSO
.BR gnuradio\-companion (1)"""


def escaped(text: str) -> str:
    return "\\&" + " ".join(text.split()).replace("\\", "\\e").replace("-", "\\-")


def section(name: str) -> Iterator[str]:
    verb = nullsteer.get_command(click.Context(nullsteer), name)
    context = click.Context(verb, info_name=name)
    yield ".SS " + escaped(" ".join(["nullsteer", name, *verb.collect_usage_pieces(context)]))
    for paragraph in inspect.cleandoc(verb.help or VERBS[name]).split("\n\n"):
        yield ".PP\n" + escaped(paragraph.replace("\b", ""))
    for flag in verb.params:
        if record := flag.get_help_record(context):
            yield f".TP\n.B {escaped(record[0])}\n{escaped(record[1])}"


if __name__ == "__main__":
    print(OPENING.format(version=native.module.version))
    for name in VERBS:
        print(*section(name), sep="\n")
    print(CLOSING)
