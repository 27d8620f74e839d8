"""A KrakenSDR's full stream through `auto`, and memory against length: soak [SECONDS]."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import print_table

# isort: split
import numpy as np
from support.files import COMMAND, write_array, write_sigmf
from support.heimdall import RATE_HZ, Heimdall
from support.nec import whip_circle
from support.signals import mixture
from support.suite import Suite

WIRES = whip_circle(5, 0.33)
FRAME = 2**20


def memory_while_running(folder: Path, *arguments: object) -> list[float]:
    """The process's peak resident size in MB, each time that it is looked at."""
    flags = ("--array", folder / "array.yaml", "--look", 30, "--output", folder / "out")
    process = subprocess.Popen(
        [*COMMAND, "run", *map(str, (*arguments, *flags))], stdout=subprocess.DEVNULL
    )
    peaks = []
    while process.poll() is None:
        lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
        peaks += [int(line.split()[1]) / 1e3 for line in lines if line.startswith("VmHWM")]
        time.sleep(0.02)
    if process.returncode:
        sys.exit("the run failed")
    return peaks


def main(seconds: int = 600) -> None:
    signatures = WIRES.voltages([30, 150, 265])
    samples, _ = mixture(np.random.default_rng(0), signatures, [0, 45, 30], 13, 2 * FRAME)
    rows = []
    with tempfile.TemporaryDirectory() as name:
        write_array((folder := Path(name)) / "array.yaml", WIRES)
        for repeats in (2, 20):
            write_sigmf(folder / "in.sigmf-meta", np.tile(samples, (repeats, 1)))
            peak = memory_while_running(folder, folder / "in")[-1]
            rows.append([f"Recording of {repeats * len(samples):,} samples", "", f"{peak:.0f} MB"])
        stand_ins = {
            "Heimdall": Heimdall(samples, FRAME, paced=True),
            "Suite V2": Suite(samples * 0.3 / samples.std()),
        }
        for firmware, stand_in in stand_ins.items():
            with stand_in as server:
                peaks = memory_while_running(folder, server.url, "--samples", seconds * RATE_HZ)
            last = json.loads((folder / "out.sigmf-meta").read_text())["captures"][-1]
            lost = last.get("core:global_index", 0) - last["core:sample_start"]
            growth = (
                f"{peaks[len(peaks) // 10]:.0f} MB after a tenth, {peaks[-1]:.0f} MB at the end"
            )
            rows.append([f"{firmware}, 5 × 2.4 MS/s for {seconds} s", f"{lost:,}", growth])
    print_table(["Input to `run`", "Samples lost", "Peak memory"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
