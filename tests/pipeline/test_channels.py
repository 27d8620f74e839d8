"""Channels that are late, dead, copied, clipped or many."""

import numpy as np
import pytest
from gnuradio import nullsteer
from support.files import shared
from support.nec import FREQUENCY_HZ
from support.pipeline import Scene, codes_of, every_cue, line
from support.signals import line_phases, mismatched, noise, sinr_db
from support.waveforms import fm

from gnuradio.nullsteer.kernels import health


def apart(x, delays):
    return np.column_stack([np.roll(each, by) for each, by in zip(x.T, delays, strict=True)])


def faults_of(x):
    return {(n, fault.code) for n, fault in health.check(x).faults}


@every_cue
@pytest.mark.parametrize("delays", [[0, 300], [0, -40, 2500], [0, 777, 777, 777]])
def test_channels_apart_are_aligned_and_reported_in_input_samples(cue, delays):
    scene = Scene.of(cue, 0, len(delays), 60000)
    result = scene.run(apart(scene.samples, delays))
    assert result.reports[-1]["delays_samples"].tolist() == delays
    assert not codes_of(result)
    assert scene.sinr_db(result.output, 0, 55000) > scene.sinr_db(scene.run().output) - 1


@pytest.mark.parametrize("method", ["mvdr", "d3ls", "power-inversion"])
@pytest.mark.parametrize("delay", [-1, 3, 6000])
def test_so_they_are_for_the_named_methods(method, delay):
    x = Scene.of("look", 0, 4, 60000).samples
    plain, late = (
        nullsteer.beamform(each, line(4), FREQUENCY_HZ, 90, method=method)
        for each in (x, apart(x, [0, 0, delay, 0]))
    )
    assert late.reports[-1]["delays_samples"].tolist() == [0, 0, delay, 0]
    assert sinr_db(late.output[32768:49152], plain.output[32768:49152]) > 60


@every_cue
def test_a_channel_that_slips_is_aligned_again(cue):
    scene = Scene.of(cue, 0, 3, 200_000)
    x = np.where(
        np.arange(200_000)[:, None] < 50000, scene.samples, apart(scene.samples, [0, 0, 90])
    )
    result = scene.run(x)
    assert result.reports[-1]["delays_samples"].tolist() == [0, 0, 90]
    assert scene.sinr_db(result.output, 120_000) > scene.sinr_db(scene.run().output) - 1


def test_a_delay_that_the_antennas_distance_explains_is_left_alone(rng):
    rate_hz, positions = 20e6, [[0, 0, 0], [60, 0, 0]]  # four samples apart
    x = mismatched(np.outer(30 * noise(rng, 40000), [1, 1]), [0, -3], 1) + noise(rng, 40000, 2)
    for places, delays in ((positions, [0, 0]), (line(2), [0, -3])):
        result = nullsteer.beamform(x, places, FREQUENCY_HZ, 41, sample_rate_hz=rate_hz)
        assert result.reports[-1]["delays_samples"].tolist() == delays


def test_a_sense_antennas_long_cable_is_left_to_its_taps():
    scene = Scene.of("sense", 0, 2, 60000)
    result = scene.run(apart(scene.samples, [0, 20]))
    assert not result.reports[-1]["delays_samples"].any()
    assert scene.sinr_db(result.output) > scene.sinr_db(scene.run().output) - 1


@pytest.mark.parametrize("name", ["1m_az060", "1m_az075", "1m_az105", "4m_az060", "4m_az090"])
def test_real_receivers_that_started_early_are_aligned_and_none_is_at_fault(name):
    with np.load(shared(f"data/room/{name}.npz")) as file:
        x, early = file["iq"] @ [1, 1j] / 128 + file["dc"], file["early"]
    result = nullsteer.separate(x, 1, 1e6)
    assert result.reports[-1]["delays_samples"] == pytest.approx(early[0] - early, abs=1)
    assert not codes_of(result)
    assert {code for _, code in faults_of(x)} <= {"delay", "dc_offset"}


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda x, rng: 0, "dead"),
        (lambda x, rng: 40 + 9j, "dead"),
        (lambda x, rng: 30 + noise(rng, len(x)), "dead"),
        (lambda x, rng: x[:, 0], "copy"),
        (lambda x, rng: np.roll(x[:, 2], -20000), "incoherent"),
        (lambda x, rng: x[:, 2].real.clip(-90, 90) + 1j * x[:, 2].imag.clip(-90, 90), "clipped"),
    ],
)
def test_a_faulty_channel_is_named_rightly(rng, spoil, code):
    scene = Scene.of("look", 0, 4, 60000)
    x = scene.samples.copy()
    x[:, 2] = spoil(x, rng)
    with pytest.warns(nullsteer.InputWarning, match="channel 2"):
        result = scene.run(x)
    assert codes_of(result) == {code}
    assert faults_of(x) - {(2, "dc_offset")} == {(2, code)}


def test_a_dead_first_channel_does_not_stop_the_alignment(rng):
    x = apart(Scene.of("look", 0, 4, 30000).samples, [0, 0, 500, 0]) * [0, 1, 1, 1]
    assert faults_of(x) == {(0, "dead"), (2, "delay")}


@pytest.mark.parametrize("seed", range(4))
def test_a_channel_that_spans_few_converter_steps_is_not_clipped(seed):
    rng = np.random.default_rng(seed)
    for amplitude in rng.uniform(0.6, 40, 25):
        x = np.outer(amplitude * fm(rng, 8192, 0.3), [1, 1j]) + 0.1 * noise(rng, 8192, 2)
        steps = np.round(x + rng.uniform(-1, 1)) / 128
        assert "clipped" not in {code for _, code in faults_of(steps)}, amplitude


@every_cue
def test_every_cue_takes_64_channels(rng, cue):
    scene = Scene.of(cue, 0, 64, 45000, 1e6)
    assert scene.sinr_db(scene.run().output) > 15
    assert scene.block().input_signature().min_streams() == 64


def test_a_wave_is_no_delay(rng):
    x = np.outer(30 * noise(rng, 20000), line_phases(4, 20)) + noise(rng, 20000, 4)
    assert not faults_of(x)
