"""The receiver as a block, in running flowgraphs."""

import numpy as np
import pytest
from gnuradio import blocks, gr, nullsteer
from support.busy import CENTRE_HZ, on_air, sound_in
from support.flowgraphs import feed, messages_in, run_block, tag, wait_until
from support.signals import noise, sinr_db
from support.sound import sinad_db, tone_in_fm

RATE = 96e3


@pytest.fixture
def samples(rng):
    sent = [tone_in_fm(hz, int(2 * RATE), RATE) for hz in (1000, 1700)]
    return on_air(rng, RATE, [(sent[0], 20e3, 25), (sent[1], -20e3, 25)], channels=3)


@pytest.mark.parametrize("interleaved", [False, True])
def test_it_gives_what_the_cues_own_function_gives_to_the_last_sample(rng, interleaved):
    wanted, jammer = noise(rng, 100_001), 30 * noise(rng, 100_001)
    x = np.column_stack([wanted + jammer, 1j * jammer]).astype(np.complex64)
    block = nullsteer.receiver_block(2, RATE, interleaved=interleaved, sense=[1])
    result = run_block(block, x, [tag(500, "gap", 7)], ["status"])
    assert np.array_equal(result.samples[:, 0], nullsteer.cancel_sensed(x, [1], RATE).output)
    assert sinr_db(result.samples[:, 0], wanted) > 20
    assert result.tags == [(0, "rx_rate", RATE), (500, "gap", 7)]
    assert result.status[0]["method"] == "sense"


def test_its_port_is_retuned_as_it_runs_while_the_files_passbands_go_on(here, samples):
    (here / "s.yaml").write_text(
        "format: 1\npassbands: [{tune_hz: 145.02M, demodulate: fm, output: other.wav}]"
    )
    keys = {"settings": "s.yaml", "offset_hz": 20e3, "demodulate": "fm", "squelch_db": 6}
    block = nullsteer.receiver_block(3, RATE, CENTRE_HZ, **keys)
    graph, sink, statuses = gr.top_block(), blocks.vector_sink_f(), blocks.message_debug()
    feed(graph, block, samples, repeat=True)
    graph.connect(block, sink)
    graph.msg_connect(block, "status", statuses, "store")
    graph.start()
    try:
        wait_until(lambda: sink.nitems_read(0) > 48_000)
        block.set_passband(offset_hz=1e6)
        block.set_passband(demodulate=None, width_hz=1e4)
        block.set_passband(offset_hz=-20e3)
        end = sink.nitems_read(0) + 400_000
        wait_until(lambda: sink.nitems_read(0) > end)
    finally:
        graph.stop()
        graph.wait()
    assert sinad_db(sink.data()[:48_000], 1000) > 20
    assert sinad_db(sink.data()[-20_000:], 1700) > 10
    assert sinad_db(sound_in("other.wav")[-20_000:], 1000) > 10
    assert messages_in(statuses)[3]["sinr_db"] > 20


def test_a_flowgraph_ends_when_what_follows_the_port_has_had_enough(samples):
    block = nullsteer.receiver_block(3, RATE, offset_hz=20e3, width_hz=12.5e3)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    feed(graph, block, samples, repeat=True)
    graph.connect(block, blocks.head(8, 30_000), sink)
    graph.run()
    assert len(sink.data()) == 30_000
