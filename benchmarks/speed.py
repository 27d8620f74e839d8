"""Speeds as ratios to a peer measured in the same run: speed [small-host|passbands|peers]."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from common import Row, machine, one_core, print_table, seconds

# isort: split
import numpy as np
from gnuradio import blocks, filter, gr, nullsteer
from many_passbands import passband_count_rows
from pyargus import beamform, directionEstimation
from small_host import (
    STREAM_SAMPLES,
    passband_taps,
    run_rate,
    small_host_rows,
    stock_rate,
    write_recording,
)
from support.files import COMMAND, write_array
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import line_phases, mixture

LOOK_DEG = 80
BUFFER_SAMPLES = 32768
WINDOWS_SAMPLES = 2**18  # a block that works in windows needs room for a few
SNAPSHOTS = 2**18


def steady(channels: int, count: int) -> tuple[nullsteer.Array, np.ndarray]:
    array = dipole_line(channels).model()
    signatures = array.steering(FREQUENCY_HZ, [LOOK_DEG, 130, 40])
    return array, mixture(np.random.default_rng(0), signatures, [0, 40, 20], 13, count)[0]


def numpy_d3ls_rate(channels: int) -> float:
    """The paper's square system, compensated and solved for all snapshots in one call."""
    array, samples = steady(channels, SNAPSHOTS)
    compensation, step = np.linalg.inv(array.coupling(FREQUENCY_HZ)), line_phases(2, LOOK_DEG)[1]
    taps = (channels + 1) // 2

    def solve() -> np.ndarray:
        field = samples @ compensation.T
        system = np.empty((len(field), taps, taps), complex)
        system[:, 0] = step ** np.arange(taps)
        differences = field[:, :-1] - field[:, 1:] / step
        system[:, 1:] = np.lib.stride_tricks.sliding_window_view(differences, taps, axis=1)
        weights = np.linalg.solve(system, np.eye(taps)[None, :, :1])[..., 0]
        return np.sum(weights * field[:, :taps], axis=1)

    return len(samples) / seconds(solve)


def pyargus_rate(samples: np.ndarray, estimator: str) -> float:
    steering = line_phases(samples.shape[1], LOOK_DEG)[:, None]

    def adapt() -> None:
        for x in samples[:16384].astype(complex).reshape(-1, 4096, len(steering)):
            covariance = directionEstimation.corr_matrix_estimate(x, imp=estimator)
            x @ beamform.optimal_Wiener_beamform(covariance, steering).conj()

    return 16384 / seconds(adapt)


def flowgraph_rate(
    make: Callable[[], Any],
    samples: np.ndarray,
    outputs: int,
    count: int,
    room: int = BUFFER_SAMPLES,
) -> float:
    """One port for each channel. Ours and the peer get the same sources and buffers."""

    def run() -> float:
        graph, block = gr.top_block(), make()
        for port, channel in enumerate(samples.T):
            # Only an adaptive block cares what the samples are, and zeros cost least to supply.
            source = (
                blocks.vector_source_c(channel, True) if channel.any() else blocks.null_source(8)
            )
            source.set_min_output_buffer(0, room)
            graph.connect(source, (block, port))
        for port in range(outputs):
            block.set_min_output_buffer(port, room)
            graph.connect((block, port), blocks.null_sink(8))
        began = time.perf_counter()
        graph.start()
        while block.nitems_written(0) < count:
            time.sleep(0.01)
        speed = block.nitems_written(0) / (time.perf_counter() - began)
        graph.stop()
        graph.wait()
        return speed

    return max(run() for _ in range(3))


def in_turn(makers: Sequence[Callable[[], Any]], *settings: Any) -> np.ndarray:
    """So that all meet the same disturbances."""
    return np.max([[flowgraph_rate(make, *settings) for make in makers] for _ in range(3)], axis=0)


def file_to_file_rate(folder: Path, channels: int, *flags: object) -> float:
    write_array(folder / "array.yaml", dipole_line(channels))
    write_recording(folder, steady(channels, 2**20)[1])
    return run_rate(folder, *flags)


