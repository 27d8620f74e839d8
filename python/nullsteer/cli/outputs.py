"""Runs a flowgraph into its destination."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import click
from gnuradio import blocks, gr

from ..blocks.demodulator import SOUND_RATE_HZ, demodulator, speaker
from ..blocks.recording_sink import SoundSink, WriterSink
from ..errors import InputError, counted, warn
from ..io.text import about
from ..recordings.sigmf_writer import SigmfWriter
from ..recordings.stream_writer import StreamWriter
from ..recordings.writer import Writer
from .destination import Destination
from .inputs import Input
from .passband import Stream
from .sources import host_and_port, zeromq_address

# After Ctrl-C, what is still queued gets this long to leave.
_LINGER_S = 2.0


def deliver(
    given: Input,
    stream: Stream,
    ports: Sequence[Any],
    channels: int,
    output: Destination,
    check: Callable[[], None] = lambda: None,
) -> str:
    """Runs the flowgraph, and says where its result went: these ports, made from `stream`.

    `check` runs when the stream has ended. If it refuses, no file is left.
    """
    if output.mode:
        sounds = [
            demodulator(output.mode, stream.sample_rate_hz or 0, stream.width_hz or 0)
            for _ in ports
        ]
        for port, sound in zip(ports, sounds, strict=True):
            given.graph.connect(port, sound)
        ports = sounds
    if output.scheme:
        delivered = _to_address(given, stream, ports, channels, output)
        check()
        return delivered
    with closing(_writer(given, stream, channels, output)) as writer:
        sink = SoundSink(writer) if output.mode else WriterSink(writer, len(ports) == 1)
        _connect(given, ports, sink)
        try:
            given.run(sink)
        except InputError as error:
            # A recording can be read again, but what a radio gave is worth keeping.
            if given.is_live and writer.length:
                with suppress(InputError):
                    writer.salvage()
                    error.args = (f"{error}; the first {writer.length:,} samples are saved",)
            raise
        check()
        writer.publish()
    if writer.gaps:
        warn(
            f"the input had {counted(writer.gaps, 'gap')}, in which {writer.lost:,} samples were "
            "lost" + (" at the output's rate" if stream.decimation > 1 else "")
        )
    if isinstance(sink, WriterSink) and sink.was_overdriven:
        warn("the receiver was overdriven; lower its gain")
    lasting = f"{writer.length / SOUND_RATE_HZ:.1f} s of sound"
    return f"{writer.name}, {lasting if output.mode else f'{writer.length:,} samples'}"


def _to_address(
    given: Input, stream: Stream, ports: Sequence[Any], channels: int, output: Destination
) -> str:
    if output.scheme == "zmq":
        return _send(given, stream, ports, channels, output.name)
    if output.scheme == "audio":
        return _play(given, ports, output.name)
    return _serve(given, stream, ports[0], channels, output.name)


def _writer(given: Input, stream: Stream, channels: int, output: Destination) -> Writer:
    rate_hz, length = stream.sample_rate_hz, stream.length
    if output.mode:
        rate_hz, length = SOUND_RATE_HZ, length and int(length * SOUND_RATE_HZ / (rate_hz or 1))
    details = (channels, rate_hz, stream.frequency_hz, length, given.is_endless)
    if not output.encoding:
        return SigmfWriter(Path(output.name), *details)
    target: Path | int = Path(output.name) if output.descriptor is None else output.descriptor
    return StreamWriter(target, output.encoding, *details)


def _connect(given: Input, ports: Sequence[Any], sink: Any) -> None:
    for index, port in enumerate(ports):
        given.graph.connect(port, (sink, index))


def _play(given: Input, ports: Sequence[Any], url: str) -> str:
    if len(ports) > 2:
        raise InputError(f"a speaker plays one or two streams, not {len(ports)}; write a .wav file")
    _connect(given, ports, speaker(url.partition("://")[2]))
    given.run()
    return "the speaker"


def _serve(given: Input, stream: Stream, port: Any, channels: int, url: str) -> str:
    from ..blocks.rtl_tcp_sink import rtl_tcp_sink
    from ..radios.rtl_tcp import DEFAULT_PORT

    if channels > 1:
        raise InputError(f"rtl_tcp:// carries one stream, not {channels}")
    given.rate_for("rtl_tcp://")
    with about(url):
        host, number = host_and_port(url.replace("_", "", 1))
        sink = rtl_tcp_sink(
            stream.sample_rate_hz or 0,
            stream.frequency_hz or 0,
            host,
            DEFAULT_PORT if number is None else number,
            live=given.is_live,
            retunes=given.can_retune and not stream.width_hz,
        )
    given.graph.connect(port, sink)
    given.listen(sink, "warning", warn)
    given.listen(sink, "tune", lambda pair: given.retune(pair[1]))
    address = f"rtl_tcp://{host}:{sink.port()}"
    click.echo(f"serving {address}; connect to it as to an RTL-SDR", err=True)
    given.run(sink)
    return f"{address}, {sink.position:,} samples"


def _send(given: Input, stream: Stream, ports: Sequence[Any], channels: int, url: str) -> str:
    from ..blocks.zeromq import ZeromqSink

    told = {"rx_rate": stream.sample_rate_hz, "rx_freq": stream.frequency_hz}
    known = {key: float(value) for key, value in told.items() if value}
    with about(url):
        sink = ZeromqSink(zeromq_address(url), channels, known, given.is_endless)
    joint = blocks.streams_to_vector(gr.sizeof_gr_complex, channels) if len(ports) > 1 else sink
    _connect(given, ports, joint)
    if joint is not sink:
        given.graph.connect(joint, sink)
    given.run(sink)
    sink.conclude(_LINGER_S if given.was_interrupted else None)
    return f"{sink.address}, {sink.sent:,} samples"
