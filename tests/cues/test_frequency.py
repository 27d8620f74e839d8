import numpy as np
import pytest
from gnuradio import nullsteer
from support import band
from support.cues import fading, most_contrast, shifted, uncalibrated
from support.nec import dipole_line
from support.signals import db, mismatched, noise, sinr_db
from support.waveforms import SKIRTS, am, chirp, fm, hiss, ofdm, ssb

COUNT, RATE, WIDTH, OFFSET = 2**18, 240e3, 12e3, 50e3


def narrow(samples, offset_hz=OFFSET):
    return nullsteer.select_passband(samples, RATE, WIDTH, offset_hz).samples


def on_channel(kind, rng, offset_hz=OFFSET):
    return shifted(kind(rng, COUNT, 0.7 * WIDTH / RATE), offset_hz / RATE)


def warnings_of(result):
    return {warning for report in result.reports for warning in report["warnings"]}


@pytest.mark.parametrize("kind", [fm, am, ssb, ofdm])
def test_it_does_as_well_as_its_definition_under_a_wide_jammer(rng, kind):
    sent = on_channel(kind, rng)
    x = uncalibrated(rng, [(sent, 40, 5), (hiss(rng, COUNT, 0.9), 170, 50)])
    beside = np.vstack([narrow(x, OFFSET + side * 1.125 * WIDTH) for side in (-1, 1)])
    defined = sinr_db(most_contrast(narrow(x), beside), narrow(sent))
    result = nullsteer.combine_passband(x, RATE, WIDTH, OFFSET)
    assert defined > 15
    assert sinr_db(result.output, narrow(sent)) > defined - 1
    assert not warnings_of(result)


def test_a_pair_spends_no_null_on_a_neighbour_that_stays_outside(rng):
    sent = on_channel(fm, rng)
    neighbour = shifted(hiss(rng, COUNT, 0.7 * WIDTH / RATE), (OFFSET + 1.125 * WIDTH) / RATE)
    x = noise(rng, COUNT, 2) + np.outer(sent, [1, 1]) + np.outer(100 * neighbour, [1, 0.9])
    output = nullsteer.combine_passband(x, RATE, WIDTH, OFFSET).output
    assert sinr_db(output, narrow(sent)) > sinr_db(narrow(x[:, 0]), narrow(sent)) + 2.5


@pytest.mark.parametrize("doppler_hz", [1, 10, 40])
def test_a_fading_pair_is_near_maximal_ratio_combining(rng, doppler_hz):
    sent, gains = on_channel(fm, rng), fading(rng, COUNT, 2, doppler_hz * COUNT / RATE)
    heard = gains * sent[:, None]
    x = heard + noise(rng, COUNT, 2)
    truth = narrow(sent)

    def mean_snr_db(output):
        """With a gain for each 2 ms, which is all that a fading channel allows."""
        y, s = (each[480:-480][: 480 * 52].reshape(-1, 48) for each in (output, truth))
        kept = abs(np.sum(y * s.conj(), axis=1)) ** 2 / np.sum(abs(s) ** 2, axis=1)
        return np.mean(db(kept / (np.sum(abs(y) ** 2, axis=1) - kept)))

    best = np.sum(narrow(x) * (gains / np.linalg.norm(gains, axis=1)[:, None])[::10].conj(), axis=1)
    ours = mean_snr_db(nullsteer.combine_passband(x, RATE, WIDTH, OFFSET).output)
    assert ours > mean_snr_db(best) - 1.5
    assert ours > max(mean_snr_db(channel) for channel in narrow(x).T) + 1


def test_of_two_signals_it_keeps_the_stronger_and_points_to_separate(rng):
    strong, weak = on_channel(fm, rng), on_channel(fm, rng)
    x = uncalibrated(rng, [(strong, 40, 16), (weak, 200, 10)], dipole_line(3))
    result = nullsteer.combine_passband(x, RATE, WIDTH, OFFSET)
    assert sinr_db(result.output, narrow(strong)) > 20
    assert any("nullsteer separate" in warning for warning in warnings_of(result))


def test_a_passband_that_fills_the_input_says_that_it_cannot_null(rng):
    result = nullsteer.combine_passband(noise(rng, 9000, 2), RATE, 0.8 * RATE)
    assert any("no band beside" in warning for warning in warnings_of(result))


