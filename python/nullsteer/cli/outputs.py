"""Where a stream goes: a SigMF recording, or ZeroMQ."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import click
from gnuradio import blocks, gr

from ..blocks.limiter import Limiter
from ..blocks.recording_sink import WriterSink
from ..errors import InputError, counted, warn
from ..io.text import about
from ..recordings.sigmf_writer import SigmfWriter
from .inputs import Input
from .passband import Stream
from .sources import zeromq_end

# What is still queued gets this long to leave before the socket closes.
_LINGER_S = 2.0

option = click.option(
    "--output", required=True, metavar="OUT", help="A SigMF recording, or zmq://[HOST]:PORT."
)


def deliver(
    given: Input,
    stream: Stream,
    ports: Sequence[Any],
    channels: int,
    output: str,
    protected: Iterable[Path | None],
) -> str:
    """Runs the flowgraph, and says where its result went: these ports, made from `stream`."""
    if output.startswith("zmq://"):
        return _send(given, ports, channels, stream.length, output)
    writer = SigmfWriter(
        Path(output),
        channels,
        stream.sample_rate_hz,
        stream.frequency_hz,
        (*given.files, *protected),
    )
    with closing(writer):
        sink = WriterSink(writer, interleaved=len(ports) == 1)
        for index, port in enumerate(ports):
            given.graph.connect(port, (sink, index))
        try:
            given.run(sink)
        except InputError as error:
            # A recording can be read again, but what a radio gave is worth keeping.
            if given.is_live and writer.length:
                with suppress(InputError):
                    writer.salvage()
                    error.args = (f"{error}; the first {writer.length:,} samples are saved",)
            raise
        writer.publish()
    if writer.gaps:
        warn(
            f"the input had {counted(writer.gaps, 'gap')}, in which {writer.lost:,} samples were "
            "lost" + (" at the output's rate" if stream.decimation > 1 else "")
        )
    if sink.was_overdriven:
        warn("the receiver was overdriven; lower its gain")
    return f"{writer.meta_path}, {writer.length:,} samples"


def _send(given: Input, ports: Sequence[Any], channels: int, length: int | None, url: str) -> str:
    with about(url):
        sink = zeromq_end("push_sink", url, channels)
    address, lingerer = sink.last_endpoint(), Limiter(channels, length, _LINGER_S)
    joint = blocks.streams_to_vector(gr.sizeof_gr_complex, channels) if len(ports) > 1 else None
    for index, port in enumerate(ports):
        given.graph.connect(port, (joint or lingerer, index))
    given.graph.connect(*filter(None, (joint, lingerer, sink)))
    given.run()
    return f"{address}, {sink.nitems_read(0):,} samples"
