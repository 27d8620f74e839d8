"""What the two protocols of a KrakenSDR share."""

from __future__ import annotations

import socket
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.geometry import Complexes
from ..recordings.heimdall_frames import Header

Address = tuple[str, int]
# Either firmware answers a command only between calibrations.
REPLY_S = 30.0


@dataclass(frozen=True)
class Packet:
    header: Header
    samples: Complexes  # (channel, time)
    caution: str = ""


def received(link: socket.socket, size: int) -> Any:
    buffer = np.empty(size, np.uint8)
    rest = buffer.data
    while len(rest):
        if not (count := link.recv_into(rest)):
            raise InputError("the receiver closed the connection")
        rest = rest[count:]
    return buffer
