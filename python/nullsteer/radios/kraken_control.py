"""Sets a KrakenSDR's frequency and gain."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from ..errors import InputError
from ..recordings.heimdall_frames import Header
from .link import Address

# The tuner's steps, in tenths of a dB
GAINS = (
    *(0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254),
    *(280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496),
)
# Heimdall answers the same whatever the value, so only frames can confirm a change.
CONFIRMATION_FRAMES, CONFIRMATION_S = 8, 2.0
_HIGHEST_HZ = 6668e6  # of the wideband model
_ROUNDING = 2**-23  # the Suite gives its frequency in single precision
Sender = Callable[[Address, dict[str, int], int], None]


class KrakenControl:
    """The control port takes one client, so it is opened only while a setting has to change."""

    def __init__(self, complain: Callable[[str], None]) -> None:
        self.trouble = ""
        self._complain = complain
        self._lock = threading.Lock()
        self._chosen: dict[str, int] = {}
        self._wanted: dict[str, int] = {}  # what the receiver has not yet confirmed
        self._asked: dict[str, int] = {}
        self._refusals: dict[str, float] = {}
        self._sender: threading.Thread | None = None
        self._good_frames, self._answered_at = 0, 0.0

    def set_frequency(self, frequency_hz: float) -> None:
        if not 0 < frequency_hz <= _HIGHEST_HZ:
            raise InputError(f"a KrakenSDR cannot tune to {frequency_hz / 1e6:.10g} MHz")
        with self._lock:
            self._chosen["frequency"] = self._wanted["frequency"] = round(frequency_hz)

    def set_gain(self, gain_db: float) -> None:
        if not 0 <= gain_db <= 50:
            raise InputError(f"a KrakenSDR's gain lies from 0 to 49.6 dB, not {gain_db:g}")
        with self._lock:
            nearest = min(GAINS, key=lambda step: abs(step - 10 * gain_db))
            self._chosen["gain"] = self._wanted["gain"] = nearest

    def take_refusals(self) -> dict[str, float]:
        """What the receiver has kept in place of a change, since the last call."""
        with self._lock:
            refusals, self._refusals = self._refusals, {}
            return refusals

    def doubt(self) -> None:
        """After a restart the receiver is back at its own settings."""
        with self._lock:
            self._wanted, self._asked = dict(self._chosen), {}

    def accepts(self, header: Header, send: Sender, address: Address) -> bool:
        """Whether the frame has the settings that are wanted.

        Sees every header, and asks for them.
        """
        with self._lock:
            if header.is_good:
                self._wanted = {k: v for k, v in self._wanted.items() if not _shows(header, k, v)}
            if not self._wanted:
                self._asked = {}
                return True
            if (self._sender and self._sender.is_alive()) or not header.is_good:
                return False
            if not self._wanted.items() <= self._asked.items():
                self._asked, self._good_frames, self.trouble = dict(self._wanted), 0, ""
                self._sender = threading.Thread(
                    target=self._send, args=(send, address, header.channels), daemon=True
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
        self._chosen = {key: v for key, v in self._chosen.items() if key not in self._wanted}
        if "frequency" in self._wanted:
            self._refusals["frequency_hz"] = header.frequency_hz
        if "gain" in self._wanted and header.gains[0] >= 0:
            self._refusals["gain_db"] = header.gains[0] / 10
        self._wanted = {}
        self._complain(self.trouble)

    def _send(self, send: Sender, address: Address, channels: int) -> None:
        try:
            send(address, self._asked, channels)
        except OSError as error:
            self.trouble = f"its control port {address[1]} failed: {error.strerror or error}"
        self._answered_at = time.monotonic()


def _shows(header: Header, setting: str, value: int) -> bool:
    if setting == "gain":
        return set(header.gains) == {value}
    return abs(header.frequency_hz - value) <= _ROUNDING * value
