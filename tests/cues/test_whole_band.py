import numpy as np
import pytest
import scipy.signal
from gnuradio import nullsteer
from support.band import (
    RATE_HZ,
    busy_band,
    by_paths,
    hash_with_harmonics,
    sinrs_db,
    station,
)
from support.pipeline import codes_of
from support.signals import db, error_db, mismatched, noise, sinr_db
from support.waveforms import SKIRTS, am, fm, fsk, hiss, ook, ssb

COUNT = 144_000


def cleaned(x, rate_hz=RATE_HZ):
    return nullsteer.combine_band(x, rate_hz).output


def waterfall(samples, length=256):
    """(frequency, time), where white noise has its own power."""
    return scipy.signal.spectrogram(samples, 1, "hann", length, 0, None, False, False)[2]


@pytest.mark.parametrize(
    ("channels", "hash_db", "doppler_hz"), [(2, (30,), 0.2), (2, (), 0.5), (4, (35, 20), 0.2)]
)
def test_every_station_is_near_weights_trained_on_it_alone(rng, channels, hash_db, doppler_hz):
    x, stations = busy_band(rng, channels, hash_db, doppler_hz)
    result = nullsteer.combine_band(x, RATE_HZ)
    ours, trained, antenna = sinrs_db(x, result.output, stations)
    assert np.median(trained - ours) < 1
    assert np.sum(trained - ours > 3) <= 1
    assert (ours > antenna - 1).all()
    assert result.reports[-1]["interferers"] == len(hash_db)
    assert not codes_of(result)


def test_stations_keep_their_shapes_and_levels(rng, vector_target):
    """On white noise, maximal-ratio combining adds the antennas' powers."""
    places = ((ook, -15e3, 25), (ssb, -6e3, 45), (am, 3e3, 35), (fsk, 14e3, 30))
    stations = [station(rng, COUNT, *each) for each in places]
    signatures = np.exp(2j * np.pi * rng.random((4, 3)))
    x = np.column_stack([each.sent for each in stations]) @ signatures + noise(rng, COUNT, 3)
    output = cleaned(x)
    gains = [np.vdot(each.sent, output) / np.vdot(each.sent, each.sent) for each in stations]
    assert db(np.abs(gains) ** 2 / 3) == pytest.approx([0] * 4, abs=0.5)
    rest = output - sum(gain * each.sent for gain, each in zip(gains, stations, strict=True))
    assert db(rest.var()) < 3


def test_broadcast_fm_stays_whole_under_a_jammer(rng):
    rate_hz, count = 2.4e6, 2**20
    stations = [station(rng, count, fm, hz, 25, 220e3, rate_hz) for hz in (-6e5, 1e5, 5e5)]
    x = noise(rng, count, 3) + by_paths(rng, 30 * noise(rng, count), 3, 0.3)
    x += sum(by_paths(rng, each.sent, 3) for each in stations)
    ours, trained, _ = sinrs_db(x, cleaned(x, rate_hz), stations, rate_hz)
    assert (ours > trained - 2).all()


@pytest.mark.parametrize(("channels", "towers"), [(2, 1), (3, 5), (5, 1)])
def test_strong_broadcasts_whose_tails_touch_are_not_one_wide_source(rng, channels, towers):
    rate_hz, count = 2.4e6, 2**19
    places = (-8e5, -4e5, 0.5e5, 4.5e5, 8.5e5)
    stations = [station(rng, count, fm, hz, rng.uniform(35, 55), 220e3, rate_hz) for hz in places]
    x = noise(rng, count, channels)
    for tower in range(towers):
        x += by_paths(rng, sum(each.sent for each in stations[tower::towers]), channels, 0.3)
    assert sinrs_db(x, cleaned(x, rate_hz), stations, rate_hz)[0].min() > 15


@pytest.mark.parametrize(("humps", "slope_db"), [(0, 30), (4, 0), (9, 0)])
def test_hash_is_nulled_though_its_level_slopes_or_has_humps(rng, humps, slope_db):
    cycles = np.fft.fftfreq(COUNT)
    level_db = 30 + slope_db * cycles + 9 * np.sin(2 * np.pi * humps * cycles)
    sent = np.fft.ifft(noise(rng, COUNT) * 10 ** (level_db / 20), norm="ortho")
    x, stations = busy_band(rng, 2, ())
    x = x + by_paths(rng, sent, 2, 0.2)
    ours, trained, _ = sinrs_db(x, cleaned(x), stations)
    assert np.median(trained - ours) < 1
    assert max(trained - ours) < 6


@pytest.mark.parametrize("spoiled", SKIRTS)
@pytest.mark.parametrize("kind", [fm, am, ssb])
def test_a_strong_station_is_not_taken_for_a_harmonic_of_its_own_skirts(rng, kind, spoiled):
    for channels, hash_db in ((2, -99), (4, 30)):
        strong, weak = station(rng, COUNT, kind, 5e3, 55), station(rng, COUNT, fm, -12e3, 20)
        strong.sent = 100 * SKIRTS[spoiled](rng, strong.sent / strong.sent.std())
        sent = (strong.sent, weak.sent, 10 ** (hash_db / 20) * noise(rng, COUNT))
        x = np.column_stack(sent) @ noise(rng, 3, channels) + noise(rng, COUNT, channels)
        ours, trained, _ = sinrs_db(x, cleaned(x), [strong, weak])
        assert ours[0] > 15
        assert ours[1] > trained[1] - 3


