"""The KrakenSDR Suite V2: packets are pushed, and carry no rate, time or counter."""

from __future__ import annotations

import json
import socket
import struct
import time

import numpy as np

from ..errors import InputError
from ..recordings.heimdall_frames import MAX_CHANNELS, Header
from .link import REPLY_S, Address, Packet, received

MAGIC, DEFAULT_PORT, RATE_HZ = b"MCHQ", 8091, 2_400_000
_CONVERGED, _STALE = 4, 1 << 9
_MOST_SAMPLES, _LONGEST_LINE = 2**20, 2**20
# No network holds this much of the stream, so a longer silence means that samples were lost.
_LONGEST_JITTER_S = 0.5
# Packets show a change before they show the calibration that it starts. A small retune starts none.
_DISTRUST_S = 4.0
_UNCALIBRATED = "the receiver was retuned with no new calibration, so directions may be wrong"


class Suite:
    # The server drops a client that does not keep up, so with the queue full packets are dropped.
    is_pushed, queued, kept_from_before = True, 128, 0

    def __init__(self) -> None:
        self._counter, self._began_s, self._heard_at = 0, 0.0, 0.0
        self._tuning: tuple[int, bytes] | None = None
        self._changed_at: int | None = None  # by the counter, until a calibration has begun

    def read(self, link: socket.socket) -> Packet:
        fields = struct.unpack(">4s7I", received(link, 32))
        magic, channels, length, state, has_noise, retunes, _, is_retuning = fields
        if magic != MAGIC or not (0 < channels <= MAX_CHANNELS and length <= _MOST_SAMPLES):
            raise InputError("what came is not a packet of the KrakenSDR Suite")
        tunings = np.nan_to_num(received(link, 8 * channels).view("<f4").reshape(channels, 2))
        counts = received(link, 2 * channels * length).reshape(channels, 2 * length)
        if not self._counter:
            self._began_s = time.time() - length / RATE_HZ
        silence_s, self._heard_at = time.monotonic() - self._heard_at, time.monotonic()
        is_late = self._counter and length and silence_s > _LONGEST_JITTER_S + length / RATE_HZ
        self._counter += round(silence_s * RATE_HZ / length) if is_late else 1
        is_one_band = len({*tunings[:, 0]}) == 1
        is_converged = state & 0xFF == _CONVERGED
        unproven_s = (
            self._since_change((retunes, tunings.tobytes()), is_converged) * length / RATE_HZ
        )
        is_calibrated = is_converged and not (
            has_noise or is_retuning or 0 < unproven_s < _DISTRUST_S
        )
        header = Header(
            channels,
            length,
            _tidy(tunings[0, 0]),
            RATE_HZ,
            round(1000 * (self._began_s + self._counter * length / RATE_HZ)),
            self._counter % 2**32,
            overdrive=0,
            gains=tuple(round(10 * float(gain)) for gain in tunings[:, 1]),
            is_good=is_calibrated and is_one_band and length > 0,
        )
        cautions = {
            "the receiver is scanning, with its channels on different frequencies": (
                is_converged and not is_one_band
            ),
            "the receiver says that its calibration is stale": is_calibrated and state & _STALE,
            _UNCALIBRATED: is_calibrated and unproven_s,
        }
        caution = next((text for text, holds in cautions.items() if holds), "")
        self._changed_at = None if is_calibrated else self._changed_at
        samples = (counts.astype(np.float32) - 128) * np.float32(1 / 127)
        return Packet(header, samples.view(np.complex64), caution)

    def _since_change(self, tuning: tuple[int, bytes], is_converged: bool) -> int:
        """The packets, with this one, since a change that no calibration has followed."""
        if self._tuning not in (None, tuning):
            self._changed_at = self._counter - 1
        self._tuning, self._changed_at = tuning, self._changed_at if is_converged else None
        return 0 if self._changed_at is None else self._counter - self._changed_at

    def resume(self) -> None:
        """After a lost connection, in which at least one packet went by."""
        self._counter += bool(self._counter)
        self._tuning = None  # a whole calibration may have gone by too

    def leave(self, link: socket.socket) -> None:
        pass

    @staticmethod
    def send_settings(address: Address, settings: dict[str, int], channels: int) -> None:
        with socket.create_connection(address, REPLY_S) as link, link.makefile("rb") as lines:
            for name, value in settings.items():
                command = {"command": f"set_{name}", name: value / 10 if name == "gain" else value}
                link.sendall(json.dumps(command, separators=(",", ":")).encode() + b"\n")
                deadline = time.monotonic() + REPLY_S
                while (reply := _reply(lines.readline(_LONGEST_LINE))).get("status") != "success":
                    if reply.get("status") == "error":
                        cause = reply.get("message") or reply.get("error") or "no reason was given"
                        raise ConnectionError(f"it refused the {name}: {str(cause)[:100]!r}")
                    if time.monotonic() > deadline:
                        raise ConnectionError("it did not answer")


def _reply(line: bytes) -> dict[str, object]:
    try:
        reply = json.loads(line)
    except (ValueError, RecursionError):
        raise ConnectionError("it did not answer as the KrakenSDR Suite does") from None
    return reply if isinstance(reply, dict) else {}


def _tidy(frequency_hz: np.float32) -> int:
    """The roundest frequency that single precision would give this one for."""
    exact = round(min(max(float(frequency_hz), 0), 2**40))
    rounded = (round(exact, places) for places in (-3, -2, -1, 0))
    return next((each for each in rounded if np.float32(each) == frequency_hz), exact)
