"""Catches what compiled code writes to standard output or standard error."""

from __future__ import annotations

import os
import sys
from contextlib import suppress

_STREAMS = {1: "stdout", 2: "stderr"}


class Capture:
    """Of one descriptor, until close(). What Python itself prints goes where it went."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._kept = descriptor, os.dup(descriptor)
        self._reader, writer = os.pipe()
        for end in (self._reader, writer):
            os.set_blocking(end, False)
        self._python_stream = stream = getattr(sys, _STREAMS[descriptor])
        with suppress(OSError, ValueError, AttributeError):
            if stream.fileno() == descriptor:
                stream.flush()
                # It may be in another thread's hands at close(), so it owns its descriptor.
                own = os.fdopen(os.dup(descriptor), "w", 1, stream.encoding, "backslashreplace")
                setattr(sys, _STREAMS[descriptor], own)
        os.dup2(writer, descriptor)
        os.close(writer)

    def take(self) -> str:
        with suppress(BlockingIOError):
            return os.read(self._reader, 2**20).decode(errors="replace")
        return ""

    def pass_on(self, text: str) -> None:
        with suppress(OSError):
            os.write(self._kept, text.encode())

    def close(self) -> None:
        with suppress(OSError):
            getattr(sys, _STREAMS[self._descriptor]).flush()
        os.dup2(self._kept, self._descriptor)
        setattr(sys, _STREAMS[self._descriptor], self._python_stream)
        for descriptor in (self._kept, self._reader):
            os.close(descriptor)
