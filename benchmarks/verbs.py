"""Each verb at its usual size and at ten times that, start-up included."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
from pathlib import Path

from common import print_table, seconds

# isort: split
import numpy as np
from support.files import COMMAND, write_array, write_sigmf
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import line_phases, mixture

HERTZ = f"--frequency {FREQUENCY_HZ}"
# The work and what is made ten times as large, and the command with {n} for 1 or 10.
CASES = {
    "`simulate`, 2²⁰ samples": "simulate long{n}.yaml --output out",
    "`simulate`, 3 sources": "simulate crowd{n}.yaml --output out",
    "`info`, 2²⁰ samples": "info long{n}",
    "`record`, 2²⁰ samples": "record long{n} --output out",
    "`run --look`, 2²⁰ samples": "run long{n} --array line1.yaml --look 80 --output out",
    "`run --look`, 6 channels": "run wide{n} --array line{n}.yaml --look 80 --output out",
    "`run --demodulate`, 2²⁰ samples": "run long{n} --offset 0 --demodulate fm --output out.wav",
    "`separate`, 2²⁰ samples": "separate long{n} --output out",
    "`separate`, 6 channels": "separate wide{n} --output out",
    "`doa`, 2²⁰ samples": "doa long{n} --array line1.yaml",
    "`doa --every`, 2²⁰ samples": "doa long{n} --array line1.yaml --every 0.1",
    "`doa`, 6 channels": "doa wide{n} --array line{n}.yaml",
    "`calibrate --common`, 2²⁰ samples": "calibrate --array line1.yaml --common common{n} "
    "--output out.json",
    "`coupling`, 6 dipoles": "coupling --array line{n}.yaml " + HERTZ,
    "`design`, 6 dipoles": "design --array line{n}.yaml --look 80 --null 45:4 --null 91 "
    "--null 125 --output out.json " + HERTZ,
    "`design`, a table of 19 nulls": "design --array line1.yaml --look 80 --output out.json "
    "--table-nulls 0:180:{step} " + HERTZ,
}


def write_inputs(n: int) -> None:
    rng = np.random.default_rng(0)

    def recording(name: str, channels: int, azimuths: list[float], count: int) -> None:
        signatures = [line_phases(channels, azimuth) for azimuth in azimuths]
        samples = mixture(rng, signatures, [0, 30][: len(azimuths)], 20, count)[0]
        write_sigmf(Path(f"{name}{n}.sigmf-meta"), samples)

    def scene(name: str, sources: int, count: int) -> None:
        placed = [{"azimuth_deg": 80 + 3 * index} for index in range(sources)]
        tuning = {"frequency_hz": FREQUENCY_HZ, "sample_rate_hz": 1e6, "samples": count}
        keys = {"format": 1, "array": "line1.yaml", "sources": placed, **tuning}
        Path(f"{name}{n}.yaml").write_text(json.dumps(keys))

    write_array(Path(f"line{n}.yaml"), dipole_line(6 * n))
    recording("long", 6, [80, 130], n * 2**20)
    recording("common", 6, [90], n * 2**20)
    recording("wide", 6 * n, [80, 130], 2**18)
    scene("long", 3, n * 2**20)
    scene("crowd", 3 * n, 2**18)


def took(command: str) -> float:
    return seconds(
        lambda: subprocess.run([*COMMAND, *command.split()], check=True, capture_output=True), 1
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_inputs(1)
        write_inputs(10)
        rows = [
            [work, *(f"{took(command.format(n=n, step=10 // n)):.1f} s" for n in (1, 10))]
            for work, command in CASES.items()
        ]
    print_table(["Verb, and its usual size", "Usual", "Ten times"], rows)


if __name__ == "__main__":
    main()