def adaptive_rows(folder: Path) -> Iterator[Row]:
    solve = "batched `numpy.linalg.solve`"
    for channels in (7, 13):
        array, samples = steady(channels, STREAM_SAMPLES)
        options = {"method": "d3ls", "form": "forward"}
        with one_core():
            took = seconds(
                lambda: nullsteer.beamform(samples, array, FREQUENCY_HZ, LOOK_DEG, **options)
            )
            theirs = numpy_d3ls_rate(channels)
        yield Row(
            f"Forward D3LS, {channels} elements, one core", solve, len(samples) / took, theirs
        )
    ours = file_to_file_rate(folder, 7, "--method", "d3ls", "--block", 1)
    yield Row("`run --method d3ls --block 1`, 7 elements", solve, ours, numpy_d3ls_rate(7))
    for channels in (5, 8):
        array, samples = steady(channels, 2**16)
        ours = flowgraph_rate(
            lambda: nullsteer.beamformer(array, FREQUENCY_HZ, LOOK_DEG),
            samples,
            1,
            2**25,
            WINDOWS_SAMPLES,
        )
        peers = (("mem_eff", "as it comes"), ("fast", 'with `imp="fast"`'))
        for estimator, note in peers:
            theirs = pyargus_rate(samples, estimator)
            yield Row(
                f"`auto`, {channels} channels, flowgraph", f"pyargus MVDR, {note}", ours, theirs
            )
    ours = file_to_file_rate(folder, 5)
    yield Row(
        "`run --look` on plane waves", "stock blocks, fixed weights", ours, stock_rate(folder, 5)
    )


def fixed_rows() -> Iterator[Row]:
    stock = "`multiply_matrix_cc`"
    for channels in (5, 8, 16):
        samples, weights = np.zeros((1, channels)), [1j] * channels
        makers = (
            lambda: nullsteer.weight_applier(weights),
            lambda: blocks.multiply_matrix_cc([weights]),
        )
        ours, theirs = in_turn(makers, samples, 1, 2**24)
        yield Row(f"Fixed weights, {channels} channels", stock, ours, theirs)
    for channels in (8, 16):
        array, samples = dipole_line(channels).model(), np.zeros((1, channels))
        matrix = np.linalg.inv(array.coupling(FREQUENCY_HZ)).tolist()
        makers = (
            lambda: nullsteer.coupling_compensator(array, FREQUENCY_HZ),
            lambda: blocks.multiply_matrix_cc(matrix),
        )
        ours, theirs = in_turn(makers, samples, channels, 2**22)
        yield Row(f"Coupling compensator, {channels} channels", stock, ours, theirs)
    for count in (16, 64):
        wires = dipole_line(count)
        ours = 1 / seconds(lambda: wires.model().coupling(FREQUENCY_HZ), 3)
        yield Row(f"B for {count} dipoles", "`nec2c`", ours, 1 / seconds(lambda: wires.solve(1), 1))


def passband_rows() -> Iterator[Row]:
    """The peers have the same band edges and 80 dB. They take one channel, so it counts 1/N."""
    channels, rate_hz, offset_hz = 5, 2.4e6, 300e3
    for width_hz, decimation in ((12.5e3, 96), (200e3, 6)):
        taps = np.array(passband_taps(width_hz))
        turned = taps * np.exp(2j * np.pi * offset_hz / rate_hz * np.arange(len(taps)))
        makers = (
            (
                channels,
                lambda: nullsteer.passband(channels, rate_hz, width_hz, offset_hz, decimation),
            ),
            (1, lambda: filter.freq_xlating_fir_filter_ccf(decimation, taps, offset_hz, rate_hz)),
            (1, lambda: filter.fft_filter_ccc(decimation, turned)),
        )
        with one_core():
            ours, *peers = (
                flowgraph_rate(make, np.zeros((1, ports)), ports, 2**25 // decimation)
                * decimation
                * ports
                / channels
                for ports, make in makers
            )
        work = f"Passband of {width_hz / 1e3:g} kHz, {channels} channels, one core"
        for peer, theirs in zip(("freq_xlating_fir_filter", "fft_filter"), peers, strict=True):
            yield Row(work, f"`{peer}` on each", ours, theirs)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        tables = {
            "small-host": lambda: small_host_rows(Path(folder)),
            "passbands": lambda: passband_count_rows(Path(folder)),
            "peers": lambda: (*adaptive_rows(Path(folder)), *fixed_rows(), *passband_rows()),
        }
        print(f"{machine()}\n")
        for name in sys.argv[1:] or tables:
            header = ["Work", "Ours", "Beside", "Ratio"]
            print_table(header, [row.cells() for row in tables[name]()])
    took = seconds(
        lambda: subprocess.run([*COMMAND, "--help"], check=True, stdout=subprocess.DEVNULL)
    )
    print(f"`nullsteer --help` answers in {took:.2f} s.")


if __name__ == "__main__":
    warnings.simplefilter("ignore", nullsteer.InputWarning)
    main()
