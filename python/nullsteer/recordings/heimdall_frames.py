"""The frames of the KrakenSDR's Heimdall firmware, header version 7."""

from __future__ import annotations

import struct
from dataclasses import dataclass

from ..errors import InputError
from .recording import Tags

HEADER_BYTES = 1024
SYNC_WORD = 0x2BF7B95A
VERSION = 7
MAX_CHANNELS, MAX_SAMPLES, MAX_FRAME_BYTES = 32, 2**23, 2**29


@dataclass(frozen=True)
class Header:
    channels: int
    length: int  # samples on each channel; one whole channel follows another
    frequency_hz: int
    sample_rate_hz: int
    time_ms: int  # of its end, by the receiver's clock
    counter: int
    overdrive: int
    gains: tuple[int, ...]  # in tenths of a dB
    is_good: bool  # aligned, calibrated data from the antennas

    @property
    def duration_s(self) -> float:
        return self.length / self.sample_rate_hz if self.sample_rate_hz else 0.0

    @property
    def payload_bytes(self) -> int:
        return 8 * self.channels * self.length


def parse_header(raw: bytes) -> Header:
    def word(offset: int, kind: str = "I") -> int:
        return int(struct.unpack_from(f"<{kind}", raw, offset)[0])

    if len(raw) < HEADER_BYTES or word(0) != SYNC_WORD:
        raise InputError("what came is not a Heimdall frame")
    if word(1020) != VERSION:
        raise InputError(
            f"its frames have header version {word(1020)}, and only {VERSION} is known"
        )
    channels, length = word(28), word(64)
    if channels > MAX_CHANNELS or length > MAX_SAMPLES or 8 * channels * length > MAX_FRAME_BYTES:
        raise InputError(
            f"a frame claims {channels} channels of {length} samples, which is over the limit"
        )
    if length and word(100) != 32:
        raise InputError(f"its samples have {word(100)} bits, not the 32 of Heimdall's output")
    # The sync state says nothing of this frame; the type, both flags and the noise source do.
    is_good = word(4) == 0 and word(236) == word(240) == 1 and word(248) == 0
    return Header(
        channels,
        length,
        frequency_hz=word(40, "Q"),
        sample_rate_hz=word(56, "Q"),
        time_ms=word(72, "Q"),
        counter=word(84),
        overdrive=word(104),
        gains=struct.unpack_from(f"<{channels}I", raw, 108),
        is_good=is_good and min(channels, length, word(56, "Q")) > 0,
    )


class FrameTagger:
    """Gives each frame that is used its tags. All that lay between two of them is a gap."""

    def __init__(self) -> None:
        self._last: Header | None = None

    def tags(self, header: Header) -> Tags:
        last, self._last = self._last, header
        tags: Tags = {"overdrive": header.overdrive} if header.overdrive else {}
        if header.frequency_hz and (not last or header.frequency_hz != last.frequency_hz):
            tags["rx_freq"] = float(header.frequency_hz)
        if not last or header.sample_rate_hz != last.sample_rate_hz:
            tags["rx_rate"] = float(header.sample_rate_hz)
        if last and (lost := samples_between(last, header)):
            tags["gap"] = lost
        start_ms = header.time_ms - 1000 * header.duration_s
        if (not last or "gap" in tags) and 0 <= start_ms < 2**42:
            tags["rx_time"] = (int(start_ms // 1000), start_ms % 1000 / 1000)
        return tags


def samples_between(first: Header, second: Header) -> int:
    """The counter is exact, but it also counts the short frames of a calibration, and restarts."""
    if not (missed := (second.counter - first.counter - 1) % 2**32):
        return 0
    rate_hz, counted = second.sample_rate_hz, missed * max(first.length, second.length)
    timed = round((second.time_ms - first.time_ms) * rate_hz / 1000) - second.length
    if missed >= 2**24:
        return min(max(timed, 1), 2**48)
    return timed if 0 < timed < counted - max(second.length / 2, 0.002 * rate_hz) else counted
