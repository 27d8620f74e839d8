"""Weights reproduce their cue's output, and can be frozen, sent, saved and applied."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nullsteer
from support.flowgraphs import collect, feed, messages_in, post, run_block, tag, wait_until
from support.nec import FREQUENCY_HZ
from support.pipeline import Scene, codes_of, every_cue, line
from support.signals import error_db, mismatched, noise

from gnuradio.nullsteer.cli.street import write_street


def hard_scene(cue, seed=0, take=0, **more):
    """With a skewed channel, a late one and a DC offset, none of which one set of weights meets."""
    scene = Scene.of(cue, seed, 3, take=take, **more)
    skew = 0 if cue == "separate" else 0.1  # it has one weight for each antenna
    scene.samples = np.add(mismatched(scene.samples, [0, skew, 150], 1), [30, -20j, 5]).astype("c8")
    return scene


def defined(x, weights):
    """The first output by the manual's definition, in NumPy."""
    x = mismatched(x, -weights.delays_samples, 1)
    if band := weights.passband:
        x = nullsteer.select_passband(
            x, weights.sample_rate_hz, band.width_hz, band.offset_hz, band.decimation
        ).samples
    values, count = weights.values[0].conj(), weights.values.shape[1]
    if weights.has_taps or count == 1:
        return sum(np.roll(x, tap - count // 2, 0) @ values[tap] for tap in range(count))
    window, hop = np.sin(np.pi * (np.arange(count) + 0.5) / count), count // 2
    frames = np.lib.stride_tricks.sliding_window_view(x, count, axis=0)[::hop]
    pieces = np.fft.ifft(np.sum(np.fft.fft(frames * window) * np.fft.ifftshift(values, 0).T, 1))
    pieces = pieces * window
    return np.r_[np.zeros(hop), (pieces[:-1, hop:] + pieces[1:, :hop]).ravel()]


@every_cue
def test_each_windows_weights_reproduce_its_output(cue):
    scene = hard_scene(cue, count=70000)
    result = scene.run()
    output = result.output.reshape(len(result.output), -1)[:, 0]
    for report, weights in list(zip(result.reports, result.history, strict=True))[1:-1]:
        end = report["offset"] + report["samples"]
        during = slice(end - 1500, end)
        again = defined(scene.samples, weights)[during] - weights.biases[0]
        assert np.mean(abs(again - output[during]) ** 2) < 1e-4 * np.mean(abs(output) ** 2)


@every_cue
def test_they_keep_one_shape_while_the_scene_changes(rng, cue):
    scene = Scene.of(cue, 0, 3)
    x = scene.samples.copy()
    x[:20000] = 0
    x[90000:] = mismatched(x[90000:], [0, 0.3, -0.3], 1)
    with pytest.warns(nullsteer.InputWarning):
        result = scene.run(x)
    assert len({report["weights"].shape for report in result.reports}) == 1
    assert len({weights.values.shape for weights in result.history}) == 1
    assert [weights.offset for weights in result.history] == [r["offset"] for r in result.reports]
    messages = run_block(scene.block(), x, ports=["weights"]).weights
    assert len({nullsteer.Weights.of_message(each).values.shape for each in messages}) == 1


@every_cue
def test_saved_weights_do_as_well_on_a_later_recording(here, cue):
    losses = []
    for seed in range(8):
        first, later = (hard_scene(cue, seed, take, count=70000) for take in (0, 1))
        nullsteer.save_weights(first.run().history[-1], "w.json")
        applied = nullsteer.apply_weights(later.samples, nullsteer.load_weights("w.json"))
        assert not codes_of(applied)
        losses.append(later.sinr_db(later.run().output) - later.sinr_db(applied.output))
    assert max(losses) < 1, losses


@every_cue
def test_weights_that_no_longer_null_say_so(rng, cue):
    warned = []
    for seed in range(24):
        scene = Scene.of(cue, seed, 2 + seed % 3, 40000)
        turned = scene.samples * np.exp(2j * np.pi * rng.random(scene.samples.shape[1]))
        applied = nullsteer.apply_weights(turned, scene.run().history[-1])
        if scene.sinr_db(applied.output) < 0:
            warned.append(codes_of(applied) == {"stale"})
    assert len(warned) > 12
    assert np.mean(warned) > 0.8


@every_cue
def test_a_frozen_block_says_so_too(cue):
    scene = Scene.of(cue, 0, 3, 40000)
    turned = scene.samples * [1, 1j, -1]
    ran = run_block(scene.block(frozen=True), np.vstack([scene.samples, turned]), ports=["status"])
    assert (ran.status[1]["warning_codes"], ran.status[-1]["warning_codes"]) == ([], ["stale"])


def test_a_passbands_weights_outlast_the_speakers_pause():
    scene, later = Scene.of("frequency", 0, 4), Scene.of("frequency", 0, 4, take=1)
    x = scene.samples - np.outer(8 * scene.sent * (np.arange(len(scene.sent)) > 70000), np.ones(4))
    applied = nullsteer.apply_weights(later.samples, scene.run(x).history[-1])
    assert later.sinr_db(applied.output) > later.sinr_db(later.run().output) - 1


@every_cue
@pytest.mark.parametrize("route", ["message", "value"])
def test_the_applier_takes_them_whole(cue, route):
    scene = hard_scene(cue, count=70000)
    graph, store, block = gr.top_block(), blocks.message_debug(), scene.block()
    feed(graph, block, scene.samples)
    graph.msg_connect(block, "weights", store, "store")
    adapted = scene.sinrs_db(collect(graph, block).samples)
    message = store.get_message(store.num_messages() - 1)
    if route == "message":
        applier = nullsteer.weight_applier([1, 0, 0], output=adapted.argmax())
        post(applier, "weights", message)
    else:
        weights = nullsteer.Weights.of_message(pmt.to_python(message))
        applier = nullsteer.weight_applier(weights, output=adapted.argmax())
    x = scene.samples
    if cue == "frequency":
        x = nullsteer.select_passband(x, *scene.band).samples
    output = run_block(applier, x).samples
    assert len(output) == len(x)
    assert scene.sinr_db(output) > adapted.max() - 1


def test_behind_a_passband_the_applier_turns_a_delay_into_its_phase():
    scene, cycles = Scene.of("frequency", 0, 2, 60000), 0.2537
    x = mismatched(
        scene.samples * np.exp(2j * np.pi * cycles * np.arange(60000))[:, None], [0, 33], 1
    )
    band = (*scene.band[:2], cycles * scene.rate_hz, scene.band[3])
    result = nullsteer.combine_passband(x, *band)
    applier = nullsteer.weight_applier(result.history[-1])
    output = run_block(applier, nullsteer.select_passband(x, *band).samples).samples
    assert scene.sinr_db(output) > scene.sinr_db(result.output) - 1 > 20


@pytest.mark.parametrize("chunk", [252, None])
def test_a_tag_switches_between_plain_and_whole_weights_at_its_sample(rng, chunk):
    x, plain = noise(rng, 9000, 2), pmt.to_pmt(np.array([1, 0], np.complex64))
    taps = pmt.to_pmt({"tap_weights": np.array([0, 0, 0, 0, 0, 2], np.complex64)})
    tags = [tag(1001, "weights", pmt.cons(taps, plain)), tag(6003, "weights", plain)]
    ran = run_block(nullsteer.weight_applier([0, 1]), x, tags, chunk=chunk)
    expected = np.r_[x[:1001, 1], 0, 2 * x[1001:6002, 1], x[6003:, 0]]
    assert error_db(ran.samples[:, 0], expected) < -100
    assert [each[0] for each in ran.tags] == [1001, 6003]


@every_cue
def test_a_block_that_starts_frozen_keeps_its_first_weights(cue):
    scene, other = Scene.of(cue, 0, 3, 90000), Scene.of(cue, 1, 3, 90000)
    x = np.vstack([scene.samples[:50000], other.samples[50000:]])
    ran = run_block(scene.block(frozen=True), x, ports=["weights", "status"])
    first, *later = (nullsteer.Weights.of_message(each).values for each in ran.weights)
    assert all(np.array_equal(first, each) for each in later)
    assert ran.status[-1]["frozen"]
    assert scene.sinr_db(ran.samples, 0, 50000) > scene.sinr_db(scene.run().output) - 1


@pytest.mark.parametrize("cue", ["look", "frequency", "bursts", "sense", "separate", "estimator"])
def test_a_message_freezes_a_running_block_and_the_setter_releases_it(cue):
    scene = Scene.of("look" if cue == "estimator" else cue, 0, 3, 77777)
    estimator = nullsteer.d3ls_estimator(line(3), FREQUENCY_HZ, 90)
    graph, store = gr.top_block(), blocks.message_debug()
    block = estimator if cue == "estimator" else scene.block()
    feed(graph, block, scene.samples, repeat=True)
    for port in range(block.output_signature().min_streams()):
        size = block.output_signature().sizeof_stream_item(port)
        graph.connect((block, port), blocks.throttle(size, 2e6), blocks.null_sink(size))
    graph.msg_connect(block, "weights", store, "store")

    def is_holding():
        latest = [weights.tobytes() for _, weights in messages_in(store)[-20:]]
        return len(latest) == 20 and len(set(latest)) == 1

    graph.start()
    try:
        post(block, "freeze", pmt.intern("nonsense"))
        post(block, "freeze", pmt.cons(pmt.intern("pressed"), pmt.PMT_T))
        wait_until(is_holding)
        assert block.frozen()
        block.set_frozen(False)
        wait_until(lambda: not is_holding())
    finally:
        graph.stop()
        graph.wait()


def test_weights_that_were_frozen_at_another_frequency_say_so():
    scene = Scene.of("bursts", 0, 2, 60000)
    tags = [tag(0, "rx_freq", 1e8), tag(30000, "rx_freq", 2e8)]
    status = run_block(scene.block(frozen=True), scene.samples, tags, ["status"]).status
    assert (status[0]["warning_codes"], status[-1]["warning_codes"]) == ([], ["retuned"])


def test_weights_for_another_input_are_refused():
    scene = Scene.of("bursts", 0, 3, 20000)
    weights = scene.run().history[-1]
    with pytest.raises(nullsteer.InputError, match="for 3 channels, but the input has 2"):
        nullsteer.apply_weights(scene.samples[:, :2], weights)
    with pytest.raises(nullsteer.InputError, match="rate of 96,000 Hz, but the input has 48,000"):
        nullsteer.apply_weights(scene.samples, weights, 48e3)
    assert not codes_of(nullsteer.apply_weights(scene.samples, weights, 96e3))


def test_a_pattern_is_drawn_from_whole_weights():
    weights = Scene.of("sense", 0, 3, 30000).run().history[-1]
    azimuths = np.arange(0, 180.0, 0.25)
    gains = abs(nullsteer.pattern(line(3), FREQUENCY_HZ, weights, azimuths))
    assert gains.shape == (720, 128)
    assert (gains.min(axis=0) < 0.02 * gains.max(axis=0)).all()


def test_one_of_two_stations_in_a_passband_keeps_its_level(here):
    write_street(here)
    x = np.fromfile("street.sigmf-data", np.complex64).reshape(-1, 5)
    for start in range(0, 500_000, 50_000):
        with pytest.warns(nullsteer.InputWarning, match="more than one signal"):
            result = nullsteer.combine_passband(x[start:][:250_000], 192e3, 12.5e3, -50e3, 6)
        assert np.linalg.norm(result.history[-2].values) == pytest.approx(1, abs=0.05)
