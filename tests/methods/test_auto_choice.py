"""`auto` keeps the right source, holds it, and says how sure it is."""

import numpy as np
import pytest
from gnuradio import nullsteer
from support.auto import CIRCLE, COUNT, auto
from support.nec import FREQUENCY_HZ, dipole_line
from support.random_paths import PathScene, arriving, path_scene, trained_sinr_db, window_losses
from support.signals import bound_db, db, mixture, noise, sinr_db
from support.waveforms import fm, hiss, qam

HERTZ = 299_792_458  # a wavelength of 1 m


def codes_of(result):
    return {code for report in result.reports for code in report["warning_codes"]}


def kept_by(report):
    return next((each for each in report["sources"] if each["kept"]), None)


def centred_ring(count):
    turns = 2 * np.pi * np.arange(count) / count
    return nullsteer.Array(np.r_[[[0, 0]], 0.5 * np.c_[np.cos(turns), np.sin(turns)]])


@pytest.mark.parametrize("waveform", [qam, fm, hiss])
@pytest.mark.parametrize("snr_db", [10, 30])
def test_on_sarkars_second_table_it_is_no_worse_than_the_methods_that_trust_the_model(
    rng, waveform, snr_db
):
    line, wanted = dipole_line(7), waveform(rng, COUNT, 0.25)
    signatures = line.voltages([45, 75, 60, 30])
    samples, _ = mixture(rng, signatures, [-300, 40, 3.5, 6], snr_db, COUNT)
    samples = samples + np.outer(wanted, signatures[0])
    ours, *others = (
        sinr_db(auto(samples, line, 45, method=method).output, wanted)
        for method in ("auto", "mvdr", "d3ls")
    )
    assert ours > max(others) - 0.5


@pytest.mark.parametrize("seed", range(8))
def test_a_source_that_is_held_keeps_its_number_when_two_jammers_start(seed):
    rng, count = np.random.default_rng(seed), 6 * COUNT
    wanted, is_on = qam(rng, count, 0.25), np.arange(count) > 3.3 * COUNT
    sources = [(3 * wanted, 80), (100 * is_on * noise(rng, count), 200)]
    sources.append((30 * is_on * noise(rng, count), 320))
    samples = sum(arriving(rng, CIRCLE, *each, scattered=0.2) for each in sources)
    samples += noise(rng, count, 5)
    result, late = auto(samples, CIRCLE, 80), slice(4 * COUNT, None)
    best_db = trained_sinr_db(samples[late], wanted[late], reach=0)
    assert sinr_db(result.output[late], wanted[late]) > best_db - 2
    assert {kept_by(report)["number"] for report in result.reports} == {0}


def street(rng, count, wanted, jammer_db, doppler):
    sources = ((8 * wanted, 80), (8 * 10 ** (jammer_db / 20) * hiss(rng, count, 0.8), 220))
    samples = sum(arriving(rng, CIRCLE, *each, 0.25, 0.05, doppler) for each in sources)
    return PathScene("", CIRCLE, 80, [], samples + noise(rng, count, 5), wanted)


def test_a_signature_that_drifts_is_followed_after_the_stored_searches_are_spent():
    losses, count = [], 12 * COUNT
    for rng in map(np.random.default_rng, range(6)):
        scene = street(rng, count, fm(rng, count, 0.3), 20, doppler=1)
        result = auto(scene.samples, CIRCLE, 80)
        losses.append(window_losses(scene, result.output)[4:])
        assert len({kept_by(report)["number"] for report in result.reports}) == 1
    assert np.percentile(losses, 90) < 3


@pytest.mark.parametrize("seed", range(4))
def test_a_jammer_of_like_power_does_not_take_the_place_of_a_signal_that_pauses(seed):
    rng, count = np.random.default_rng(seed), 12 * COUNT
    is_on = np.arange(count) // COUNT % 3 != 2
    scene = street(rng, count, is_on * qam(rng, count, 0.3), 5, doppler=0)
    output = auto(scene.samples, CIRCLE, 80).output
    assert np.nanmax(window_losses(scene, output)) < 3
    powers = np.mean(abs(output.reshape(-1, COUNT)[:, 256:-256]) ** 2, axis=1)
    assert db(powers[2::3].max() / powers[0]) < -15


