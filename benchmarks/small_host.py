"""The speeds that decide whether a Raspberry Pi keeps up. speed.py prints them."""

from __future__ import annotations

import subprocess
from collections.abc import Iterator
from pathlib import Path

from common import Row, narrow_vectors, one_core, reuse_memory, seconds

# isort: split
import numpy as np
from cues import auxiva
from gnuradio import blocks, fft, filter, gr, nullsteer
from hard_scenes import (
    CIRCLE,
    CUES,
    KRAKEN,
    LOOK_DEG,
    RATE_HZ,
    Scene,
    busy_band,
    crowd,
    hard_scenes,
    run_cue,
    street,
)
from support.files import COMMAND, write_array, write_sigmf
from support.signals import noise

from gnuradio.nullsteer import native

FILE_SAMPLES = 2**25
STREAM_SAMPLES = 2**22
ROUNDS = 6


def write_recording(folder: Path, samples: np.ndarray) -> None:
    repeated = np.tile(samples, (FILE_SAMPLES // len(samples), 1))
    write_sigmf(folder / "in.sigmf-meta", repeated, sample_rate=RATE_HZ)


def run_rate(folder: Path, *flags: object) -> float:
    """A short run's time is taken off a long one's, which leaves the start-up out."""
    where = (folder / "in", "--array", folder / "array.yaml", "--output", folder / "out")

    def run(count: int) -> None:
        (folder / "out.sigmf-data").unlink(missing_ok=True)
        arguments = map(str, (*where, "--look", LOOK_DEG, "--samples", count, *flags))
        subprocess.run([*COMMAND, "run", *arguments], check=True, capture_output=True)

    return FILE_SAMPLES / (seconds(lambda: run(FILE_SAMPLES), 3) - seconds(lambda: run(4096), 3))


def passband_taps(width_hz: float) -> list[float]:
    """The same band edges and 80 dB as ours."""
    shape = (0.5625 * width_hz, 0.125 * width_hz, 80, fft.window.WIN_KAISER, 7.86)
    return filter.firdes.low_pass_2(1, RATE_HZ, *shape)


def stock_rate(folder: Path, channels: int, width_hz: float = 0) -> float:
    def run() -> None:
        (folder / "stock.cfile").unlink(missing_ok=True)
        graph, splitter = gr.top_block(), blocks.vector_to_streams(8, channels)
        combiner = blocks.multiply_matrix_cc([[1j] * channels])
        graph.connect(blocks.file_source(8 * channels, str(folder / "in.sigmf-data")), splitter)
        for port in range(channels):
            chain = [(splitter, port), (combiner, port)]
            if width_hz:
                taps = passband_taps(width_hz)
                chain.insert(1, filter.freq_xlating_fir_filter_ccf(96, taps, 1e3, RATE_HZ))
            graph.connect(*chain)
        graph.connect(combiner, blocks.file_sink(8, str(folder / "stock.cfile")))
        graph.run()

    return FILE_SAMPLES / seconds(run, 2)


def file_rows(folder: Path) -> Iterator[Row]:
    write_array(folder / "array.yaml", CIRCLE)
    write_recording(folder, street(STREAM_SAMPLES))
    ours, theirs = run_rate(folder), stock_rate(folder, 5)
    yield Row("`run --look` in a street", "stock blocks, fixed weights", ours, theirs)
    ours = run_rate(folder, "--offset", "1k", "--width", "12.5k")
    peer = "`freq_xlating_fir_filter` on each, fixed weights"
    yield Row("The same on a 12.5 kHz passband", peer, ours, stock_rate(folder, 5, 12.5e3))


def solver_rows() -> Iterator[Row]:
    snapshots = noise(np.random.default_rng(0), 128, 16, 256)
    snapshots[:, 1:] += 100 * snapshots[:, :1]
    bands = snapshots @ snapshots.conj().swapaxes(1, 2)
    four = crowd(2**21)
    with one_core():
        solvers = (native.module.stages.eigensystems, np.linalg.eigh)
        ours, theirs = (1 / seconds(lambda: solve(bands), 30) for solve in solvers)
        yield Row(
            "Eigensystems of 128 bands, 16 channels", "batched `numpy.linalg.eigh`", ours, theirs
        )
        ours = len(four) / seconds(lambda: nullsteer.separate(four, 0, RATE_HZ), 3)
        theirs = 2**17 / seconds(lambda: auxiva(four[: 2**17], 4, 16), 1)
        yield Row("`separate`, 4 sources", "pyroomacoustics' AuxIVA", ours, theirs)


def rate(cue: str, scene: Scene, is_narrow: bool) -> float:
    return len(scene.samples) / seconds(lambda: run_cue(cue, scene, is_narrow), 1)


def worst_case_rows() -> Iterator[Row]:
    """Each cue's three slowest scenes are timed in rounds, since a machine has slow minutes."""
    scenes = list(hard_scenes(STREAM_SAMPLES))
    reuse_memory()
    with one_core(), narrow_vectors():
        cases = [
            (is_narrow, cue, scene)
            for is_narrow in (False, True)
            for cue in CUES
            for scene in sorted(scenes, key=lambda scene: rate(cue, scene, is_narrow))[:3]
        ]
        rates = np.max(
            [
                [rate(cue, scene, is_narrow) for is_narrow, cue, scene in cases]
                for _ in range(ROUNDS)
            ],
            axis=0,
        )
    for first in range(0, len(cases), 3):
        is_narrow, cue, scene = cases[worst := first + rates[first : first + 3].argmin()]
        band = "12.5 kHz" if is_narrow else "200 kHz" if cue == "frequency" else "whole band"
        work = f"Worst case, 128 bits: {cue}, {band} ({scene.name})"
        yield Row(work, KRAKEN, rates[worst], RATE_HZ)

    scene, ours, alone = cases[rates[:3].argmin()][2], 0.0, 0.0
    for _ in range(2 * ROUNDS):
        with one_core():
            alone = max(alone, rate("direction", scene, False))
        ours = max(ours, rate("direction", scene, False))
    yield Row(f"Worst case of `auto`, all cores ({scene.name})", "one core", ours, alone)


def whole_band_rows() -> Iterator[Row]:
    for channels, rate_hz, peer in ((5, RATE_HZ, KRAKEN), (2, 2e6, "2 MS/s")):
        x = busy_band(channels, rate_hz, STREAM_SAMPLES)
        with one_core(), narrow_vectors():
            ours = len(x) / seconds(lambda: nullsteer.combine_band(x, rate_hz))
        yield Row(f"`--whole-band`, 128 bits, {channels} channels", peer, ours, rate_hz)


def small_host_rows(folder: Path) -> Iterator[Row]:
    yield from file_rows(folder)
    yield from solver_rows()
    yield from worst_case_rows()
    yield from whole_band_rows()
