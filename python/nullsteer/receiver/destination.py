"""OUT: what its name and the flags beside it ask for."""

from __future__ import annotations

import functools
import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..blocks.demodulator import MODES
from ..errors import InputError
from ..recordings.sigmf_reader import sigmf_pair
from ..recordings.stream_writer import Encoding, is_pipe

_SCHEMES = ("zmq", "rtl_tcp", "audio")
FORMATS = ("cf32", "cs16", "cu8", "wav", "s16", "f32", "cf32_le", "ci16_le")
_IQ = {
    **dict.fromkeys(("cf32", "cf32_le", "cfile", "fc32"), "<f4"),
    **dict.fromkeys(("cs16", "ci16_le", "ci16", "sc16"), "<i2"),
    "cu8": "u1",
}
_SOUND = {"s16": "<i2", "f32": "<f4"}
# Names that promise a format which is not written
_FOREIGN = ("cs8", "ci8", "sc8", "mp3", "ogg", "flac", "npy", "mat", "csv")


@dataclass(frozen=True)
class Destination:
    name: str
    scheme: str = ""  # of an address
    encoding: Encoding | None = None  # of a file or a pipe; None is SigMF

    def files(self) -> tuple[Path, ...]:
        if self.scheme or self.name == "-":
            return ()
        return (Path(self.name),) if self.encoding else sigmf_pair(Path(self.name))


def destination(name: str, sample_format: str | None, mode: str | None) -> Destination:
    scheme, is_address, _ = name.lower().partition("://")
    if is_address:
        if scheme not in _SCHEMES:
            known = ", ".join(f"{each}://" for each in _SCHEMES)
            raise InputError(f"unknown kind of output '{scheme}://'; choose from {known} or a file")
        if scheme == "audio" and not mode:
            raise InputError(f"audio:// plays sound; add --demodulate {'|'.join(MODES)}")
        if scheme != "audio" and mode:
            raise InputError(f"{scheme}:// carries I/Q, not sound; leave out --demodulate")
        if sample_format:
            raise InputError(f"{scheme}:// has a format of its own; leave out --output-format")
        return Destination(name, scheme)
    is_standard = name == "-" or is_standard_output(Path(name))
    encoding = _encoding(name, sample_format, bool(mode), is_standard or is_pipe(Path(name)))
    return Destination("-" if is_standard else name, "", encoding)


def is_standard_output(path: Path) -> bool:
    """By any of its names, or as the pipe that it is."""
    if str(path) in ("/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"):
        return True
    with suppress(OSError, ValueError):
        return path.is_fifo() and os.path.samestat(path.stat(), _standard_output())
    return False


@functools.cache
def _standard_output() -> os.stat_result:
    """As it was before take_standard_output()."""
    return os.fstat(1)


def _encoding(
    name: str, sample_format: str | None, is_sound: bool, is_stream: bool
) -> Encoding | None:
    suffix, types = Path(name).suffix.lower()[1:], _SOUND if is_sound else _IQ
    named = suffix if suffix in (*_IQ, *_SOUND, "wav") else None
    if suffix in _FOREIGN:
        raise InputError(f"cannot write .{suffix}; use SigMF, .wav, .cf32, .cs16 or .cu8")
    if not (named or sample_format or is_stream):
        if is_sound:
            raise InputError("sound goes to a .wav file, a pipe, - or audio://")
        return None
    if suffix.startswith("sigmf"):
        raise InputError("SigMF is written as cf32; leave out --output-format")
    words = [word for word in (named, sample_format) if word] or ["wav" if is_sound else "cf32"]
    for word in words:
        if word != "wav" and word not in types:
            remedy = "I/Q; for sound use wav, s16 or f32" if is_sound else "sound; add --demodulate"
            raise InputError(f"{word} is a format of {remedy}")
    components = {types[word] for word in words if word != "wav"} or {"<i2"}
    if len(components) > 1 or (sample_format == "wav" and named not in (None, "wav")):
        raise InputError(f"{name} and --output-format {sample_format} name different formats")
    return Encoding(components.pop(), "wav" in words, is_sound)


@functools.cache
def take_standard_output() -> int:
    """From here on, whatever is printed goes to standard error."""
    if os.isatty(1):
        raise InputError("standard output is a terminal; pipe it into a program, or name a file")
    sys.stdout.flush()
    descriptor = os.dup(1)
    os.dup2(2, 1)
    return descriptor
