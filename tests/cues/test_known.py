"""The signal that holds a known waveform."""

import numpy as np
import pytest
from gnuradio import nullsteer
from scipy import signal
from support.cues import CIRCLE, fading, shifted, uncalibrated
from support.files import ROOT
from support.flowgraphs import run_block
from support.known import defined
from support.links import FORMATS, Link, code_scene, framed, link_scene, qpsk
from support.pipeline import codes_of
from support.random_paths import arriving
from support.signals import noise, sinr_db
from support.waveforms import hiss

RATE_HZ = 2.4e6
PREAMBLE = qpsk(np.random.default_rng(0), 512, 0.62)
INSIDE = slice(300, -300)


def run(x, waveform=PREAMBLE, **more):
    return nullsteer.combine_known(x, waveform, RATE_HZ, **more)


def times_of(result):
    return np.array([each["sample"] for each in result.occurrences])


def link(rng, count=100_000, start=100):
    return framed(PREAMBLE, qpsk(rng, count, 0.62), 6000, start)


def plane_waves(rng, sent, jamming, noise_db=-20):
    x = np.outer(sent, [1, 1j, -1, 1]) + np.outer(jamming, [1, -1, 1j, 1j])
    return x + 10 ** (noise_db / 20) * noise(rng, len(sent), 4)


@pytest.mark.parametrize("is_steady", [True, False])
def test_it_finds_and_gives_what_its_definition_does(is_steady):
    fixed = {"format": "QPSK", "length": 1024, "width": 0.62, "most_offset": 0.001, "spread": 0.1}
    for seed in range(3):
        scene = link_scene(seed, is_steady, 50_000, array="circle 5", jamming=qpsk, **fixed)
        output, starts, turns = defined(scene.samples, scene.waveform, 0.001)
        result = run(scene.samples, scene.waveform)
        assert times_of(result) == pytest.approx(starts, abs=2.5)
        assert (len(turns) > 1) == (not is_steady)
        assert np.median(scene.sinrs_db(result.output) - scene.sinrs_db(output)) > -0.5


@pytest.mark.parametrize("is_steady", [True, False])
@pytest.mark.parametrize("name", FORMATS)
def test_it_does_as_well_as_a_receiver_that_is_told_the_times(name, is_steady):
    losses, found = [], []
    for seed in range(8):
        scene = link_scene(seed, is_steady, 70_000, format=name, length=1024)
        result = run(scene.samples, scene.waveform)
        losses += list(scene.told_db() - scene.sinrs_db(result.output))
        # A chirp a little later is a chirp at another offset.
        found += scene.matched(result.occurrences, 4 if name != "chirp" else 30)[0]
    assert np.mean(np.array(losses) < 3) >= 7 / 8
    assert np.mean([each is not None for each in found]) > 0.95


def test_pooling_beats_one_short_preamble(rng):
    short, sent = PREAMBLE[:64], framed(PREAMBLE[:64], qpsk(rng, 60_000, 0.62), 1000, 100)
    x = uncalibrated(rng, [(sent, 40, 15), (qpsk(rng, len(sent), 0.62), 200, 40)])
    pooled, alone = (run(each, short).output[200:1000] for each in (x, x[:1050]))
    assert sinr_db(pooled, sent[200:1000]) > sinr_db(alone, sent[200:1000]) + 0.3


def test_each_packet_has_its_weights_from_its_first_sample(rng):
    """Back to back, each from a direction to which the weights of the one before are deaf."""
    packets = [shifted(link(rng, 2000, 0), cycles) for cycles in rng.uniform(-0.01, 0.01, 40)]
    signatures = np.array([[1, 1, 1, 1], [1, -1, 1, -1]])
    x = np.vstack([np.outer(each, signatures[n % 2]) for n, each in enumerate(packets)])
    x = x + np.outer(30 * noise(rng, len(x)), [1, 1j, -1, -1j]) + 0.1 * noise(rng, *x.shape)
    result = run(x)
    assert times_of(result) == pytest.approx(np.arange(40) * 2000, abs=0.1)
    heads = zip(result.output.reshape(40, -1)[:, :40], packets, strict=True)
    assert min(sinr_db(head, packet[:40]) for head, packet in heads) > 20
    assert not codes_of(result)


