import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nullsteer
from support.flowgraphs import feed, messages_in, post, run_block, tag, wait_until
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import db, error_db, line_phases, mixture, sinr_db

LINE = dipole_line(7)
NULLING = ["auto", "d3ls"]


def make(method="auto", look=80, **options):
    return nullsteer.beamformer(LINE.model(), FREQUENCY_HZ, look, method=method, **options)


def jammed(rng, count):
    return mixture(rng, LINE.voltages([80, 130]), [0, 40], 13, count)


@pytest.mark.parametrize("method", NULLING)
@pytest.mark.parametrize("chunk", [1, 252, 8191])
def test_the_output_is_the_kernels_however_the_stream_is_cut(rng, method, chunk):
    samples, _ = jammed(rng, 9000 if chunk == 1 else 70001)
    expected = nullsteer.beamform(samples, LINE.model(), FREQUENCY_HZ, 80, method=method).output
    block = make(method, interleaved=chunk == 252)
    assert np.array_equal(run_block(block, samples, chunk=chunk).samples[:, 0], expected)


@pytest.mark.parametrize("method", [*NULLING, "conventional"])
@pytest.mark.parametrize("count", [1, 15, 4095, 4096, 4097, 32768])
def test_every_sample_comes_out(rng, method, count):
    assert len(run_block(make(method), jammed(rng, count)[0]).samples) == count


def test_the_conventional_beam_has_unit_gain_in_volts_per_metre():
    output = run_block(make("conventional"), np.tile(LINE.voltages(80), (10, 1))).samples
    assert abs(output) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("method", NULLING)
def test_status_and_weights_describe_the_scene(rng, method):
    samples, wanted = jammed(rng, 140000)
    result = run_block(make(method), samples, ports=["status", "weights"])
    status = result.status[-1]
    assert sum(each["samples"] for each in result.status) == len(samples)
    assert status["interferers"] == 1
    assert status["warnings"] == []
    assert status["input_power_db"] == pytest.approx(db(np.mean(abs(samples) ** 2)), abs=0.3)
    assert status["output_power_db"] == pytest.approx(0, abs=0.3)
    assert status["suppression_db"] > 15
    context, weights = result.weights[-1]
    assert context["look_az_deg"] == 80
    assert sinr_db(samples @ weights.conj(), wanted) > 5


def test_tags_pass_once_and_keep_their_sample(rng):
    result = run_block(make(), jammed(rng, 9000)[0], [tag(5, "a", 1), tag(8999, "b", 2)])
    assert result.tags == [(5, "a", 1), (8999, "b", 2)]


@pytest.mark.parametrize("chunk", [100, None])
def test_a_frequency_tag_moves_the_model_at_that_sample(chunk):
    samples = np.repeat([line_phases(4, 40, 0.25), line_phases(4, 40, 0.5)], 777, axis=0)
    array = nullsteer.Array(dipole_line(4, 0.25).positions)
    block = nullsteer.beamformer(array, FREQUENCY_HZ, 40, method="conventional")
    tags = [tag(100, "rx_freq", "soon"), tag(777, "rx_freq", 2 * FREQUENCY_HZ)]
    assert error_db(run_block(block, samples, tags, chunk=chunk).samples, np.ones((1554, 1))) < -120
    assert block.frequency() == 2 * FREQUENCY_HZ


def test_a_frequency_that_the_model_refuses_leaves_the_stream_running(rng):
    block = make()
    assert len(run_block(block, jammed(rng, 5000)[0], [tag(10, "rx_freq", 1.0)]).samples) == 5000
    assert block.frequency() == FREQUENCY_HZ


@pytest.mark.parametrize(
    ("message", "look"),
    [
        (pmt.from_double(130), (130, 0)),
        (pmt.cons(pmt.intern("slider"), pmt.from_long(130)), (130, 0)),
        (pmt.to_pmt({"look_az_deg": 130.0, "look_el_deg": 1.0}), (130, 1)),
    ],
)
def test_a_message_steers_the_running_beam(rng, message, look):
    graph, block, store = gr.top_block(), make("conventional"), blocks.message_debug()
    feed(graph, block, jammed(rng, 4096)[0], repeat=True)
    graph.connect(block, blocks.null_sink(8))
    graph.msg_connect(block, "status", store, "store")
    graph.start()
    for nonsense in (
        pmt.intern("left"),
        pmt.from_double(np.nan),
        pmt.to_pmt({"a": 1}),
        pmt.PMT_NIL,
    ):
        post(block, "look", nonsense)
    post(block, "look", message)
    try:
        wait_until(lambda: any(s["output_power_db"] > 39 for s in messages_in(store)))
    finally:
        graph.stop()
        graph.wait()
    assert block.look() == look


@pytest.mark.parametrize("method", NULLING)
@pytest.mark.parametrize("bad", [0, np.nan, np.inf, 3e38])
def test_bad_samples_give_finite_output_that_recovers(rng, method, bad):
    samples, wanted = jammed(rng, 200000)
    samples[:80000] = bad
    samples[140000, 3] = bad or samples[140000, 3]
    result = run_block(make(method), samples, ports=["status"])
    assert np.isfinite(result.samples).all()
    assert sinr_db(result.samples[132000:, 0], wanted[132000:]) > 17
    warnings = " ".join(w for status in result.status for w in status["warnings"])
    assert ("channel 3 held NaN" if bad else "silent") in warnings


def test_a_refused_setting_changes_nothing():
    block = make()
    with pytest.raises(nullsteer.InputError, match="4 elements, but there are 7"):
        block.set_array(dipole_line(4).model())
    with pytest.raises(nullsteer.InputError, match="elevation"):
        block.set_look(10, 100)
    with pytest.raises(TypeError, match="metod"):
        block.set_options(metod="d3ls")
    assert block.look() == (80, 0)
