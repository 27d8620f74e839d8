import numpy as np
import pmt
from gnuradio import blocks, gr, nullsteer
from support.flowgraphs import feed, post, wait_until
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import mixture

LINE = dipole_line(6)


def test_nulls_follow_setters_messages_and_the_direction_finder(rng):
    samples, _ = mixture(rng, LINE.voltages([80, 125, 30]), [0, 30, 20], 20, 8192)
    graph, applier = gr.top_block(), nullsteer.weight_applier([0] * 6)
    steerer = nullsteer.null_steerer(LINE.model(), FREQUENCY_HZ, 80, nulls=[150])
    feed(graph, applier, samples, repeat=True)
    graph.connect(applier, blocks.throttle(8, 1e5), blocks.null_sink(8))
    graph.msg_connect(steerer, "weights", applier, "weights")

    def passes_and_nulls(look, *nulls):
        gains = abs(LINE.voltages([look, *nulls]) @ np.conj(applier.weights()))
        return abs(gains[0] - 1) < 0.05 and gains[1:].max() < 0.01

    finder, finding = nullsteer.direction_finder(LINE.model(), FREQUENCY_HZ), gr.top_block()
    store = blocks.message_debug()
    feed(finding, finder, samples)
    finding.msg_connect(finder, "bearings", store, "store")
    finding.run()

    graph.start()
    try:
        wait_until(lambda: passes_and_nulls(80, 150))
        steerer.set_nulls([80])  # cannot be met
        post(steerer, "nulls", pmt.intern("west"))
        post(steerer, "nulls", pmt.cons(pmt.intern("slider"), pmt.from_double(50)))
        wait_until(lambda: passes_and_nulls(80, 50))
        post(steerer, "nulls", store.get_message(0))
        wait_until(lambda: passes_and_nulls(80, 125, 30))
        post(steerer, "look", pmt.from_double(65))
        wait_until(lambda: passes_and_nulls(65, 125, 30))
    finally:
        graph.stop()
        graph.wait()


def test_a_null_widens_while_the_flowgraph_runs():
    steerer = nullsteer.null_steerer(LINE.model(), FREQUENCY_HZ, 80, nulls=[130])
    graph, store = gr.top_block(), blocks.message_debug()
    graph.msg_connect(steerer, "weights", store, "store")

    def worst_gain():
        return abs(LINE.voltages(range(125, 136)) @ np.conj(steerer.weights())).max()

    assert worst_gain() > 0.03
    graph.start()
    try:
        steerer.set_shape(10, 45)
        wait_until(lambda: worst_gain() < 0.01)
    finally:
        graph.stop()
        graph.wait()
