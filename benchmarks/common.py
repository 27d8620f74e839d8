"""What the benchmarks share. It puts NumPy on one thread and the tests' NEC-2 in reach."""

from __future__ import annotations

import ctypes
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))


class Row(NamedTuple):
    """Our rate beside a peer's."""

    work: str
    peer: str
    ours: float
    theirs: float

    def cells(self) -> list[str]:
        ratio = self.ours / self.theirs
        return [
            self.work,
            f"{self.ours / 1e6:.3g} MS/s" if self.ours > 1e5 else f"{1e3 / self.ours:.2g} ms",
            self.peer,
            f"{ratio:.{1 + (ratio < 2)}f}×",
        ]


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The fastest of several runs; the others measure the machine's other work."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """In Markdown, ready for the docs."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |")
    print(flush=True)


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@contextmanager
def narrow_vectors() -> Iterator[None]:
    """128 bits, as on a Raspberry Pi."""
    from gnuradio.nullsteer import native

    native.module.force_vector_target(min({"NEON", "SSE4"} & {*native.module.vector_targets()}))
    try:
        yield
    finally:
        native.module.force_vector_target("")


def reuse_memory() -> None:
    """A stream keeps its buffers, but each call on an array would wait for new pages."""
    trim_threshold, most_mapped = -1, -4
    ctypes.CDLL(None).mallopt(trim_threshold, 2**31 - 1)
    ctypes.CDLL(None).mallopt(most_mapped, 0)


def machine() -> str:
    from gnuradio.nullsteer import native

    lines = Path("/proc/cpuinfo").read_text().splitlines()
    name = next((line.partition(": ")[2] for line in lines if "model name" in line), "Unknown")
    return f"{name}, {os.cpu_count()} cores, vector target {native.module.vector_targets()[0]}:"
