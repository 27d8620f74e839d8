"""Runs a flowgraph to its end, with a progress bar and a clean stop."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import gr
from tqdm import tqdm

_POLL_S = 0.1
# A stream that has not drained this long after Ctrl-C has stalled, and is stopped outright.
_DRAIN_S = 1.5


def run_to_end(
    graph: gr.top_block,
    source: Any,
    sinks: Sequence[Any],
    position: Callable[[], int],
    total: int | None,
    finish: Callable[[], None],
) -> None:
    """Ctrl-C calls `finish`, which must end the stream. Raises any block's failure."""
    cut_off = threading.Timer(_DRAIN_S, graph.stop)
    cut_off.daemon = True

    def interrupt(*details: object) -> None:
        finish()
        if cut_off.ident is None:
            cut_off.start()

    stopping = (signal.SIGINT, signal.SIGTERM)
    earlier = {number: signal.signal(number, interrupt) for number in stopping}
    try:
        graph.start()
        waiter = threading.Thread(target=graph.wait)
        waiter.start()
        with tqdm(total=total, unit="S", unit_scale=True, disable=None, leave=False) as bar:
            while waiter.is_alive():
                waiter.join(_POLL_S)
                bar.update(position() - bar.n)
                # A source that is waiting for data does not notice that nobody listens any more.
                if sinks and all(sink.has_stopped for sink in sinks):
                    graph.stop()
    finally:
        cut_off.cancel()
        for number, handler in earlier.items():
            signal.signal(number, handler)
    for block in (source, *sinks):
        if failure := getattr(block, "failure", None):
            raise failure
