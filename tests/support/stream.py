"""The server's WebSocket, read as docs/api.md describes it."""

import asyncio
import json
import socket
import struct
import time
from contextlib import contextmanager
from dataclasses import dataclass, field

import aiohttp
import numpy as np

from .serving import PATIENCE_S
from .sound import sinad_db


@dataclass
class Received:
    states: list = field(default_factory=list)
    pieces: list = field(default_factory=list)  # each (position, samples)
    rows: list = field(default_factory=list)  # each (frequencies, channel 0, cleaned), in dB

    @property
    def sound(self):
        return np.concatenate([[], *(samples for _, samples in self.pieces)])

    def add(self, data):
        if isinstance(data, str):
            self.states.append(json.loads(data))
        elif data[0] == 1:
            self.pieces.append((*struct.unpack_from("<4xI", data), np.frombuffer(data[8:], "<i2")))
        else:
            top_db, centre_hz, rate_hz = struct.unpack_from("<4xfdd", data)
            levels_db = top_db - np.frombuffer(data[24:], np.uint8).reshape(2, -1) / 2
            bins = levels_db.shape[1]
            self.rows.append((centre_hz + (np.arange(bins) / bins - 0.5) * rate_hz, *levels_db))


def talk(server, converse, **options):
    """Gives a coroutine function a way to open WebSockets."""

    async def in_a_session():
        async with aiohttp.ClientSession() as session:
            return await converse(lambda: session.ws_connect(f"{server.url}/api/stream", **options))

    return asyncio.run(asyncio.wait_for(in_a_session(), 2 * PATIENCE_S))


@contextmanager
def open_by_hand(server):
    """A socket with little room for what it does not read, and its stream after the greeting."""
    with socket.socket() as link, link.makefile("rb") as stream:
        link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        link.settimeout(PATIENCE_S)
        link.connect(("127.0.0.1", server.port))
        link.sendall(
            b"GET /api/stream HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\n"
            b"Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
            b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
        )
        assert b" 101 " in stream.readline()
        while stream.readline().strip():
            pass
        yield link, stream


async def read(link, is_enough):
    received = Received()
    while not is_enough(received):
        received.add((await link.receive()).data)
    return received


def receive(server, is_enough, **wishes):
    async def converse(connect):
        async with connect() as link:
            await link.send_json(wishes)
            return await read(link, is_enough)

    return talk(server, converse)


def sound_of(server, passband, seconds=0.6):
    return receive(server, lambda it: len(it.sound) > 48000 * seconds, hear=passband).sound / 2**15


def best_sinad_db(hear, tone_hz, enough_db=20):
    """It listens until the tone is clear, since a change takes a moment to be heard."""
    deadline, best = time.monotonic() + PATIENCE_S, -np.inf
    while best < enough_db and time.monotonic() < deadline:
        if (sound := hear()).any():
            best = max(best, sinad_db(sound, tone_hz))
    return best
