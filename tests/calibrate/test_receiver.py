import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nullsteer
from hypothesis import given, settings
from hypothesis import strategies as st
from support.flowgraphs import feed, post, run_block, tag, wait_until
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import band_limited, error_db, mismatched, noise

from gnuradio.nullsteer.calibrate.common_signal import measure_mismatch, require_common
from gnuradio.nullsteer.model.calibration import Calibration, Receiver

ARRAY = nullsteer.Array(dipole_line(4).positions)
DELAYS = np.array([0, 3071.37, -2500.5, 2])
GAINS = np.array([1, 0.5j, -2, 1 - 1j])


def calibrated(*points):
    return ARRAY.with_calibration(Calibration(ARRAY.positions_m).with_receiver(points))


def common(rng, count, delays=DELAYS, gains=GAINS, edge=0.4):
    signal = band_limited(noise(rng, count), edge)
    return mismatched(np.outer(signal, np.ones(len(gains))), delays, gains), signal


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from([0.25, 0.4, 0.5]))
def test_delays_come_to_two_thousandths_of_a_sample(seed, edge):
    rng = np.random.default_rng(seed)
    delays = np.array([0, *rng.uniform(-5000, 5000, 2)])
    gains = np.array([1, *np.exp(rng.normal(0, 0.3, 2) + 2j * np.pi * rng.random(2))])
    samples, _ = common(rng, 65536, delays, gains, edge)
    found = measure_mismatch(samples + 0.1 * noise(rng, 65536, 3) + 0.3)
    assert found.delays_samples == pytest.approx(delays, abs=0.002)
    assert error_db(found.gains, gains) < -55


def test_a_tone_gives_gains_and_phases_but_no_delays(rng):
    tone = np.exp(0.7j * np.arange(20000))
    found = measure_mismatch(np.outer(tone, GAINS) + 0.05 * noise(rng, 20000, 4))
    assert found.is_tone
    assert not found.delays_samples.any()
    assert error_db(found.gains, GAINS) < -50


def test_a_channel_without_the_common_signal_is_named(rng):
    samples, _ = common(rng, 32768)
    samples[:, 2] = noise(rng, 32768)
    with pytest.raises(nullsteer.InputError, match="channel 2 shares only 0%"):
        require_common(measure_mismatch(samples))


@pytest.mark.parametrize("cycles", [-0.4, -0.13, 0.0, 0.27, 0.4])
def test_the_aligner_is_true_across_the_middle_of_the_band(vector_target, cycles):
    time = np.arange(9000)[:, None]
    array = calibrated(Receiver(FREQUENCY_HZ, DELAYS / 1e6, GAINS))
    samples = GAINS * np.exp(2j * np.pi * cycles * (time - DELAYS))
    aligned = nullsteer.align(samples, array, FREQUENCY_HZ, 1e6)
    whole = slice(2501 + 47, 9000 - 3071 - 48)
    for channel in aligned.T:
        assert error_db(channel[whole], np.exp(2j * np.pi * cycles * time[whole, 0])) < -70
    assert not aligned[: whole.start].any()
    assert not aligned[whole.stop :].any()


@pytest.mark.parametrize("chunk", [252, None])
def test_the_block_follows_the_calibration_between_its_frequencies(rng, chunk):
    # Channel 1 turns from 170° to 190°, across the cut of the angle.
    ends = [np.exp(1j * np.radians([0, turn, 0, 0])) for turn in (170, 190)]
    array = calibrated(Receiver(3e8, np.zeros(4), ends[0]), Receiver(4e8, np.zeros(4), 3 * ends[1]))
    signal = noise(rng, 9000, 1)
    samples = np.vstack([signal[:5001] * ends[0], signal[5001:] * [2, -2, 2, 2]])
    block = nullsteer.channel_aligner(array, 3e8, 1e6)
    result = run_block(block, samples, [tag(5001, "rx_freq", 3.5e8)], chunk=chunk)
    assert error_db(result.samples, signal * np.ones(4)) < -120
    assert result.tags == [(5001, "rx_freq", 3.5e8)]


def test_a_retune_beyond_the_calibration_is_flagged(rng):
    array = calibrated(Receiver(433e6, np.zeros(4), np.ones(4, complex)))
    block = nullsteer.beamformer(array, 433e6, 90)
    result = run_block(block, noise(rng, 9000, 4), [tag(5000, "rx_freq", 868e6)], ports=["status"])
    for status in result.status:
        is_flagged = any("covers 433 MHz" in warning for warning in status["warnings"])
        assert is_flagged == (status["offset"] >= 5000)
    assert result.status[-1]["frequency_hz"] == 868e6


def test_the_live_calibrator_measures_when_told_then_holds_and_saves(rng, tmp_path):
    samples, _ = common(rng, 65536)
    path = tmp_path / "live.json"
    graph, probe = gr.top_block(), blocks.probe_signal_vc(4)
    aligner = nullsteer.channel_aligner(ARRAY, FREQUENCY_HZ, 1e6, interleaved=True)
    calibrator = nullsteer.live_calibrator(ARRAY, FREQUENCY_HZ, 1e6, path, samples=32768)
    feed(graph, aligner, samples, repeat=True)
    feed(graph, calibrator, samples, repeat=True)
    graph.connect(aligner, probe)
    graph.msg_connect(calibrator, "mismatch", aligner, "mismatch")
    graph.start()
    try:
        wait_until(lambda: calibrator.position > 200000)
        assert not path.exists()
        post(aligner, "mismatch", pmt.to_pmt({"gains": "none"}))
        post(calibrator, "measure", pmt.cons(pmt.intern("pressed"), pmt.PMT_T))
        wait_until(lambda: path.exists() and np.std(probe.level()) < 1e-3 * abs(probe.level()[0]))
    finally:
        graph.stop()
        graph.wait()
    layout = {"type": "line", "count": 4, "spacing_m": 0.5}
    (saved,) = nullsteer.make_array(layout, calibration=path).calibration.receiver
    assert saved.delays_s * 1e6 == pytest.approx(DELAYS, abs=0.002)
