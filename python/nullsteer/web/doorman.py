"""Keeps connections that never show a right to be there from using up the server's sockets."""

from __future__ import annotations

import asyncio
import time
from typing import Any, cast

from aiohttp import web

from . import limits

_PATIENCE_S = 10.0


class Doorman:
    def __init__(self) -> None:
        self._strangers: dict[Any, float] = {}  # by their arrival
        self._admitted: set[Any] = set()

    def receive(self, server: web.Server) -> asyncio.Protocol:
        """For a new connection. Past the limit the oldest stranger goes, which may be this one."""
        self._strangers[connection := server()] = time.monotonic()
        if len(self._strangers) + len(self._admitted) > limits.CONNECTIONS:
            asyncio.get_running_loop().call_soon(self.send_idlers_away)
        return connection

    def admit(self, request: web.Request) -> None:
        if self._strangers.pop(request.protocol, None):
            self._admitted.add(request.protocol)

    def send_idlers_away(self) -> None:
        self._admitted = {each for each in self._admitted if each.transport}
        for connection, arrival in [*self._strangers.items()]:
            is_crowded = len(self._strangers) + len(self._admitted) > limits.CONNECTIONS
            is_idle = time.monotonic() - arrival > _PATIENCE_S
            if is_idle or (is_crowded and connection.transport):
                del self._strangers[connection]
                if connection.transport:
                    connection.transport.abort()


class Meter(asyncio.Protocol):
    """Cuts off a WebSocket that sends much and ends no message.

    Some versions of aiohttp, such as Debian 13's, hold a whole frame before they check its length.
    """

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport, self._inner = transport, cast(asyncio.Protocol, transport.get_protocol())
        self.unread_bytes = 0
        transport.set_protocol(self)

    def data_received(self, data: bytes) -> None:
        self.unread_bytes += len(data)
        if self.unread_bytes > limits.SOCKET_UNREAD_BYTES:
            self._transport.abort()
        else:
            self._inner.data_received(data)

    def eof_received(self) -> bool | None:
        return self._inner.eof_received()

    def connection_lost(self, error: Exception | None) -> None:
        self._inner.connection_lost(error)

    def pause_writing(self) -> None:
        self._inner.pause_writing()

    def resume_writing(self) -> None:
        self._inner.resume_writing()
