"""The compensator, the estimator and the applier, alone and together."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nullsteer
from support.flowgraphs import collect, feed, post, run_block, tag, wait_until
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import error_db, line_phases, mixture, noise

LINE = dipole_line(7)


def test_the_compensator_turns_nec_voltages_into_the_field():
    azimuths = np.arange(0, 180, 5)
    block = nullsteer.coupling_compensator(LINE.model(), FREQUENCY_HZ)
    field = run_block(block, LINE.voltages(azimuths)).samples
    ideal = np.array([line_phases(7, azimuth) for azimuth in azimuths])
    assert error_db(field, ideal) < -28
    assert error_db(field / field[:, :1], ideal) < -35


@pytest.mark.parametrize(("count", "interleaved"), [(2, False), (5, True), (64, False)])
def test_the_compensator_inverts_b_and_follows_a_retune(rng, vector_target, count, interleaved):
    array = nullsteer.Array(
        dipole_line(count).positions, nullsteer.Wire("dipole", 0.5, 0.005, 50, 3)
    )
    field = noise(rng, 1001, count)
    parts = zip(np.split(field, [333]), (FREQUENCY_HZ, 2e8), strict=True)
    samples = np.vstack([part @ array.coupling(frequency).T for part, frequency in parts])
    block = nullsteer.coupling_compensator(array, FREQUENCY_HZ, interleaved=interleaved)
    assert error_db(run_block(block, samples, [tag(333, "rx_freq", 2e8)]).samples, field) < -110


def test_the_applier_forms_w_h_x_and_switches_at_a_tag(rng, vector_target):
    samples, (first, second) = noise(rng, 1000, 5), noise(rng, 2, 5).astype(np.complex64)
    samples[7, 2] = np.nan
    tags = [tag(401, "weights", second), tag(500, "weights", second[:3])]
    output = run_block(nullsteer.weight_applier(first), samples, tags).samples[:, 0]
    expected = np.concatenate([samples[:401] @ first.conj(), samples[401:] @ second.conj()])
    assert error_db(output, np.nan_to_num(expected)) < -120


def test_a_change_of_weights_never_tears_a_sample():
    graph, block, sink = gr.top_block(), nullsteer.weight_applier([1] * 8), blocks.vector_sink_c()
    feed(graph, block, np.ones((1000, 8)), repeat=True)
    graph.connect(block, blocks.throttle(8, 1e6), sink)
    graph.start(500)
    for turn in range(20):
        sign = -1 if turn % 2 == 0 else 1
        post(block, "weights", pmt.cons(pmt.PMT_NIL, pmt.init_c32vector(8, [sign] * 8)))
        wait_until(lambda sign=sign: sink.data()[-1:] == [8 * sign])
    graph.stop()
    graph.wait()
    assert set(sink.data()) == {8, -8}


def test_estimator_and_applier_together_are_the_beamformer(rng, vector_target):
    samples, _ = mixture(rng, LINE.voltages([80, 130]), [0, 40], 13, 30001)
    graph = gr.top_block()
    estimator = nullsteer.d3ls_estimator(LINE.model(), FREQUENCY_HZ, 80)
    applier = nullsteer.weight_applier([0] * 7, streamed=True)
    for port, channel in enumerate(samples.T):
        source = blocks.vector_source_c(channel)
        graph.connect(source, (estimator, port))
        graph.connect(source, (applier, port))
    graph.connect(estimator, (applier, 7))
    expected = nullsteer.beamform(samples, LINE.model(), FREQUENCY_HZ, 80, method="d3ls").output
    assert error_db(collect(graph, applier).samples[:, 0], expected) < -80


@pytest.mark.parametrize(("block", "interleaved"), [(1, True), (20000, True), (20000, False)])
def test_the_applier_can_wait_for_a_whole_window_of_weights(rng, block, interleaved):
    samples, _ = mixture(rng, LINE.voltages([80, 130]), [0, 40], 13, 50000)
    graph, aim, sink = gr.top_block(), (LINE.model(), FREQUENCY_HZ, 80), blocks.vector_sink_c()
    estimator = nullsteer.d3ls_estimator(*aim, block=block, interleaved=interleaved)
    applier = nullsteer.weight_applier([0] * 7, streamed=True, interleaved=interleaved)
    streams = [samples] if interleaved else samples.T[..., None]
    for port, stream in enumerate(streams):
        source = blocks.vector_source_c(stream.ravel(), False, stream.shape[1])
        graph.connect(source, (estimator, port))
        graph.connect(source, (applier, port))
    graph.connect(estimator, (applier, len(streams)))
    graph.connect(applier, sink)
    graph.start()
    try:
        wait_until(lambda: len(sink.data()) == len(samples))
    finally:
        graph.stop()
        graph.wait()
    expected = nullsteer.beamform(samples, *aim, method="d3ls", block=block).output
    assert error_db(np.array(sink.data()), expected) < -80


@pytest.mark.parametrize("weights", [[1], [1] * 65, [1, np.nan]])
def test_unusable_weights_are_refused(weights):
    with pytest.raises(nullsteer.InputError):
        nullsteer.weight_applier(weights)
