"""The WebSocket's clients. Each has short queues of its own, so a slow one harms no one."""

from __future__ import annotations

import asyncio
import struct
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np
from aiohttp import web

from ..blocks.demodulator import SOUND_RATE_HZ
from ..errors import InputError
from ..io.json_file import parse_json
from ..io.text import shown
from ..receiver.scope import Row
from ..recordings.levels import to_integers

SOUND, SPECTRUM = 1, 2
_SOUND_HEADER, _SPECTRUM_HEADER = struct.Struct("<II"), struct.Struct("<Ifdd")
_STEP_DB = 0.5
# Both hold what one of a KrakenSDR's frames gives at once.
_MOST_ROWS, _MOST_SOUND_BYTES = 8, 2 * SOUND_RATE_HZ


class Client:
    def __init__(self, socket: web.WebSocketResponse) -> None:
        self.socket = socket
        self.hears: str | None = None
        self.watches = False
        self._texts: deque[str] = deque(maxlen=1)
        self._sounds: deque[bytes] = deque()
        self._rows: deque[bytes] = deque(maxlen=_MOST_ROWS)
        self._has_news = asyncio.Event()

    def ask(self, text: str) -> None:
        wishes = parse_json(text)
        hears, watches = wishes.pop("hear", self.hears), wishes.pop("spectrum", self.watches)
        if wishes or not (isinstance(hears, str | None) and isinstance(watches, bool)):
            usual = "hear, a passband's name or null, and spectrum, true or false"
            raise InputError(f"a message has {usual}; not {shown(text)}")
        if hears != self.hears:
            self._sounds.clear()
        self.hears, self.watches = hears, watches

    def offer_state(self, text: str) -> None:
        self._texts.append(text)
        self._has_news.set()

    def offer_row(self, frame: bytes) -> None:
        self._rows.append(frame)
        self._has_news.set()

    def offer_sound(self, frame: bytes) -> None:
        while self._sounds and sum(map(len, self._sounds)) > _MOST_SOUND_BYTES:
            self._sounds.popleft()
        self._sounds.append(frame)
        self._has_news.set()

    async def send(self) -> None:
        """Until it is cancelled. On a thin line the sound goes first, and the spectrum last."""
        with suppress(ConnectionError):
            while await self._has_news.wait():
                if self._sounds:
                    await self.socket.send_bytes(self._sounds.popleft())
                if self._texts:
                    await self.socket.send_str(self._texts.popleft())
                elif self._rows and not self._sounds:
                    await self.socket.send_bytes(self._rows.popleft())
                if not (self._sounds or self._texts or self._rows):
                    self._has_news.clear()


class Clients:
    """A tuner's `Audience`. It must be made on the event loop."""

    def __init__(self) -> None:
        self.all: tuple[Client, ...] = ()  # replaced whole, since other threads read it
        self._loop = asyncio.get_running_loop()

    def add(self, client: Client) -> None:
        self.all += (client,)

    def remove(self, client: Client) -> None:
        self.all = tuple(each for each in self.all if each is not client)

    def is_watching(self) -> bool:
        return any(client.watches for client in self.all)

    def is_hearing(self, passband: str) -> bool:
        return any(client.hears == passband for client in self.all)

    def show(self, row: Row) -> None:
        top_db = float(np.ceil(row.levels_db.max()))
        steps = np.clip(np.rint((top_db - row.levels_db) / _STEP_DB), 0, 255).astype(np.uint8)
        header = _SPECTRUM_HEADER.pack(SPECTRUM, top_db, row.frequency_hz, row.rate_hz)
        self._loop.call_soon_threadsafe(self._share_row, header + steps.tobytes())

    def play(self, passband: str, position: int, sound: Any) -> None:
        values = to_integers(np.nan_to_num(sound), "<i2")
        frame = _SOUND_HEADER.pack(SOUND, position % 2**32) + values.tobytes()
        self._loop.call_soon_threadsafe(self._share_sound, passband, frame)

    def _share_row(self, frame: bytes) -> None:
        for client in (each for each in self.all if each.watches):
            client.offer_row(frame)

    def _share_sound(self, passband: str, frame: bytes) -> None:
        for client in (each for each in self.all if each.hears == passband):
            client.offer_sound(frame)
