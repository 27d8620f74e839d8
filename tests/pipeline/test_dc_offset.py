import numpy as np
import pytest
from gnuradio import nullsteer
from support.cues import shifted
from support.nec import FREQUENCY_HZ
from support.pipeline import RATE_HZ, WIDTH_HZ, Scene, every_cue, line
from support.signals import db, line_phases, noise, sinr_db
from support.waveforms import am, fm, hiss, ook, qam

SEEDS, SECOND = range(8), int(RATE_HZ)
# A span's mean takes with it what the signal has at 0 Hz, which here is up to −31 dB of it.
MOST_DB = 28


def offset_of(seed, channels, size):
    return size * noise(np.random.default_rng([seed, 4]), channels)


@every_cue
@pytest.mark.parametrize("channels", [2, 4])
def test_it_costs_no_null_and_does_not_come_out(cue, channels):
    """On a pair, about one offset in thirty happens to have the signal's own signature. The
    first second is left out: a short mean holds much of a narrow signal.
    """
    losses = []
    for seed in SEEDS:
        scene = Scene.of(cue, seed, channels, kind=qam)
        offset = scene.run(scene.samples + offset_of(seed, channels, 100))
        losses.append(
            min(scene.sinr_db(scene.run().output, SECOND), MOST_DB)
            - scene.sinr_db(offset.output, SECOND)
        )
    assert np.sum(np.array(losses) > 1) <= 1, losses


@pytest.mark.parametrize("cue", ["look", "frequency", "sense", "separate"])
@pytest.mark.parametrize("channels", [2, 4])
def test_an_am_stations_carrier_at_the_centre_is_kept(cue, channels):
    for seed in SEEDS:
        scene = Scene.of(cue, seed, channels, 60000, kind=am)
        assert abs(scene.sent.mean()) > 0.8
        assert scene.sinr_db(scene.run().output) > 10, seed


@pytest.mark.parametrize("channels", [2, 4])
def test_am_beside_a_far_stronger_offset_can_still_be_heard(channels):
    """The mean cannot say how large the carrier is, so the envelope is what counts."""
    heard = []
    for seed in SEEDS:
        scene = Scene.of("frequency", seed, channels, 60000, kind=am)
        output = scene.run(scene.samples + offset_of(seed, channels, 100)).output[200:-200]
        truth = nullsteer.select_passband(scene.sent, *scene.band).samples[200:-200]
        heard.append(abs(np.corrcoef(abs(output), abs(truth))[0, 1]))
    assert np.median(heard) > 0.95


def test_a_tone_in_fm_keeps_its_carrier_beside_another_carrier(rng):
    time = np.arange(60000)
    first, second = (np.exp(1j * np.sin(step * time)) for step in (0.05, 0.083))
    x = np.outer(10 * first, [1, 1, 1]) + np.outer(10 * second, [1, -1j, -1])
    x += 0.1 * noise(rng, 60000, 3)
    output = nullsteer.beamform(x, line(3), FREQUENCY_HZ, 90).output
    assert abs(output).std() < 0.1 * abs(output).mean()


@pytest.mark.parametrize("offset_hz", [2e3, -5.5e3, 11e3])
def test_it_is_found_anywhere_in_a_passband_or_beside_it(rng, offset_hz):
    scene = Scene.of("frequency", 0)
    x = np.column_stack([shifted(each, offset_hz / RATE_HZ) for each in scene.samples.T])
    plain, offset = (
        nullsteer.combine_passband(x + dc, RATE_HZ, WIDTH_HZ, offset_hz, 4).output
        for dc in (0, offset_of(0, 2, 300))
    )
    assert scene.sinr_db(offset, SECOND) > min(scene.sinr_db(plain, SECOND), MOST_DB) - 1


@pytest.mark.parametrize(("kind", "length"), [(ook, 300), (fm, 20000)])
def test_bursts_at_the_centre_do_not_shift_it(kind, length):
    losses = []
    for seed in SEEDS:
        rng, count = np.random.default_rng(seed), 131072
        sent = kind(rng, count, 0.5) * (np.arange(count) % (3 * length) >= 2 * length)
        x = np.outer(20 * sent, noise(rng, 3)) + noise(rng, count, 3)
        plain, offset = (
            nullsteer.combine_bursts(x + dc).output[sent != 0] for dc in (0, offset_of(seed, 3, 50))
        )
        losses.append(sinr_db(plain, sent[sent != 0]) - sinr_db(offset, sent[sent != 0]))
    assert np.sum(np.array(losses) > 1) <= 1, losses


@pytest.mark.parametrize("method", ["mvdr", "d3ls", "conventional", "power-inversion"])
def test_the_named_methods_lose_it_too(rng, method):
    x = np.outer(5 * hiss(rng, 50000, 0.5), np.ones(3)) + noise(rng, 50000, 3)
    x += np.outer(100 * noise(rng, 50000), line_phases(3, 30))
    plain, offset = (
        nullsteer.beamform(x + dc, line(3), FREQUENCY_HZ, 90, method=method).output
        for dc in (0, offset_of(0, 3, 300))
    )
    assert db(np.mean(abs(offset - plain) ** 2) / np.mean(abs(plain) ** 2)) < -20