@pytest.mark.parametrize("channels", [2, 4])
def test_neighbours_on_both_sides_do_not_take_the_null(rng, channels):
    losses = []
    for x, wanted in (band.among_neighbours(rng, channels) for _ in range(8)):
        output = nullsteer.combine_passband(x, band.RATE_HZ, 3000, wanted.offset_hz).output
        losses.append(band.loss_in_passband_db(x, output, wanted))
    assert np.median(losses) < 1.5
    assert max(losses) < 8


@pytest.mark.parametrize("harmonic_hz", [1e3, 14e3])
@pytest.mark.parametrize("pause", [slice(0, 150_000), slice(60_000, None)])
def test_the_null_holds_in_a_pause_with_the_jammers_own_harmonic(rng, harmonic_hz, pause):
    sent = on_channel(fm, rng)
    sent[pause] = 0
    supply = 30 * noise(rng, COUNT) + shifted(np.full(COUNT, 50), (OFFSET + harmonic_hz) / RATE)
    x = np.outer(3 * sent, [1, 1]) + np.outer(supply, [1, 1j]) + noise(rng, COUNT, 2)
    output = nullsteer.combine_passband(x, RATE, WIDTH, OFFSET).output
    quiet = output[-5000:-200] if pause.stop is None else output[200:12000]
    assert db(quiet.var() / narrow(noise(rng, COUNT)).var()) < 6


def test_a_signal_is_not_taken_for_its_own_wide_skirts(rng):
    sent = on_channel(am, rng) + 0.01 * noise(rng, COUNT)
    x = np.outer(1000 * sent, [1, 1j]) + noise(rng, COUNT, 2)
    assert sinr_db(nullsteer.combine_passband(x, RATE, WIDTH, OFFSET).output, narrow(sent)) > 50


@pytest.mark.parametrize("spoiled", SKIRTS)
@pytest.mark.parametrize("kind", [fm, am, ssb, ofdm])
def test_a_strong_signal_with_skirts_keeps_its_level_among_jammers(rng, kind, spoiled):
    for jammers in (0, 1, 2):
        clean = kind(rng, COUNT, rng.uniform(0.15, 0.8) * WIDTH / RATE)
        sent = shifted(SKIRTS[spoiled](rng, clean), OFFSET / RATE)
        x = noise(rng, COUNT, 4) + np.outer(sent, 10 ** rng.uniform(1.5, 2.2) * noise(rng, 4))
        for level in 10 ** rng.uniform(0.5, 3, jammers):
            x += np.outer(noise(rng, COUNT), level * noise(rng, 4))
        assert sinr_db(nullsteer.combine_passband(x, RATE, WIDTH, OFFSET).output, narrow(sent)) > 27


@pytest.mark.parametrize("kind", [hiss, chirp])
def test_a_pair_nulls_a_jammer_whose_echo_turns_it_across_the_passband(rng, kind):
    sent, jammer = on_channel(fm, rng), 1000 * kind(rng, COUNT, 0.9)
    x = np.outer(3 * sent, [1, 1]) + mismatched(np.outer(jammer, [1, -1]), [0, 0.7], 1)
    x += noise(rng, COUNT, 2)
    result = nullsteer.combine_passband(x, RATE, WIDTH, OFFSET)
    one_set = sinr_db(narrow(x) @ np.linalg.lstsq(narrow(x), narrow(sent), None)[0], narrow(sent))
    assert sinr_db(result.output[100:-100], narrow(sent)[100:-100]) > max(one_set + 10, 20)
    again = nullsteer.apply_weights(x, result.history[-1]).output
    assert sinr_db(again[100:-100], narrow(sent)[100:-100]) > 18
    assert result.weights.ndim == 2


def test_where_one_set_of_weights_serves_it_is_given(rng):
    x = np.outer(on_channel(fm, rng), [1, 1]) + np.outer(30 * noise(rng, COUNT), [1, -1])
    result = nullsteer.combine_passband(x + noise(rng, COUNT, 2), RATE, WIDTH, OFFSET)
    assert result.weights.shape == np.shape(result.history[-1]) == (2,)