@pytest.mark.parametrize("offset_hz", [0, -3100, 41_000, -350_000])
def test_each_occurrence_has_its_time_its_offset_and_its_sinr(rng, offset_hz):
    sent = shifted(signal.resample(link(rng), 400_000)[3::4], offset_hz / RATE_HZ)
    result = run(plane_waves(rng, sent, 30 * qpsk(rng, len(sent), 0.62)))
    assert times_of(result) == pytest.approx(99.25 + 6000 * np.arange(17), abs=0.05)
    for each in result.occurrences:
        assert each["time_s"] * RATE_HZ == pytest.approx(each["sample"])
        assert each["carrier_offset_hz"] == pytest.approx(offset_hz, abs=40)
        assert each["sinr_db"] == pytest.approx(sinr_db(result.output[INSIDE], sent[INSIDE]), abs=1)


@pytest.mark.parametrize("chunk", [None, 777])
def test_the_block_tags_each_occurrence_once_wherever_a_window_ends(rng, chunk):
    starts = [0, 30_000, 65_535, 131_072, 196_300, 261_632]
    sent = np.zeros(262_144, complex)
    for start in starts:
        sent[start : start + 512] = PREAMBLE
    x = plane_waves(rng, sent, 30 * noise(rng, len(sent))).astype(np.complex64)
    ran = run_block(nullsteer.known_combiner(4, PREAMBLE, RATE_HZ), x, chunk=chunk)
    assert [(offset, key) for offset, key, _ in ran.tags] == [(n, "occurrence") for n in starts]
    assert [value for _, _, value in ran.tags] == [
        pytest.approx(each, abs=0.01) for each in run(x).occurrences
    ]


@pytest.mark.parametrize(
    "options",
    [{"snr_db": -28}, {"snr_db": 10}, {"chips": 127, "snr_db": -15}, {"others": (10,)}],
    ids=str,
)
def test_a_code_that_repeats_is_kept_from_under_the_noise(options):
    losses, found = [], []
    for seed in range(8):
        scene = code_scene(seed, **options)
        result = run(scene.samples, scene.waveform)
        losses.append(scene.told_db()[0] - scene.sinrs_db(result.output)[0])
        found += scene.matched(result.occurrences)[0]
    assert np.sum(np.array(losses) > 1) <= 1, losses
    assert np.mean([each is not None for each in found]) > 0.85


def test_a_code_is_tagged_only_while_it_is_on():
    scene, absent = code_scene(0, snr_db=-18), code_scene(0, snr_db=-300)
    x = np.where((abs(np.arange(131072) - 60_000) < 30_000)[:, None], scene.samples, absent.samples)
    times = times_of(run(x, scene.waveform))
    assert (times.min(), times.max()) == pytest.approx((30_000, 88_000), abs=2500)


def test_other_signals_of_the_same_kind_are_not_taken_for_it():
    for seed, name in enumerate(["QPSK", "BPSK", "FSK", "OFDM", "repeats"] * 4):
        scene = link_scene(seed, seed % 2 == 0, format=name, width=0.62)
        other = FORMATS[name][0](np.random.default_rng(seed), 1024, 0.62)
        with pytest.warns(nullsteer.InputWarning, match="not been found"):
            assert run(scene.samples, other).occurrences == []
    with pytest.warns(nullsteer.InputWarning, match="not been found"):
        run(code_scene(0, snr_db=10).samples, code_scene(1).waveform)


def test_with_none_found_the_sound_antenna_with_least_interference_is_passed_on(rng):
    x = np.outer(noise(rng, 70_000), [90, 0, 30, 60]) + noise(rng, 70_000, 4) * [1, 0, 1, 1]
    with pytest.warns(nullsteer.InputWarning):
        result = run(x)
    assert codes_of(result) == {"not_found", "dead"}
    assert np.array_equal(result.output, x[:, 2].astype(np.complex64))


