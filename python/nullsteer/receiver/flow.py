"""Runs a flowgraph to its end, with a progress bar, and never hangs with it."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import gr
from tqdm import tqdm

from ..blocks.base import FAILURES
from ..errors import InputError
from .leaving import FLOWGRAPH_THREAD, STOPPING_SIGNALS, Exit
from .log import caught_log

_POLL_S = 0.1
# A stream gets this long to drain after Ctrl-C or a failure, and as long again to stop.
DRAIN_S = 1.5


def run_to_end(
    graph: gr.top_block,
    sinks: Sequence[Any],
    position: Callable[[], int],
    total: int | None,
    finish: Callable[[], None],
) -> bool:
    """Says whether Ctrl-C came. That calls `finish`, to end the stream. Raises any failure."""
    Exit.heed_any_signal()
    signals: list[int] = []
    has_started = threading.Event()

    def run() -> None:
        try:
            graph.start()  # it never returns if a block fails to start
            has_started.set()
            graph.wait()
        except (RuntimeError, ValueError) as error:
            FAILURES.append(InputError(str(error)))

    FAILURES.clear()
    runner = threading.Thread(target=run, name=FLOWGRAPH_THREAD, daemon=True)
    stopper = threading.Thread(target=graph.stop, daemon=True)
    earlier = {
        number: signal.signal(number, lambda number, frame: signals.append(number))
        for number in STOPPING_SIGNALS
        if signal.getsignal(number) != signal.SIG_IGN or number == signal.SIGINT
    }
    ending_at = None
    try:
        with (
            caught_log(FAILURES) as pass_on,
            tqdm(total=total, unit="S", unit_scale=True, disable=None, leave=False) as bar,
        ):
            runner.start()
            while runner.is_alive():
                runner.join(_POLL_S)
                pass_on()
                if has_started.is_set():
                    bar.update(position() - bar.n)
                if (signals or FAILURES) and not ending_at:
                    ending_at = time.monotonic()
                    finish()
                waited_s = time.monotonic() - (ending_at or time.monotonic())
                # A source that is waiting for data does not notice that nobody listens any more.
                is_unheard = sinks and all(sink.has_stopped for sink in sinks)
                if (is_unheard or waited_s > DRAIN_S) and not stopper.ident:
                    stopper.start()
                if waited_s > 2 * DRAIN_S:
                    break
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
    if FAILURES:
        raise FAILURES[0]
    return bool(signals)
