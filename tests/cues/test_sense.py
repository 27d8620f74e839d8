import numpy as np
import pytest
from gnuradio import nullsteer
from support.band import RATE_HZ, sinrs_db, station
from support.cues import least_squares_cancelled
from support.signals import mismatched, noise, sinr_db
from support.waveforms import am, fm, hiss, ssb

COUNT = 2**17


def echoed(rng, sent, delays):
    return mismatched(sent[:, None], delays, noise(rng, len(delays))).sum(axis=1)


@pytest.mark.parametrize("delays", [[0], [4.3], [-6.5], [2.2, 5.7, 9]])
def test_it_is_within_a_decibel_of_a_least_squares_filter(rng, delays):
    sent, hash_ = am(rng, COUNT, 0.2), 10**1.5 * hiss(rng, COUNT, 0.85)
    x = np.column_stack([sent + echoed(rng, hash_, delays), 3 * hash_]) + 0.1 * noise(rng, COUNT, 2)
    defined = sinr_db(least_squares_cancelled(x[:, 0], x[:, 1:]), sent)
    assert defined > 17
    assert sinr_db(nullsteer.cancel_sensed(x, 1).output, sent) > defined - 1


def test_two_sense_antennas_cancel_two_sources_and_the_others_are_combined(rng):
    sent, sources = am(rng, COUNT, 0.2), [30 * hiss(rng, COUNT, 0.8) for _ in range(2)]
    x = np.column_stack(
        [sum(echoed(rng, each, rng.uniform(0, 0.3, 1)) for each in sources) for _ in range(4)]
    )
    x = x * [10, 1, 10, 1] + np.outer(sent, [0, 1, 0, 1j]) + 0.1 * noise(rng, COUNT, 4)
    alone = sinr_db(least_squares_cancelled(x[:, 1], x[:, [0, 2]]), sent)
    assert sinr_db(nullsteer.cancel_sensed(x, [2, 0]).output, sent) > alone + 2


def test_a_sense_antenna_that_hears_nothing_does_no_harm(rng):
    x = noise(rng, COUNT, 2).astype(np.complex64)
    assert sinr_db(nullsteer.cancel_sensed(x, 1).output, x[:, 0]) > 35


@pytest.mark.parametrize(
    ("sense", "cause"), [([2], "channels are 0 to 1"), ([0, 1], "leave one"), ([1, 1], "twice")]
)
def test_wrong_channels_are_refused(rng, sense, cause):
    with pytest.raises(nullsteer.InputError, match=cause):
        nullsteer.cancel_sensed(noise(rng, 99, 2), sense)


@pytest.mark.parametrize("hash_db", [15, 30])
def test_stations_that_the_sense_antenna_hears_faintly_are_spared(rng, hash_db):
    stations = [station(rng, COUNT, kind, hz, 45, 1500) for kind, hz in ((am, 7e3), (ssb, -12e3))]
    sent, hash_ = sum(each.sent for each in stations), 10 ** (hash_db / 20) * hiss(rng, COUNT, 0.85)
    x = np.column_stack([sent + echoed(rng, hash_, [1.5]), 0.1 * sent + 3 * hash_])
    x += noise(rng, COUNT, 2)
    assert sinrs_db(x, nullsteer.cancel_sensed(x, 1, RATE_HZ).output, stations)[0].min() > 40


def test_a_narrow_interferer_is_cancelled_beside_such_a_station(rng):
    wanted, whistle = station(rng, COUNT, am, 7e3, 40), station(rng, COUNT, fm, -9e3, 45).sent
    x = np.outer(wanted.sent, [1, 0.1]) + np.outer(whistle, [1, 2j]) + noise(rng, COUNT, 2)
    assert sinr_db(nullsteer.cancel_sensed(x, 1, RATE_HZ).output, wanted.sent) > 22
