"""The server's side of rtl_tcp, for one client at a time. No call waits for long."""

from __future__ import annotations

import select
import socket
import struct
import time
from contextlib import suppress

from ..errors import InputError

DEFAULT_PORT = 1234
_GREETING = b"RTL0" + struct.pack(">II", 5, 29)  # an R820T, and its number of gains
FREQUENCY, RATE = 1, 2
# A client sends its settings at once, one after another.
_SETTLE_S, _LONGEST_SETTLE_S = 0.4, 2.0
_PATIENCE_S = 5.0
MOST_QUEUED_BYTES = 2**22


class RtlTcpServer:
    def __init__(self, host: str, port: int) -> None:
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._listener = socket.create_server((host, port), family=family)
        except (OSError, OverflowError, TypeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot serve on port {port} of {host}: {cause}") from None
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self.settings: dict[int, int] = {}  # the client's latest, by command
        self._client: socket.socket | None = None
        self._queued, self._heard = bytearray(), b""
        self._may_speak = True
        self._came_at = self._spoke_at = self._took_at = 0.0

    @property
    def is_ready(self) -> bool:
        """Whether there is a client, and it has had time to say what it wants."""
        now = time.monotonic()
        has_settled = now > min(self._spoke_at + _SETTLE_S, self._came_at + _LONGEST_SETTLE_S)
        return self._client is not None and has_settled

    @property
    def is_full(self) -> bool:
        return len(self._queued) >= MOST_QUEUED_BYTES

    def send(self, data: bytes) -> None:
        self._came_at = -_LONGEST_SETTLE_S  # later commands do not pause the stream
        self._queued += data
        self.poll(0)

    def poll(self, wait_s: float) -> None:
        if not (client := self._client):
            if select.select([self._listener], [], [], wait_s)[0]:
                self._accept()
            return
        wanted = ([client] * self._may_speak, [client] * bool(self._queued))
        readable, writable, _ = select.select(*wanted, [], wait_s)
        try:
            if readable:
                self._hear(client.recv(4096))
            if writable or not self._queued:
                del self._queued[: client.send(self._queued)]
                self._took_at = time.monotonic()
            if time.monotonic() - self._took_at > _PATIENCE_S:
                self._drop()
        except BlockingIOError:
            pass
        except OSError:
            self._drop()

    def close(self) -> None:
        """The client gets what is queued. To close on unread commands would lose that."""
        deadline = time.monotonic() + 2
        while self._client and self._queued and time.monotonic() < deadline:
            self.poll(0.05)
        with suppress(OSError):
            if client := self._client:
                client.shutdown(socket.SHUT_WR)
                client.settimeout(0.5)
                while client.recv(4096) and time.monotonic() < deadline:
                    pass
        self._drop()
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            self._client = self._listener.accept()[0]
            self._client.setblocking(False)
            self._queued += _GREETING
            self._came_at = self._spoke_at = self._took_at = time.monotonic()

    def _hear(self, data: bytes) -> None:
        self._may_speak = bool(data)
        self._heard, self._spoke_at = self._heard + data, time.monotonic()
        whole = len(self._heard) - len(self._heard) % 5
        commands = struct.iter_unpack(">BI", self._heard[:whole])
        self.settings |= {key: value for key, value in commands if key in (FREQUENCY, RATE)}
        self._heard = self._heard[whole:]

    def _drop(self) -> None:
        if self._client:
            self._client.close()
        self._client, self._queued, self._heard = None, bytearray(), b""
        self.settings, self._may_speak = {}, True
