"""The blocks in flowgraphs, and what each must survive."""

import numpy as np
import pytest
from gnuradio import nullsteer
from support.flowgraphs import run_block, tag
from support.signals import db, noise, sinr_db
from support.waveforms import fm

COUNT, RATE = 150_001, 100e3
PREAMBLE = fm(np.random.default_rng(0), 1000, 0.1)
CUES = {
    "frequency": (
        lambda **ports: nullsteer.passband_combiner(3, RATE, 20e3, decimation=1, **ports),
        lambda x: nullsteer.combine_passband(x, RATE, 20e3, decimation=1),
    ),
    "whole-band": (
        lambda **ports: nullsteer.band_combiner(3, RATE, **ports),
        lambda x: nullsteer.combine_band(x, RATE),
    ),
    "bursts": (
        lambda **ports: nullsteer.burst_combiner(3, RATE, **ports),
        lambda x: nullsteer.combine_bursts(x, RATE),
    ),
    "sense": (
        lambda **ports: nullsteer.sense_canceller(3, [2], RATE, **ports),
        lambda x: nullsteer.cancel_sensed(x, 2, RATE),
    ),
    "known": (
        lambda **ports: nullsteer.known_combiner(3, PREAMBLE, RATE, **ports),
        lambda x: nullsteer.combine_known(x, PREAMBLE, RATE),
    ),
    "signature": (
        lambda **ports: nullsteer.signature_combiner([1, 1j, 0], RATE, **ports),
        lambda x: nullsteer.combine_signature(x, [1, 1j, 0], RATE),
    ),
    "separate": (
        lambda **ports: nullsteer.separator(3, 2, RATE, **ports),
        lambda x: nullsteer.separate(x, 2, RATE),
    ),
}
every_cue = pytest.mark.parametrize("cue", CUES)


@pytest.fixture
def scene(rng):
    """It suits every cue: narrow bursts that channel 2 does not hear, under a wide jammer."""
    sent = fm(rng, COUNT, 0.1) * (np.arange(COUNT) // 4000 % 3 == 1)
    for start in range(4000, COUNT - 1000, 12000):
        sent[start : start + 1000] = PREAMBLE
    x = np.outer(sent, [1, 1j, 0]) + np.outer(30 * noise(rng, COUNT), [1, -1, 3])
    return (x + 0.05 * noise(rng, COUNT, 3)).astype(np.complex64), sent


def quality_db(output, sent):
    last = slice(136_100, 139_900)
    return max(sinr_db(each[last], sent[last]) for each in output.reshape(COUNT, -1).T)


@every_cue
@pytest.mark.parametrize(("interleaved", "chunk"), [(False, 252), (True, None)])
def test_the_block_gives_what_the_function_does(scene, cue, interleaved, chunk):
    (make, function), (x, sent) = CUES[cue], scene
    ran = run_block(make(interleaved=interleaved), x, [tag(777, "note", 1)], ["status"], chunk)
    assert np.array_equal(ran.samples.squeeze(), function(x).output)
    assert quality_db(ran.samples, sent) > 20
    assert [each for each in ran.tags if each[1] == "note"] == [(777, "note", 1)]
    assert sum(status["samples"] for status in ran.status) == COUNT


@every_cue
@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_scale_does_not_matter(scene, cue, scale):
    x, sent = scene
    plain, scaled = (quality_db(CUES[cue][1](each).output, sent) for each in (x, x * scale))
    assert scaled == pytest.approx(plain, abs=0.5)


@every_cue
@pytest.mark.filterwarnings("ignore::gnuradio.nullsteer.errors.InputWarning")
def test_it_recovers_from_bad_samples_and_from_silence(scene, cue):
    x, sent = scene
    x[5000:5010, 1], x[9000, 0], x[12000, 2], x[20000:45000] = np.nan, np.inf, 3e38, 0
    output = CUES[cue][1](x).output
    assert np.isfinite(output).all()
    assert quality_db(output, sent) > 20


@every_cue
@pytest.mark.parametrize("fault", ["dead", "copy"])
def test_a_faulty_channel_is_named_and_the_rest_are_used(scene, cue, fault):
    x, sent = scene
    x[:, 1] = x[:, 0] * (fault == "copy")
    result = CUES[cue][1](x)
    assert quality_db(result.output, sent) > 18
    assert any("channel 1" in warning for warning in result.reports[0]["warnings"])


@every_cue
@pytest.mark.parametrize("count", [0, 1, 7, 300])
def test_a_short_stream_comes_out_at_its_length(scene, cue, count):
    output = CUES[cue][1](scene[0][:count]).output
    assert len(output) == count
    assert np.isfinite(output).all()


def test_the_passband_combiner_can_be_moved_to_the_inputs_edge(rng):
    block = nullsteer.passband_combiner(2, RATE, 5e3, decimation=5)
    block.set_width(10e3)
    block.set_offset(44e3)
    x = np.outer(np.exp(0.88j * np.pi * np.arange(COUNT)), [1, 1])
    x += np.outer(100 * noise(rng, COUNT), [1, -1j]) + 0.1 * noise(rng, COUNT, 2)
    output = run_block(block, x).samples[1000:-1000]
    assert db(abs(output.mean()) ** 2 / output.var()) > 25
