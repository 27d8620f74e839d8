"""Sets a KrakenSDR's frequency and gain."""

from __future__ import annotations

import socket
import struct
import threading
import time
from collections.abc import Callable

from ..errors import InputError
from ..recordings.heimdall_frames import Header

# The tuner's steps, in tenths of a dB
GAINS = (
    *(0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254),
    *(280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496),
)
REQUEST_BYTES = 128
# Heimdall answers only between calibrations.
REPLY_S = 30.0
# It answers the same whatever the value, so only its frames can confirm a change.
CONFIRMATION_FRAMES, CONFIRMATION_S = 8, 2.0


class KrakenControl:
    """The control port takes one client, so it is opened only while a setting has to change."""

    def __init__(self, host: str, port: int, complain: Callable[[str], None]) -> None:
        self.trouble = ""
        self._address, self._complain = (host, port), complain
        self._lock = threading.Lock()
        self._wanted: dict[bytes, int] = {}
        self._asked: dict[bytes, int] = {}
        self._sender: threading.Thread | None = None
        self._good_frames, self._answered_at = 0, 0.0

    def set_frequency(self, frequency_hz: float) -> None:
        if not 0 < frequency_hz < 2**32:
            raise InputError(f"a KrakenSDR cannot tune to {frequency_hz:g} Hz")
        with self._lock:
            self._wanted[b"FREQ"] = round(frequency_hz)

    def set_gain(self, gain_db: float) -> None:
        if not 0 <= gain_db <= 50:
            raise InputError(f"a KrakenSDR's gain lies from 0 to 49.6 dB, not {gain_db:g}")
        with self._lock:
            self._wanted[b"GAIN"] = min(GAINS, key=lambda step: abs(step - 10 * gain_db))

    def accepts(self, header: Header) -> bool:
        """Whether the frame has the settings that are wanted.

        Sees every header, and asks for them.
        """
        with self._lock:
            present = {b"FREQ": {header.frequency_hz}, b"GAIN": set(header.gains)}
            if header.is_good:
                self._wanted = {key: v for key, v in self._wanted.items() if present[key] != {v}}
            if not self._wanted:
                self._asked = {}
                return True
            if (self._sender and self._sender.is_alive()) or not header.is_good:
                return False
            if not self._wanted.items() <= self._asked.items():
                self._asked, self._good_frames, self.trouble = dict(self._wanted), 0, ""
                self._sender = threading.Thread(
                    target=self._send, args=(header.channels,), daemon=True
                )
                self._sender.start()
                return False
            self._good_frames += 1
            is_late = time.monotonic() - self._answered_at > CONFIRMATION_S
            if self.trouble or (self._good_frames > CONFIRMATION_FRAMES and is_late):
                self._give_up(header)
            return False

    def _give_up(self, header: Header) -> None:
        kept = f"{header.frequency_hz / 1e6:g} MHz and {header.gains[0] / 10:g} dB"
        self.trouble = self.trouble or f"the receiver ignored the new setting, and stays at {kept}"
        self._wanted = {}
        self._complain(self.trouble)

    def _send(self, channels: int) -> None:
        layouts = {b"FREQ": ("<Q", 1), b"GAIN": (f"<{channels}I", channels)}
        requests = [b"INIT"]
        for key, value in self._asked.items():
            requests.append(key + struct.pack(layouts[key][0], *[value] * layouts[key][1]))
        try:
            with (
                socket.create_connection(self._address, REPLY_S) as link,
                link.makefile("rb") as replies,
            ):
                for request in requests:
                    link.sendall(request.ljust(REQUEST_BYTES, b"\0"))
                    if not replies.read(REQUEST_BYTES).startswith(b"FNSD"):
                        raise ConnectionError("it did not answer as Heimdall does")
                link.sendall(b"EXIT".ljust(REQUEST_BYTES, b"\0"))
        except OSError as error:
            self.trouble = f"its control port {self._address[1]} failed: {error.strerror or error}"
        self._answered_at = time.monotonic()