@pytest.mark.parametrize("jammer_deg", [30, 100, 180, 210])
def test_a_signal_overhead_is_told_from_a_jammer_on_the_horizon(rng, jammer_deg):
    array = centred_ring(6)
    signatures = [array.steering(HERTZ, 30, 60), array.steering(HERTZ, jammer_deg, 5)]
    samples, wanted = mixture(rng, signatures, [0, 58], -18, 2 * COUNT)
    result = nullsteer.beamform(samples, array, HERTZ, 30, 60)
    assert sinr_db(result.output, wanted) > bound_db(signatures, [0, 58], -18) - 1
    assert not codes_of(result)
    assert result.sources[0]["azimuth_deg"] == pytest.approx(jammer_deg, abs=3)


def test_mvdr_is_not_said_to_cancel_a_signal_under_the_noise(rng):
    array = centred_ring(3)
    signatures = [array.steering(HERTZ, *way) for way in ((30, 60), (180, 5), (70, 5))]
    samples, _ = mixture(rng, signatures, [0, 58, 58], -18, COUNT)
    assert not codes_of(nullsteer.beamform(samples, array, HERTZ, 30, 60, method="mvdr"))


def test_a_jammer_that_switches_leaks_at_no_edge(rng):
    count = 10 * COUNT
    wanted, is_on = qam(rng, count, 0.25), np.arange(count) // 123331 % 2
    signatures = CIRCLE.voltages([80, 200])
    samples, _ = mixture(rng, signatures[:1], [-300], 10, count)
    samples = samples + np.column_stack([wanted, 30 * is_on * noise(rng, count)]) @ signatures
    errors = abs(auto(samples, CIRCLE, 80).output - wanted).reshape(-1, 256) ** 2
    assert -db(errors.mean(1).max()) > bound_db(signatures, [0, 30], 10) - 3


def test_a_pair_keeps_the_weaker_of_two_narrow_signals_on_one_frequency(rng):
    pair, wanted = dipole_line(2), qam(rng, COUNT, 0.125)
    samples = np.column_stack([wanted, 2 * qam(rng, COUNT, 0.125)]) @ pair.voltages([90, 40])
    samples += mixture(rng, pair.voltages([90]), [-300], 45, COUNT)[0]
    assert sinr_db(auto(samples, pair, 90).output, wanted) > 25


def test_a_close_choice_names_the_rival(rng):
    line = dipole_line(8)
    sent = np.column_stack([qam(rng, COUNT, 0.4, side=2) for _ in range(2)])
    samples, _ = mixture(rng, line.voltages([90]), [-300], 25, COUNT)
    result = auto(samples + sent @ line.voltages([86, 94]), line, 90)
    (report,) = result.reports
    rival = sorted(report["sources"], key=lambda each: each["probability"])[-2]
    assert report["warning_codes"] == ["close_choice"]
    assert f"source {rival['number']} fits" in report["warnings"][0]
    assert rival["probability"] == pytest.approx(0.5, abs=0.2)


def test_noise_of_one_power_and_spectrum_among_echoes_is_mostly_warned_of():
    """A mixture can fit the look direction by chance, and then nothing shows it."""
    warned = []
    for rng in map(np.random.default_rng, range(12)):
        wanted, other = (30 * hiss(rng, COUNT, 0.5) for _ in range(2))
        samples = sum(arriving(rng, CIRCLE, *each, 0.3) for each in ((wanted, 75), (other, 200)))
        result = auto(samples + noise(rng, COUNT, 5), CIRCLE, 75)
        if sinr_db(result.output, wanted) < 10:
            warned.append(bool(codes_of(result) & {"inseparable", "close_choice"}))
    assert np.mean(warned) > 0.5


@pytest.mark.slow
def test_of_the_choices_that_it_is_sure_of_nine_in_ten_are_right():
    right = []
    for scene in map(path_scene, range(3000, 3060)):
        result = nullsteer.beamform(
            scene.samples, scene.wires.model(), FREQUENCY_HZ, scene.look_deg
        )
        if (kept := kept_by(result.reports[-1])) and kept["probability"] >= 0.9:
            right.append(trained_sinr_db(result.output, scene.wanted) > 0)
    assert len(right) >= 40
    assert np.mean(right) >= 0.9
