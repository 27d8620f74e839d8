"""Opens what INPUT names: a recording, a pipe, a radio, or a ZeroMQ stream."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ..blocks.kraken_source import FrameSource
from ..blocks.pipe_source import PipeSource
from ..blocks.pluto_source import PlutoSource
from ..blocks.radios import usrp_source
from ..blocks.recording_source import recording_source
from ..blocks.soapy_source import soapy_source
from ..errors import InputError, RadioError, SettingError, require_choice, warn
from ..io.text import about
from ..model.geometry import Reals
from ..radios.kraken import KrakenClient
from ..recordings.formats import Hints, open_recording
from ..recordings.pipes import Pipes, input_path, is_piped
from ..recordings.recording import Digest, tuning_tags
from ..recordings.samples import MAX_CHANNELS, Shortened

CALIBRATION_WAIT_S = 120.0
# A run that is to stop by itself waits this long for a lost KrakenSDR.
RECONNECTION_WAIT_S = 60.0
_SOAPY_FLAGS = ("gains_db", "antenna", "bandwidth_hz", "stream_args")
_RADIO_FLAGS = {
    "kraken": (),
    "soapy": _SOAPY_FLAGS,
    "uhd": (*_SOAPY_FLAGS, "subdevice", "lo_sharing", "clock"),
    "pluto": ("gains_db",),
    "zmq": (),
}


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
    gains_db: tuple[float, ...] | None = None
    antenna: str = ""
    bandwidth_hz: float = 0.0
    stream_args: str = ""
    subdevice: str = ""
    lo_sharing: str = "auto"
    clock: str = "internal"
    loop: bool = False
    real_time: bool = False


def as_played(names: Sequence[str], flags: InputFlags) -> InputFlags:
    """For a view, in which a recording goes on as a radio would."""
    return replace(flags, loop=not is_piped(names), real_time=True)


@dataclass(frozen=True)
class Opened:
    """A block that gives interleaved channels. A length of None means that it has no end."""

    block: Any
    channels: int
    sample_rate_hz: float | None
    frequency_hz: float | None
    length: int | None = None
    files: tuple[Path, ...] = ()
    positions_m: dict[int, Reals] = field(default_factory=dict)
    digests: tuple[Digest, ...] = ()
    lap: int | None = None  # of a recording that is played over and over


def open_source(names: Sequence[str], flags: InputFlags, one_frequency: bool) -> Opened:
    scheme, is_address, rest = names[0].partition("://")
    if not is_address:
        _refuse_foreign_flags(flags, (), "a recording")
        if is_piped(names):
            return _pipes(names, flags)
        return _recording(names, flags, one_frequency)
    with about(names[0]):
        require_choice("kind of radio", scheme := scheme.lower(), _RADIO_FLAGS)
        if len(names) > 1:
            raise InputError("a radio must be the only INPUT")
        _refuse_foreign_flags(flags, _RADIO_FLAGS[scheme], f"{scheme}://")
        if scheme == "kraken":
            return _kraken(names[0], flags)
        if scheme == "zmq":
            return _zeromq(names[0], flags)
        channels = flags.channels or (max(flags.use) + 1 if flags.use else None)
        channels = 2 if scheme == "pluto" else channels
        if not channels or channels > MAX_CHANNELS:
            raise InputError(f"add --channels, up to {MAX_CHANNELS}")
        if not (flags.frequency_hz and flags.sample_rate_hz):
            raise InputError("a radio needs --frequency HZ and --rate HZ")
        if flags.gains_db and flags.gain_db is not None:
            raise InputError("--gain and --gains both set the gain; give only one")
    tuning = (flags.frequency_hz, flags.sample_rate_hz, flags.gains_db or flags.gain_db)
    more = {name: getattr(flags, name) for name in _RADIO_FLAGS[scheme] if name != "gains_db"}
    radio: Any
    with _reaching_out():
        if scheme == "pluto":
            radio = PlutoSource(rest, *tuning)
        else:
            kind = soapy_source if scheme == "soapy" else usrp_source
            radio = kind(rest, channels, *tuning, interleaved=True, **more)
    return Opened(radio, channels, radio.sample_rate_hz, radio.frequency_hz)


@contextmanager
def _reaching_out() -> Iterator[None]:
    try:
        yield
    except SettingError:
        raise
    except InputError as error:
        raise RadioError(*error.args) from None


def _refuse_foreign_flags(flags: InputFlags, own: Sequence[str], kind: str) -> None:
    for name in _RADIO_FLAGS["uhd"]:
        if name not in (*own, "clock") and getattr(flags, name) != getattr(InputFlags, name):
            flag = name.removesuffix("_hz").removesuffix("_db").replace("_", "-")
            raise InputError(f"{kind} has no --{flag}")


def _zeromq(url: str, flags: InputFlags) -> Opened:
    from ..blocks.zeromq import ZeromqSource

    address = zeromq_address(url)
    with _reaching_out():
        block = ZeromqSource(address, flags.channels, lambda text: warn(f"{url}: {text}"))
    rate_hz = flags.sample_rate_hz or block.first_tags.get("rx_rate")
    frequency_hz = block.first_tags.get("rx_freq") or flags.frequency_hz
    return Opened(block, block.channels, rate_hz, frequency_hz)


def zeromq_address(url: str) -> str:
    """With no host in the URL it stays on loopback."""
    host, port = host_and_port(url)
    if port is None:
        raise InputError("it names no port, as zmq://:5555 does")
    return f"tcp://{host}:{port}"


def host_and_port(url: str) -> tuple[str, int | None]:
    try:
        parts = urlsplit(url)
        host = parts.hostname or "localhost"
        return "127.0.0.1" if host == "localhost" else host, parts.port
    except ValueError:
        raise InputError("it is not a HOST:PORT") from None


def _kraken(url: str, flags: InputFlags) -> Opened:
    client = KrakenClient(*host_and_port(url), complain=warn)
    if flags.frequency_hz:
        client.control.set_frequency(flags.frequency_hz)
    if flags.gain_db is not None:
        client.control.set_gain(flags.gain_db)
    with _reaching_out():
        first = client.first_frame(
            CALIBRATION_WAIT_S, lambda said: warn(f"{url}: {said}", getattr(said, "code", "input"))
        )
    header = first.header
    if flags.sample_rate_hz not in (None, header.sample_rate_hz):
        warn(f"--rate has no effect; the receiver's own settings give {header.sample_rate_hz} Hz")
    patience_s = RECONNECTION_WAIT_S if flags.samples else float("inf")
    block = FrameSource(client, header.channels, True, first, patience_s)
    return Opened(block, header.channels, header.sample_rate_hz, header.frequency_hz)


def _pipes(names: Sequence[str], flags: InputFlags) -> Opened:
    if flags.loop:
        raise InputError("a pipe can be read only once; leave out --loop")
    paths = tuple(map(input_path, names))
    pipes = Pipes(paths, Hints(flags.sample_type, flags.channels))
    rate_hz = flags.sample_rate_hz or pipes.sample_rate_hz
    frequency_hz = flags.frequency_hz or pipes.frequency_hz
    if flags.real_time and not rate_hz:
        raise InputError("replay in real time needs a sample rate; add --rate HZ")
    tags = tuning_tags(rate_hz, frequency_hz)
    tags |= {"rx_time": pipes.start} if pipes.start else {}
    block = PipeSource(pipes, tags, rate_hz if flags.real_time else None)
    return Opened(block, pipes.channels, rate_hz, frequency_hz, files=paths)


def _recording(names: Sequence[str], flags: InputFlags, one_frequency: bool) -> Opened:
    hints = Hints(flags.sample_type, flags.channels, flags.variable, flags.sample_rate_hz)
    recording = open_recording([*map(input_path, names)], hints)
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
    return Opened(
        block,
        *known,
        None if flags.loop else length,
        recording.files,
        recording.positions_m,
        recording.digests,
        length if flags.loop else None,
    )
