"""The Heimdall firmware: a frame for each request."""

from __future__ import annotations

import socket
import struct

from ..recordings.heimdall_frames import HEADER_BYTES, parse_header
from .link import REPLY_S, Address, Packet, received

_COMMAND_BYTES = 128


class Heimdall:
    # With the queue full no frame is asked for, and the receiver's counter shows what it dropped.
    is_pushed, queued, kept_from_before = False, 4, 2

    def __init__(self) -> None:
        self._request = b"streaming"

    def greet(self, link: socket.socket) -> None:
        link.sendall(self._request)
        self._request = b""

    def read(self, link: socket.socket) -> Packet:
        link.sendall(self._request)
        self._request = b"IQDownload"
        header = parse_header(received(link, HEADER_BYTES).tobytes())
        samples = received(link, header.payload_bytes).view("<c8")
        return Packet(header, samples.reshape(header.channels, header.length))

    def leave(self, link: socket.socket) -> None:
        """Only between frames: to close with a request outstanding kills the firmware."""
        link.sendall(b"q")

    @staticmethod
    def send_settings(address: Address, settings: dict[str, int], channels: int) -> None:
        requests = [b"INIT"]
        if "frequency" in settings:
            requests.append(b"FREQ" + struct.pack("<Q", settings["frequency"]))
        if "gain" in settings:
            requests.append(b"GAIN" + struct.pack("<I", settings["gain"]) * channels)
        with socket.create_connection(address, REPLY_S) as link, link.makefile("rb") as replies:
            for request in requests:
                link.sendall(request.ljust(_COMMAND_BYTES, b"\0"))
                if not replies.read(_COMMAND_BYTES).startswith(b"FNSD"):
                    raise ConnectionError("it did not answer as Heimdall does")
            link.sendall(b"EXIT".ljust(_COMMAND_BYTES, b"\0"))
