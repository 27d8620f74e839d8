"""Catches what GNU Radio and the drivers write to standard error while a flowgraph runs."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..blocks.console import Capture
from ..errors import InputError, warn

_ENTRY = re.compile(r"(?P<block>.*?) ?:(?P<level>warning|error|critical): (?P<text>.*)")
# A block's thread has died of an exception, and the rest would wait for it for ever.
_DEATH = re.compile(r"ERROR thread\[.*<block (?P<block>.*?) ?\(\d+\)>\]: (?P<text>.*)")
_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_MOST_KINDS = 50


@contextmanager
def caught_log(failures: deque[Exception]) -> Iterator[Callable[[], None]]:
    """Gives a function that passes on what is new, each kind of line once."""
    capture = Capture(2)
    kinds: set[str] = set()
    unfinished = ""

    def pass_on() -> None:
        nonlocal unfinished
        unfinished += capture.take()
        *lines, unfinished = _COLOURS.sub("", unfinished).split("\n")
        if len(unfinished) > 200:  # UHD writes an O for each overflow, and no line end
            unfinished = ""
        for line in filter(None, map(str.strip, lines)):
            entry = _ENTRY.fullmatch(line)
            text = entry["text"] if entry else line
            if death := _DEATH.search(line):
                failures.append(InputError(f"the block {death['block']} failed: {death['text']}"))
            elif text not in map(str, [*failures]) and not line.startswith("[INFO]"):
                kind = re.sub(r"[\d.]+", "", text)
                if kind not in kinds and len(kinds) < _MOST_KINDS:
                    kinds.add(kind)
                    warn(text)

    try:
        yield pass_on
    finally:
        pass_on()
        capture.close()
