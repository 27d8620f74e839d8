"""Opens the output that a destination names."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..errors import InputError, warn
from ..io.text import about
from ..recordings.recording import tuning_tags
from ..recordings.sigmf_writer import SigmfWriter
from ..recordings.stream_writer import StreamWriter, is_pipe
from ..recordings.writer import Writer
from .delivery import Delivery
from .destination import Destination, take_standard_output
from .feed import Feed
from .sources import host_and_port, zeromq_address


@dataclass(frozen=True)
class Content:
    """What an output is to carry. A length of None is not known."""

    tracks: int
    sample_rate_hz: float | None
    frequency_hz: float | None
    length: int | None
    is_whole_band: bool  # so that a client may tune the radio


def deliver(output: Destination, content: Content, feed: Feed) -> Delivery:
    details = (content.tracks, content.sample_rate_hz, content.frequency_hz, content.length)
    writer: Writer
    if output.scheme:
        writer = _ADDRESSES[output.scheme](output.name, content, feed)
    elif not output.encoding:
        writer = SigmfWriter(Path(output.name), *details, feed.is_endless)
    else:
        target: Path | int = Path(output.name)
        if output.name == "-":
            target = os.dup(take_standard_output())
        opening = partial(StreamWriter, target, output.encoding, *details, feed.is_endless)
        if isinstance(target, Path) and is_pipe(target):
            return Delivery(output.name, opening, content.sample_rate_hz, feed)
        writer = opening()
    return Delivery(writer.name, writer, content.sample_rate_hz, feed)


def _play(url: str, content: Content, feed: Feed) -> Writer:
    from .speaker import Speaker

    if content.tracks > 2:
        raise InputError(
            f"a speaker plays one or two streams, not {content.tracks}; write a .wav file"
        )
    return Speaker(url.partition("://")[2], content.tracks, feed.is_paced)


def _serve(url: str, content: Content, feed: Feed) -> Writer:
    from ..radios.rtl_tcp import DEFAULT_PORT
    from ..radios.rtl_tcp_writer import RtlTcpWriter

    def retune(frequency_hz: float) -> None:
        try:
            feed.set_radio(frequency_hz)
        except InputError as error:
            warn(str(error))

    if content.tracks > 1:
        raise InputError(f"rtl_tcp:// carries one stream, not {content.tracks}")
    feed.rate_for("rtl_tcp://")
    with about(url):
        host, number = host_and_port(url.replace("_", "", 1))
        return RtlTcpWriter(
            content.sample_rate_hz or 0,
            content.frequency_hz or 0,
            (host, DEFAULT_PORT if number is None else number),
            feed.is_live,
            retune if feed.can_retune and content.is_whole_band else None,
            warn,
        )


def _send(url: str, content: Content, feed: Feed) -> Writer:
    from ..blocks.zeromq import ZeromqWriter

    known = tuning_tags(content.sample_rate_hz, content.frequency_hz)
    with about(url):
        return ZeromqWriter(zeromq_address(url), content.tracks, known, feed.is_endless)


_ADDRESSES = {"audio": _play, "rtl_tcp": _serve, "zmq": _send}
