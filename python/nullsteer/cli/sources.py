"""Opens what INPUT names: a recording, a radio, or a ZeroMQ stream."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from gnuradio import gr

from ..blocks.kraken_source import FrameSource
from ..blocks.radios import soapy_source, usrp_source
from ..blocks.recording_source import recording_source
from ..errors import InputError, require_choice, warn
from ..io.text import about
from ..radios.kraken import DEFAULT_PORT, KrakenClient
from ..recordings.formats import Hints, open_recording
from ..recordings.samples import MAX_CHANNELS, Shortened

CALIBRATION_WAIT_S = 120.0
# A run that is to stop by itself waits this long for a lost KrakenSDR.
RECONNECTION_WAIT_S = 30.0
ZEROMQ_QUEUE = 16  # messages; it bounds the memory on both ends


@dataclass(frozen=True)
class InputFlags:
    frequency_hz: float | None = None
    sample_rate_hz: float | None = None
    sample_type: str | None = None
    channels: int | None = None
    use: tuple[int, ...] | None = None
    variable: str | None = None
    samples: int | None = None
    gain_db: float | None = None
    clock: str = "internal"
    loop: bool = False
    real_time: bool = False


@dataclass(frozen=True)
class Opened:
    """A block that gives interleaved channels. A length of None means that it has no end."""

    block: Any
    channels: int
    sample_rate_hz: float | None
    frequency_hz: float | None
    length: int | None = None
    files: tuple[Path, ...] = ()


def open_source(names: Sequence[str], flags: InputFlags, one_frequency: bool) -> Opened:
    scheme, is_address, rest = names[0].partition("://")
    if not is_address:
        return _recording(names, flags, one_frequency)
    with about(names[0]):
        require_choice("kind of radio", scheme := scheme.lower(), ("kraken", "soapy", "uhd", "zmq"))
        if len(names) > 1:
            raise InputError("a radio must be the only INPUT")
        if scheme == "kraken":
            return _kraken(names[0], flags)
        if flags.use and not flags.channels and scheme != "zmq":
            flags = replace(flags, channels=max(flags.use) + 1)
        if not flags.channels or flags.channels > MAX_CHANNELS:
            raise InputError(f"add --channels, up to {MAX_CHANNELS}")
        if scheme == "zmq":
            block = zeromq_end("pull_source", names[0], flags.channels)
            return Opened(block, flags.channels, flags.sample_rate_hz, flags.frequency_hz)
        if not (flags.frequency_hz and flags.sample_rate_hz):
            raise InputError("a radio needs --frequency HZ and --rate HZ")
    settings = (rest, flags.channels, flags.frequency_hz, flags.sample_rate_hz, flags.gain_db)
    radio = (
        soapy_source(*settings, True)
        if scheme == "soapy"
        else usrp_source(*settings, flags.clock, True)
    )
    return Opened(radio, flags.channels, radio.sample_rate_hz, flags.frequency_hz)


def zeromq_end(kind: str, url: str, channels: int) -> Any:
    """One end of a PUSH/PULL link that keeps tags. With no host in the URL it stays on loopback."""
    from gnuradio import zeromq

    host, port = host_and_port(url)
    if port is None:
        raise InputError("it names no port, as zmq://:5555 does")
    try:
        return getattr(zeromq, kind)(
            gr.sizeof_gr_complex, channels, f"tcp://{host}:{port}", 100, True, ZEROMQ_QUEUE
        )
    except RuntimeError as error:
        raise InputError(str(error)) from None


def host_and_port(url: str) -> tuple[str, int | None]:
    try:
        parts = urlsplit(url)
        host = parts.hostname or "localhost"
        return "127.0.0.1" if host == "localhost" else host, parts.port
    except ValueError:
        raise InputError("it is not a HOST:PORT") from None


def _kraken(url: str, flags: InputFlags) -> Opened:
    host, port = host_and_port(url)
    client = KrakenClient(
        host, DEFAULT_PORT if port is None else port, complain=lambda message: None
    )
    if flags.frequency_hz:
        client.control.set_frequency(flags.frequency_hz)
    if flags.gain_db is not None:
        client.control.set_gain(flags.gain_db)
    first = client.first_frame(CALIBRATION_WAIT_S)
    client.complain = lambda message: warn(f"{url}: {message}")
    header = first.header
    if flags.sample_rate_hz not in (None, header.sample_rate_hz):
        warn(f"--rate has no effect; Heimdall's own settings give {header.sample_rate_hz} Hz")
    patience_s = RECONNECTION_WAIT_S if flags.samples else float("inf")
    block = FrameSource(client, header.channels, True, first, patience_s)
    return Opened(block, header.channels, header.sample_rate_hz, header.frequency_hz)


def _recording(names: Sequence[str], flags: InputFlags, one_frequency: bool) -> Opened:
    hints = Hints(flags.sample_type, flags.channels, flags.variable)
    recording = open_recording([Path(name) for name in names], hints)
    recording = recording.told(flags.sample_rate_hz, flags.frequency_hz)
    length = min(flags.samples or recording.samples.length, recording.samples.length)
    for sample, tags in sorted(recording.marks.items()) if one_frequency else ():
        if sample < length and tags.get("rx_freq") not in (None, recording.frequency_hz):
            warn(f"{names[0]} is retuned at sample {sample:,}; only the part before is used")
            length = sample
    recording = replace(recording, samples=Shortened(recording.samples, length))
    block = recording_source(
        recording, repeat=flags.loop, real_time=flags.real_time, interleaved=True
    )
    known = (recording.samples.channels, recording.sample_rate_hz, recording.frequency_hz)
    return Opened(block, *known, None if flags.loop else length, recording.files)