def test_a_comb_is_nulled_though_each_line_outweighs_the_hash(rng):
    comb = sum(np.exp(2j * np.pi * (0.17 * n + 0.03) * np.arange(COUNT)) for n in range(-2, 3))
    x = np.outer(10 * noise(rng, COUNT) + 30 * comb, [1, 0.8j]) + noise(rng, COUNT, 2)
    assert db(cleaned(x)[5000:-5000].var()) < 2


@pytest.mark.parametrize("delay", [0, 0.8])
def test_hash_and_its_harmonics_leave_a_flat_and_steady_floor(rng, delay):
    sent = hash_with_harmonics(rng, COUNT, 35)
    x = mismatched(np.outer(sent, [1, 0.8j]), [0, delay], 1) + noise(rng, COUNT, 2)
    # The signature jumps where the band's two ends meet.
    levels = np.delete(waterfall(cleaned(x))[:, 2:-2], np.s_[124:133], 0)
    assert abs(db(levels.mean(axis=1))).max() < 1.5
    assert abs(db(np.median(levels, axis=0) / np.log(2))).max() < 2
    assert np.mean(levels > 8) < 2e-3  # noise has 3e-4


def test_a_crash_of_static_does_not_lift_the_null(rng):
    crash = 300 * noise(rng, COUNT) * (abs(np.arange(COUNT) - 70_000) < 100)
    x = np.outer(30 * noise(rng, COUNT), [1, 1j]) + np.outer(crash, [1, -1]) + noise(rng, COUNT, 2)
    powers = np.mean(abs(cleaned(x).reshape(-1, 500)) ** 2, axis=1)
    assert np.delete(powers, np.s_[138:142]).max() < 2


def test_new_hash_is_nulled_within_a_quarter_of_a_second_and_through_its_pauses(rng):
    wanted = station(rng, COUNT, fm, 7e3, 25)
    is_on = np.isin(np.arange(COUNT) // 24_000, [1, 2, 5])
    x = np.outer(wanted.sent, [1, 1]) + np.outer(100 * noise(rng, COUNT) * is_on, [1, 1j])
    output = cleaned(x + noise(rng, COUNT, 2))
    for rows in np.arange(36_000, COUNT).reshape(-1, 4000):
        assert sinr_db(output[rows], wanted.sent[rows]) > db(wanted.sent.var()) - 1


def test_unequal_channels_cost_nothing(rng):
    x, stations = busy_band(rng, 3)
    plain, unequal = (sinrs_db(x, cleaned(x * gains), stations)[0] for gains in (1, [1, 0.1, 5]))
    assert unequal == pytest.approx(plain, abs=1.5)


def test_a_carrier_on_the_centre_is_kept_and_a_dc_offset_is_not(rng):
    wanted = station(rng, COUNT, am, 0, 35)
    x = np.outer(wanted.sent, [1, -1j, 1]) + np.outer(30 * noise(rng, COUNT), [1, 1, -1])
    output = cleaned(x + noise(rng, COUNT, 3) + [20, 15j, -10j])
    assert sinr_db(output[5000:], wanted.sent[5000:]) > db(2 * wanted.sent.var()) - 2


@pytest.mark.filterwarnings("ignore::gnuradio.nullsteer.errors.InputWarning")
def test_it_says_so_if_the_only_signal_is_too_wide_to_keep(rng):
    x = np.outer(30 * hiss(rng, COUNT, 0.6), [1, 1j]) + noise(rng, COUNT, 2)
    assert codes_of(nullsteer.combine_band(x, RATE_HZ)) == {"no_signal"}


@pytest.mark.filterwarnings("ignore::gnuradio.nullsteer.errors.InputWarning")
def test_its_weights_serve_until_the_phases_change(rng):
    x, _ = busy_band(rng, 2, doppler_hz=0)
    result = nullsteer.combine_band(x, RATE_HZ)
    same, turned = (
        nullsteer.apply_weights(x * gains, result.history[-2]) for gains in (1, [1, 1j])
    )
    assert error_db(same.output[-20_000:-2000], result.output[-20_000:-2000]) < -15
    assert (codes_of(same), codes_of(turned)) == (set(), {"stale"})


@pytest.mark.parametrize("rate_hz", [8e3, 48e3, 192e3, 2.4e6])
def test_the_delay_is_under_half_a_second(rate_hz):
    assert nullsteer.band_combiner(5, rate_hz).latency() < rate_hz / 2


def test_it_asks_for_the_sample_rate():
    with pytest.raises(nullsteer.InputError, match="needs its sample rate"):
        nullsteer.band_combiner(2, 0)
