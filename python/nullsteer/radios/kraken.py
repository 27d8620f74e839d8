"""A client for the KrakenSDR's sample port."""

from __future__ import annotations

import queue
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..model.geometry import Complexes
from ..recordings.heimdall_frames import HEADER_BYTES, FrameTagger, Header, parse_header
from ..recordings.recording import Tags
from .kraken_control import KrakenControl

DEFAULT_PORT = 5000
# A frame is due at least every few seconds, even while the receiver calibrates.
SILENCE_S = 5.0
FIRST_RETRY_S, LAST_RETRY_S = 0.1, 5.0
# With the queue full no frame is asked for, and the receiver's counter shows what it dropped.
QUEUED_FRAMES = 4


@dataclass(frozen=True)
class Frame:
    header: Header
    samples: Complexes  # (channel, time)
    tags: Tags


class KrakenClient:
    """Fetches good frames on its own thread, and reconnects for as long as it runs."""

    def __init__(self, host: str, port: int, complain: Callable[[str], None]) -> None:
        if not 0 < port < 65535:
            raise InputError(f"{port} is not a port number")
        self.complain = complain
        self.control = KrakenControl(host, port + 1, lambda message: self.complain(message))
        self.trouble = ""  # why no frames are coming, until one does
        self._address = (host, port)
        self._frames: queue.Queue[Frame] = queue.Queue(QUEUED_FRAMES)
        self._tagger = FrameTagger()
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self._socket: socket.socket | None = None
        self._has_heard = False

    def start(self) -> None:
        if not self._thread:
            self._stopping = threading.Event()
            self._thread = threading.Thread(target=self._serve, args=(self._stopping,), daemon=True)
            self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        with suppress(OSError):
            if link := self._socket:
                link.shutdown(socket.SHUT_RDWR)
        if thread := self._thread:
            thread.join(0.5)  # one that is still connecting ends by itself
        self._thread = None

    def next_frame(self, timeout_s: float) -> Frame | None:
        with suppress(queue.Empty):
            return self._frames.get(timeout=timeout_s)
        return None

    def first_frame(self, patience_s: float) -> Frame:
        """Refuses at once if nothing answers, but waits while the receiver calibrates."""
        self.start()
        deadline = time.monotonic() + patience_s
        while True:
            frame = self.next_frame(0.05)
            trouble = self.control.trouble or ("" if self._has_heard else self.trouble)
            if trouble or (not frame and time.monotonic() > deadline):
                self.stop()
                raise InputError(
                    trouble or self.trouble or "the receiver did not finish calibrating"
                )
            if frame:
                return frame

    def _serve(self, stopping: threading.Event) -> None:
        delay_s = FIRST_RETRY_S
        while not stopping.is_set():
            try:
                with socket.create_connection(self._address, SILENCE_S) as self._socket:
                    request = b"streaming"
                    while not stopping.is_set():
                        self._socket.sendall(request)
                        self._receive_frame(self._socket, stopping)
                        request, delay_s, self.trouble = b"IQDownload", FIRST_RETRY_S, ""
            except (OSError, InputError, UnicodeError) as error:
                if not stopping.is_set() and not self.trouble:
                    self.trouble = _explained(error)
                    self.complain(f"{self.trouble}; trying again")
            stopping.wait(delay_s)
            delay_s = min(2 * delay_s, LAST_RETRY_S)

    def _receive_frame(self, link: socket.socket, stopping: threading.Event) -> None:
        header = parse_header(_received(link, HEADER_BYTES).tobytes())
        self._has_heard = True
        payload = _received(link, header.payload_bytes)
        if not (self.control.accepts(header) and header.is_good):
            return
        frame = Frame(
            header, payload.view("<c8").reshape(header.channels, -1), self._tagger.tags(header)
        )
        while not stopping.is_set():
            with suppress(queue.Full):
                self._frames.put(frame, timeout=0.05)
                return


def _received(link: socket.socket, size: int) -> np.ndarray[tuple[int], np.dtype[np.uint8]]:
    buffer = np.empty(size, np.uint8)
    rest = buffer.data
    while len(rest):
        if not (count := link.recv_into(rest)):
            raise InputError("the receiver closed the connection")
        rest = rest[count:]
    return buffer


def _explained(error: Exception) -> str:
    if isinstance(error, ConnectionRefusedError):
        return (
            "the sample port is closed; Heimdall opens it only with out_data_iface_type = eth in "
            "daq_chain_config.ini"
        )
    if isinstance(error, TimeoutError):
        return (
            f"the receiver sent nothing for {SILENCE_S:g} s, as when another program is reading it"
        )
    return getattr(error, "strerror", None) or str(error)
