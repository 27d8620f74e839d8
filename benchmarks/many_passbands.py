"""The receiver with many passbands of 12.5 kHz, from file to files. speed.py prints the rows."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

from common import Row, narrow_vectors, one_core, seconds

# isort: split
import numpy as np
from gnuradio import blocks, gr, nullsteer
from gnuradio.filter import pfb
from hard_scenes import KRAKEN, RATE_HZ
from small_host import passband_taps
from support.busy import CENTRE_HZ, raster
from support.files import write_sigmf

WIDTH_HZ, LASTING_S, SEED = 12.5e3, 12, 5000


def run_passbands(
    recording: Path, offsets_hz: Iterable[float], suffix: str = "cf32", **more: object
) -> None:
    """Each output lies beside the recording, under its offset."""
    passbands = [
        {"offset_hz": at, "width_hz": WIDTH_HZ, "output": recording.parent / f"{at:.0f}.{suffix}"}
        | more
        for at in offsets_hz
    ]
    nullsteer.Receiver({"input": recording, "passbands": passbands}).run()


def channelize(recording: Path) -> None:
    """The stock way to every passband of each channel, at the same rate. Nothing is written."""
    graph, splitter = gr.top_block(), blocks.vector_to_streams(8, 5)
    graph.connect(blocks.file_source(8 * 5, str(recording.with_suffix(".sigmf-data"))), splitter)
    bands = round(RATE_HZ / WIDTH_HZ)
    for channel in range(5):
        bank = pfb.channelizer_ccf(bands, passband_taps(WIDTH_HZ), oversample_rate=2)
        graph.connect((splitter, channel), bank)
        sink = blocks.null_sink(8)
        for band in range(bands):
            graph.connect((bank, band), (sink, band))
    graph.run()


def passband_count_rows(folder: Path) -> Iterator[Row]:
    steady, keyed = folder / "steady.sigmf-meta", folder / "keyed.sigmf-meta"
    for path, over_s in ((keyed, 2), (steady, None)):
        samples, offsets_hz, _ = raster(np.random.default_rng(SEED), RATE_HZ, LASTING_S, 16, over_s)
        write_sigmf(path, samples, CENTRE_HZ, sample_rate=RATE_HZ)
    count = len(samples)
    del samples

    heard = {"demodulate": "fm", "squelch_db": 6}
    for name, work in {
        "1 passband, nulled": lambda: run_passbands(steady, offsets_hz[:1]),
        "16, each nulled": lambda: run_passbands(steady, offsets_hz),
        "16, each keyed on or off every 2 s": lambda: run_passbands(keyed, offsets_hz),
        "16, each as FM with a squelch": lambda: run_passbands(steady, offsets_hz, "wav", **heard),
    }.items():
        with one_core(), narrow_vectors():
            yield Row(name, KRAKEN, count / seconds(work, 3), RATE_HZ)
    took = seconds(lambda: run_passbands(steady, offsets_hz), 3)
    yield Row("16, each nulled; all cores, widest vectors", KRAKEN, count / took, RATE_HZ)

    fixed = {"frequency_hz": CENTRE_HZ, "positions_m": np.eye(5, 3).tolist()}
    (weights := folder / "sum.json").write_text(
        json.dumps({"format": 1, "weights": [[1, 0]] * 5} | fixed)
    )
    hundred = WIDTH_HZ * np.arange(-50, 50)
    with one_core():
        ours = count / seconds(lambda: run_passbands(steady, hundred, weights=weights), 2)
        theirs = count / seconds(lambda: channelize(steady), 2)
    peer = "`pfb.channelizer_ccf` on each channel"
    yield Row("100, filtered and summed; widest vectors", peer, ours, theirs)
