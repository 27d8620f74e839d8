"""The server's side of rtl_tcp, for one client at a time. No call waits for long."""

from __future__ import annotations

import errno
import select
import socket
import struct
import time
from contextlib import suppress
from typing import NamedTuple

from ..errors import InputError

DEFAULT_PORT = 1234
_GREETING = b"RTL0" + struct.pack(">II", 5, 29)  # an R820T, and its number of gains
_FREQUENCY, _RATE, _CORRECTION = 1, 2, 5
# A client sends its settings at once, one after another.
_SETTLE_S, _LONGEST_SETTLE_S = 0.4, 2.0
_QUIET_S = 1.0
# The system would hold megabytes for a client that does not read, and give it those first.
_MOST_UNSENT_BYTES = 2**14


class Request(NamedTuple):
    frequency_hz: int | None = None
    rate_hz: int | None = None
    correction_ppm: int = 0


class Client:
    def __init__(self, link: socket.socket) -> None:
        self.link, self.request = link, Request()
        self.unsent, self.may_speak = bytearray(_GREETING), True
        self._heard, self._is_ready = b"", False
        self._came_at = self._spoke_at = self._took_at = time.monotonic()
        link.setblocking(False)
        try:
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, _MOST_UNSENT_BYTES)
        except (AttributeError, OSError):  # this limits what is in flight too, so it is roomier
            link.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 8 * _MOST_UNSENT_BYTES)
        # Or each piece would wait for the client's acknowledgement, which is late while it tunes.
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @property
    def has_settled(self) -> bool:
        return time.monotonic() > self._spoke_at + _SETTLE_S

    @property
    def is_ready(self) -> bool:
        """Whether it has had time to say what it wants. Later commands do not pause the stream."""
        self._is_ready |= self.has_settled or time.monotonic() > self._came_at + _LONGEST_SETTLE_S
        return self._is_ready

    @property
    def is_quiet(self) -> bool:
        """As GQRX is until Play is pressed."""
        return bool(self.unsent) and time.monotonic() > self._took_at + _QUIET_S

    def begin(self) -> None:
        """A client that has waited its turn may speak only once it is greeted."""
        self._came_at = self._spoke_at = self._took_at = time.monotonic()

    def give(self, data: bytes) -> None:
        if not self.unsent:
            self._took_at = time.monotonic()
        self.unsent += data

    def send(self) -> None:
        del self.unsent[: self.link.send(self.unsent)]
        self._took_at = time.monotonic()

    def hear(self) -> None:
        data = self.link.recv(4096)
        self.may_speak, self._heard, earlier = bool(data), self._heard + data, self.request
        whole = len(self._heard) - len(self._heard) % 5
        for command, value in struct.iter_unpack(">BI", self._heard[:whole]):
            if command == _FREQUENCY:
                self.request = self.request._replace(frequency_hz=value)
            elif command == _RATE:
                self.request = self.request._replace(rate_hz=value)
            elif command == _CORRECTION:
                self.request = self.request._replace(correction_ppm=value - 2 * (value & 2**31))
        self._heard = self._heard[whole:]
        if self.request != earlier:
            self._spoke_at = time.monotonic()


class RtlTcpServer:
    """A client is kept for as long as it likes. A new one waits until it is quiet or gone."""

    def __init__(self, host: str, port: int) -> None:
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._listener = socket.create_server((host, port), family=family)
        except (OSError, OverflowError, TypeError) as error:
            cause = _explained(error, port)
            raise InputError(f"cannot serve on port {port} of {host}: {cause}") from None
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self.client: Client | None = None
        self._next: Client | None = None

    def poll(self, wait_s: float) -> None:
        client, waiting = self.client, self._next
        speakers = [each.link for each in (client, waiting) if each and each.may_speak]
        takers = [client.link] if client and client.unsent else []
        readable, writable, _ = select.select([self._listener, *speakers], takers, [], wait_s)
        if client and not _exchange(client, client.link in readable, bool(writable)):
            self._hand_over(None)
        is_heard = waiting and _exchange(waiting, waiting.link in readable, False)
        if waiting and not (is_heard and waiting.may_speak):
            self._queue(None)
        if self._listener in readable:
            with suppress(OSError):
                self._queue(Client(self._listener.accept()[0]))
        if self._next and (not self.client or self.client.is_quiet):
            self._hand_over(self._next)
            self._next = None

    def close(self) -> None:
        """The client gets what is queued. To close on unread commands would lose that."""
        deadline = time.monotonic() + 2
        while (client := self.client) and client.unsent and not client.is_quiet:
            if time.monotonic() > deadline:
                break
            self.poll(0.05)
        with suppress(OSError):
            if client and not client.is_quiet:
                client.link.shutdown(socket.SHUT_WR)
                client.link.settimeout(0.5)
                while client.link.recv(4096) and time.monotonic() < deadline:
                    pass
        self._hand_over(None)
        self._queue(None)
        self._listener.close()

    def _hand_over(self, client: Client | None) -> None:
        if self.client:
            self.client.link.close()
        self.client = client
        if client:
            client.begin()

    def _queue(self, client: Client | None) -> None:
        if self._next:
            self._next.link.close()
        self._next = client


def _exchange(client: Client, is_readable: bool, is_writable: bool) -> bool:
    """Whether it is still there."""
    try:
        with suppress(BlockingIOError):
            if is_readable:
                client.hear()
            if is_writable:
                client.send()
    except OSError:
        return False
    return True


def _explained(error: Exception, port: int) -> str:
    if getattr(error, "errno", None) != errno.EADDRINUSE:
        return getattr(error, "strerror", None) or str(error)
    suite = ", as the KrakenSDR Suite does wherever it runs" * (port == DEFAULT_PORT)
    return f"another program holds it{suite}; choose another port, such as {port % 65535 + 1}"