@pytest.mark.filterwarnings("error")
def test_a_link_that_begins_late_is_no_cause_for_a_warning(rng):
    sent = link(rng, 300_000) * (np.arange(300_000) > 150_000)
    result = run(plane_waves(rng, sent, 30 * noise(rng, len(sent))))
    assert result.reports[0]["warning_codes"] == ["not_found"]
    assert sinr_db(result.output[150_100:-300], sent[150_100:-300]) > 22


def test_a_frozen_block_waits_for_the_first_occurrence(rng):
    sent = link(rng, 300_000) * (np.arange(300_000) > 150_000)
    x = plane_waves(rng, sent, 30 * noise(rng, len(sent))).astype(np.complex64)
    ran = run_block(nullsteer.known_combiner(4, PREAMBLE, frozen=True), x, ports=["status"])
    assert [status["frozen"] for status in ran.status] == [False, False, True, True, True]
    assert sinr_db(ran.samples[200_000:-300, 0], sent[200_000:-300]) > 22


def test_weights_from_one_occurrence_say_so_once_the_scene_has_moved():
    still = nullsteer.simulate(ROOT / "examples/link.yaml")
    assert not codes_of(run(still.samples, still.wanted[:2000]))
    moving = nullsteer.simulate(ROOT / "examples/street.yaml")
    with pytest.warns(nullsteer.InputWarning, match="since the waveform last occurred"):
        result = run(moving.samples, moving.wanted[:2000])
    assert sinr_db(result.output[-65536:], moving.wanted[-65536:]) < 10


def test_two_links_with_the_same_preamble_are_warned_of(rng):
    x = plane_waves(rng, link(rng), link(rng, start=3000))
    with pytest.warns(nullsteer.InputWarning, match="on at once"):
        assert codes_of(run(x)) == {"overlap"}


@pytest.mark.parametrize("level_db", [10, 30])
def test_a_jammer_that_spares_the_preambles_is_nulled(rng, level_db):
    sent, is_on = link(rng), (np.arange(100_000) - 100) % 6000 > 2000
    output = run(plane_waves(rng, sent, 10 ** (level_db / 20) * is_on * noise(rng, 100_000))).output
    assert sinr_db(output[INSIDE], sent[INSIDE]) > 19


def test_a_payload_that_is_wider_than_its_preamble_is_not_filtered(rng):
    narrow = qpsk(rng, 1024, 0.15)
    sent = framed(narrow, qpsk(rng, 100_000, 0.62), 6000, 100)
    x = noise(rng, len(sent), 5) + 10 * arriving(rng, CIRCLE, sent, 30, 0.3, 0.3)
    x += 300 * arriving(rng, CIRCLE, hiss(rng, len(sent), 0.8), 200, 0.3, 0.3)
    scene = Link(x, narrow, sent, np.arange(100, 95_000, 6000), np.zeros(16), 6000, True)
    assert scene.sinrs_db(run(x, narrow).output) > scene.sinrs_db(scene.told(0)) - 1


def test_the_weights_follow_a_link_that_fades(rng):
    sent, count = link(rng, 2**18), 2**18
    x = noise(rng, count, 4) + 10 * sent[:, None] * fading(rng, count, 4, 2)
    x += 300 * qpsk(rng, count, 0.62)[:, None] * fading(rng, count, 4, 0.05)
    starts = np.arange(100, count - 7000, 6000)
    frames = Link(x, PREAMBLE, sent, starts, 0 * starts, 6000, False)
    assert np.median(frames.told_db() - frames.sinrs_db(run(x).output)) < 1


