"""Blocks list their sources, and keep the one that a setter or a message names."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nullsteer
from support.flowgraphs import feed, post, run_block, wait_until
from support.nec import FREQUENCY_HZ
from support.pipeline import Scene, every_cue, line
from support.sources import CHANNELS, RATE_HZ, by_station, holds, two_stations


def beamformer(**more):
    return nullsteer.beamformer(line(CHANNELS), FREQUENCY_HZ, 80, sample_rate_hz=RATE_HZ, **more)


@every_cue
def test_a_blocks_status_lists_what_the_functions_report_does(cue):
    scene = Scene.of(cue, 0, 3, 60000)
    statuses = run_block(scene.block(), scene.samples, ports=["status"]).status
    assert statuses[-1]["sources"]
    listed = [[each["sources"] for each in of] for of in (statuses, scene.run().reports)]
    assert listed[0] == listed[1]


@every_cue
def test_the_argument_and_the_setter_are_read_back(cue):
    scene = Scene.of(cue, 0, 3, 100)
    assert scene.block().source() == -1
    block = scene.block(source=1)
    with pytest.raises(nullsteer.InputError, match="count from 0"):
        block.set_source(-2)
    assert block.source() == 1
    block.set_source(-1)
    assert block.source() == -1


def test_the_separator_swaps_the_source_with_its_first_output(rng):
    samples, _ = two_stations(rng)
    plain, swapped = (
        run_block(nullsteer.separator(CHANNELS, 2, RATE_HZ, source=source), samples).samples
        for source in (-1, 1)
    )
    assert holds(swapped[:, 0], plain[:, 1])
    assert holds(swapped[:, 1], plain[:, 0])


def test_a_message_moves_a_running_block_to_another_source_and_the_setter_back(rng):
    samples, sent = two_stations(rng)
    graph, store, sink = gr.top_block(), blocks.message_debug(), blocks.vector_sink_c()
    block, count = beamformer(interleaved=True), len(samples)
    feed(graph, block, samples, repeat=True)
    graph.connect(block, blocks.throttle(gr.sizeof_gr_complex, RATE_HZ), sink)
    graph.msg_connect(block, "status", store, "store")

    def next_lap():
        """The output for one whole pass of the samples, which begins after all that is queued."""
        start = (sink.nitems_read(0) // count + 3) * count
        wait_until(lambda: sink.nitems_read(0) >= start + count)
        return slice(start, start + count)

    def latest_sources():
        return pmt.to_python(store.get_message(store.num_messages() - 1))["sources"]

    graph.start()
    try:
        laps = [next_lap()]
        number = by_station(latest_sources())[1]["number"]
        post(block, "source", pmt.from_long(number))
        wait_until(lambda: block.source() == number)
        laps.append(next_lap())
        assert [each["number"] for each in latest_sources() if each["kept"]] == [number]
        block.set_source(-1)
        laps.append(next_lap())
    finally:
        graph.stop()
        graph.wait()
    output = np.array(sink.data())
    assert [holds(output[lap], sent[n]) for lap, n in zip(laps, (0, 1, 0), strict=True)] == [
        True
    ] * 3


@every_cue
def test_a_number_is_taken_bare_or_in_a_pair_and_anything_else_is_refused(cue, capfd):
    scene, graph = Scene.of(cue, 0, 3, 20000), gr.top_block()
    block, name = scene.block(), pmt.intern("value")
    feed(graph, block, scene.samples, repeat=True)
    for port in range(block.output_signature().min_streams()):
        graph.connect((block, port), blocks.throttle(8, 1e6), blocks.null_sink(8))
    good = {3: pmt.from_long(3), 2: pmt.cons(name, pmt.from_double(2)), -1: pmt.from_long(-1)}
    bad = [name, pmt.PMT_T, pmt.from_long(-2), *map(pmt.from_double, (0.5, np.nan, 1e30))]
    graph.start()
    try:
        for message in bad:
            post(block, "source", message)
        for number, message in good.items():
            post(block, "source", message)
            wait_until(lambda number=number: block.source() == number)
    finally:
        graph.stop()
        graph.wait()
    assert "".join(capfd.readouterr()).count("ignored a source message") == len(bad)
