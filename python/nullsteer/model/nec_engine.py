"""Runs nec2c, and reads its listing."""

from __future__ import annotations

import os
import re
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from pathlib import Path
from typing import IO, TypeVar, cast

import numpy as np

from ..errors import InputError
from ..installation import how_to_install, is_conda
from .geometry import Reals

_SOLVING_S, _JOINING_S, _POLL_S = 900, 5, 0.1
_INTERRUPTED = "nec2c was interrupted"
_abandoned: ContextVar[threading.Event] = ContextVar("abandoned")
_under_way: set[threading.Event] = set()
Result = TypeVar("Result")


def find_engine() -> str | None:
    """One in Python's own environment comes first, whether or not that is on the PATH."""
    is_own = sys.prefix != sys.base_prefix or is_conda()
    own = shutil.which("nec2c", path=Path(sys.prefix, "bin")) if is_own else None
    return own or shutil.which("nec2c")


def _engine() -> str:
    if not (program := find_engine()):
        raise InputError(f"a NEC deck needs the program nec2c; {how_to_install('nec2c')}")
    return program


def engine_identity() -> bytes:
    """Its version, and the program itself, since a distribution may mend it under one version."""
    program = _engine()
    version = subprocess.run([program, "-v"], capture_output=True, check=False).stdout
    return version + Path(program).read_bytes()


def side_by_side(solve: Callable[[int], Result], steps: Sequence[int]) -> list[Result]:
    """Ctrl-C, or the failure of one, ends the runs of nec2c that the others wait for."""
    _under_way.add(abandoned := threading.Event())
    with ThreadPoolExecutor(len(steps), initializer=_abandoned.set, initargs=(abandoned,)) as pool:
        try:
            return list(pool.map(solve, steps))
        finally:
            abandoned.set()
            _under_way.discard(abandoned)


def abandon_solves() -> None:
    """On every thread, for a program that is ending."""
    for abandoned in _under_way.copy():
        abandoned.set()


class _OverdueError(InputError):
    pass


def geometry_of(cards: Iterable[str]) -> str:
    """Joining the segments takes a moment, or for ever if an end nearly meets others."""
    try:
        return listing_of(cards, patience_s=_JOINING_S)
    except _OverdueError:
        raise InputError(
            "nec2c cannot join the wires; look for ends that nearly meet, and for segments that "
            "are far longer than their neighbours"
        ) from None


def listing_of(
    cards: Iterable[str], unwanted_ends: Iterable[str] = (), patience_s: float = _SOLVING_S
) -> str:
    """Rows of received currents, which may fill a gigabyte, are left out if they end so."""
    unwanted, indent = set(unwanted_ends), " " * 20
    leash = ["setpriv", "--pdeathsig", "KILL"] if shutil.which("setpriv") else []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_text("\n".join(["CE", *cards, "EN", ""]))
        with subprocess.Popen(
            [*leash, _engine(), "-i", "in", "-o", "/dev/stdout"],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        ) as run:
            try:
                listing = "".join(
                    line
                    for line in _lines(cast(IO[bytes], run.stdout), patience_s)
                    if not (line[-8:] in unwanted and line[:20] == indent)
                )
            except BaseException:
                run.kill()
                raise
    if abs(run.returncode) in (signal.SIGINT, signal.SIGTERM):
        raise InputError(_INTERRUPTED)
    if run.returncode:
        last_words = " ".join(" ".join(listing.strip().splitlines()[-1:]).lower().split())
        raise InputError(f"nec2c cannot solve the deck: {last_words[:200]}")
    return listing


def _lines(pipe: IO[bytes], patience_s: float) -> Iterator[str]:
    deadline, abandoned, rest = time.monotonic() + patience_s, _abandoned.get(None), ""
    waiting = select.poll()
    waiting.register(pipe, select.POLLIN)
    while time.monotonic() < deadline:
        if abandoned and abandoned.is_set():
            raise InputError(_INTERRUPTED)
        if waiting.poll(1000 * _POLL_S):
            if not (more := os.read(pipe.fileno(), 2**20)):
                yield rest
                return
            whole, end, rest = (rest + more.decode("ascii", "replace")).rpartition("\n")
            yield from (whole + end).splitlines(keepends=True)
    raise _OverdueError(f"nec2c did not solve the deck in {patience_s} s")


def tables(listing: str, title: str, columns: slice) -> list[Reals]:
    """Those columns of the first run of numbered rows after each such title."""
    found = []
    for after in listing.split(title)[1:]:
        rows = re.search(r"(?m)(?:^ *-?\d[\d.]* +[-\d].*\n)+", after)
        cells = [row.split()[columns] for row in rows[0].splitlines()] if rows else []
        try:
            found.append(np.array(cells, dtype=float))
        except ValueError:
            raise InputError(
                "nec2c gave numbers that cannot be read; check the deck's units"
            ) from None
    return found