def test_a_links_level_does_not_jump_when_its_weights_begin_anew(rng):
    """The jammer moves, and so makes the earlier lessons useless."""
    sent = link(rng, 60_000)
    turns = np.exp(1j * np.outer(1.5 + np.arange(60_000) // 12_000 * 0.8, range(3)))
    x = 1000 * (sent[:, None] + 30 * noise(rng, 60_000, 1) * turns + 0.1 * noise(rng, 60_000, 3))
    preambles = np.arange(100, 59_000, 6000)[:, None] + np.arange(512)
    gains = abs(run(x).output[preambles] @ PREAMBLE.conj())
    assert abs(np.log(gains[1:] / gains[:-1])).max() < 0.15


def test_a_drifting_clock_leaves_the_output_in_step(rng):
    sent = signal.resample(link(rng, 400_000), 400_040)[:400_000]
    output = run(plane_waves(rng, sent, 30 * noise(rng, len(sent)), -30)).output
    assert sinr_db(output[INSIDE], sent[INSIDE]) > 33


def test_a_simulation_with_no_noise_comes_out_clean(rng):
    sent = link(rng)
    for jamming in (0, 30):
        output = run(plane_waves(rng, sent, jamming * noise(rng, len(sent)), -400)).output
        assert sinr_db(output[INSIDE], sent[INSIDE]) > 50


@pytest.mark.parametrize("length", [24, 32768])
def test_the_shortest_and_the_longest_waveforms_work(rng, length):
    waveform, payload = (1j ** rng.integers(4, size=count) for count in (length, 140_000))
    sent = framed(waveform, payload, max(3 * length, 1000), 0)
    result = run(plane_waves(rng, sent, 30 * noise(rng, len(sent))), waveform)
    assert sinr_db(result.output[INSIDE], sent[INSIDE]) > 23


@pytest.mark.parametrize(
    ("waveform", "cause"),
    [
        (PREAMBLE[:20], "too short .* 4 channels need 20"),
        (np.ones(5000), "too short"),
        (np.resize(PREAMBLE, 32769), "limit is 32768"),
        (np.zeros(100), "all zeros"),
        ([], "empty"),
        (PREAMBLE * np.nan, "NaN"),
        (np.ones((100, 2)), "one channel, and this has 2"),
        (["a", "b"], "row of numbers"),
    ],
)
def test_a_waveform_that_cannot_serve_is_refused_with_the_cause(waveform, cause):
    with pytest.raises(nullsteer.InputError, match=cause):
        run(np.ones((1000, 4)), waveform)


@pytest.mark.parametrize("ratio", [0.75, 1.001, 3.1])
def test_a_waveform_at_another_rate_is_resampled(rng, ratio):
    padded = np.pad(PREAMBLE, (0, 1488))
    other = signal.resample(padded, round(2000 * ratio))[: round(512 * ratio)]
    sent = link(rng)
    result = run(
        plane_waves(rng, sent, 30 * noise(rng, len(sent))), other, waveform_rate_hz=RATE_HZ * ratio
    )
    assert times_of(result) == pytest.approx(100 + 6000 * np.arange(17), abs=0.05)
    assert sinr_db(result.output[INSIDE], sent[INSIDE]) > 24


@pytest.mark.parametrize("is_cut_from_the_input", [False, True])
def test_in_a_passband_a_neighbour_with_the_same_preamble_stays_out(rng, is_cut_from_the_input):
    waveform, count = qpsk(rng, 6200, 0.02), 2**19
    ours, theirs = (framed(waveform, qpsk(rng, count, 0.02), 30_000, at) for at in (1600, 9000))
    x = plane_waves(rng, shifted(ours, 0.101), 30 * noise(rng, count), -10)
    x += np.outer(shifted(10 * theirs, 0.14), [1, 1, 1, 1])
    band = {"width_hz": 70e3, "offset_hz": 240e3, "decimation": 16}
    result = run(x, shifted(waveform, 0.1 * is_cut_from_the_input), **band)
    assert times_of(result) * 16 == pytest.approx(np.arange(1600, count - 6200, 30_000), abs=2)
    truth = nullsteer.select_passband(shifted(ours, 0.101), RATE_HZ, **band).samples
    assert sinr_db(result.output[INSIDE], truth[INSIDE]) > 27
    assert result.occurrences[0]["carrier_offset_hz"] == pytest.approx(2400, abs=5)
