"""Keeps connections that never show a right to be there from using up the server's sockets."""

from __future__ import annotations

import asyncio
import time
from typing import Any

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
