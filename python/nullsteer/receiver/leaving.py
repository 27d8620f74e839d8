"""The ways out of the command."""

from __future__ import annotations

import os
import signal
import sys
import threading
from contextlib import suppress

STOPPING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
FLOWGRAPH_THREAD = "flowgraph"
INTERRUPTED = 130


class Exit:
    """Holds the exit status for the last moment, when a stuck flowgraph would hang the process."""

    status = 1
    was_signalled = False

    def interrupt(self, *details: object) -> None:
        Exit.was_signalled = True
        raise KeyboardInterrupt

    @classmethod
    def heed_any_signal(cls) -> None:
        """A library that is interrupted while it loads may swallow the exception."""
        if cls.was_signalled:
            raise KeyboardInterrupt

    def force_if_stuck(self) -> None:
        if any(thread.name == FLOWGRAPH_THREAD for thread in threading.enumerate()):
            with suppress(OSError):
                sys.stdout.flush()
            os._exit(self.status)


def say(message: str) -> None:
    """On standard error, even if the terminal has gone."""
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)
