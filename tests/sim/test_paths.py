"""Scattered paths, measured from the samples against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import csd, welch
from scipy.special import j0
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import db, error_db, line_phases

from gnuradio.nullsteer import Array, ReceiverErrors, Scene, Source, simulate
from gnuradio.nullsteer.sim.filters import Lags, filtered

RATE_HZ = 1e6


def street(*sources, channels=4, samples=2**15, seed=0):
    array = Array(dipole_line(channels).positions)
    return Scene(array, FREQUENCY_HZ, RATE_HZ, sources, 200, samples, seed)


def off_the_direct_path(scene):
    """What is left after the first source's plane wave, and that source's field."""
    samples, wanted = simulate(scene)
    source = scene.sources[0]
    direct = np.sqrt(1 - source.scattered) * line_phases(len(scene.array), source.azimuth_deg)
    return samples - np.outer(wanted, direct), wanted


def signature(samples, wanted):
    return wanted.conj() @ samples / np.vdot(wanted, wanted)


@pytest.mark.parametrize("share", [0.05, 0.4, 1])
def test_the_scattered_share_is_what_the_plane_wave_leaves_of_the_level(share):
    samples, wanted = simulate(street(Source(60, 20, "tone", scattered=share, doppler_hz=2e4)))
    plane_wave = signature(samples, wanted)
    assert plane_wave == pytest.approx(np.sqrt(1 - share) * line_phases(4, 60), abs=0.01)
    rest = samples - np.outer(wanted, plane_wave)
    assert np.mean(abs(rest) ** 2) == pytest.approx(100 * share, rel=0.03)
    assert db(np.mean(abs(samples) ** 2)) == pytest.approx(20, abs=0.1)


def test_over_many_streets_the_paths_fade_as_rayleigh_and_come_from_all_round():
    source = Source(60, waveform="tone", scattered=1)
    seen = np.array([simulate(street(source, samples=1, seed=n)).samples[0] for n in range(500)])
    assert np.mean(abs(seen) ** 2) == pytest.approx(1, abs=0.08)
    assert np.mean(abs(seen) ** 2 < 0.1) == pytest.approx(1 - np.exp(-0.1), abs=0.025)
    # Clarke: antennas d apart correlate by J0(kd·cos(elevation)).
    cosines = np.cos(np.radians(np.linspace(0, 20)))
    clarke = j0(np.pi * np.outer(np.arange(4), cosines)).mean(axis=1)
    assert seen[:, 0].conj() @ seen / len(seen) == pytest.approx(clarke, abs=0.12)


@pytest.mark.parametrize(("spread", "seed"), [(8, 0), (8, 1), (40, 2)])
def test_the_impulse_response_has_the_delay_spread(spread, seed):
    source = Source(60, scattered=0.3, delay_spread_s=spread / RATE_HZ)
    rest, wanted = off_the_direct_path(street(source, channels=16, samples=2**17, seed=seed))
    welch_options = {"nperseg": 4096, "return_onesided": False, "detrend": False}
    response = csd(wanted, rest.T, **welch_options)[1] / welch(wanted, **welch_options)[1]
    taper = np.fft.ifftshift(np.hanning(4096))
    profile = np.mean(abs(np.fft.ifft(response * taper)) ** 2, axis=0) / np.mean(taper**2)
    lags = np.arange(-4, 6 * spread)
    assert profile[lags].sum() == pytest.approx(0.3, rel=0.1)
    mean = np.average(lags, weights=profile[lags])
    rms = np.sqrt(np.average((lags - mean) ** 2, weights=profile[lags]))
    assert rms == pytest.approx(spread, rel=0.05)


def test_a_delay_spread_under_a_sample_gives_a_wide_source_a_second_mode():
    """To first order its share is (2π · spread)² times the variance of the frequency."""
    source = Source(60, bandwidth_hz=5e5, scattered=1, delay_spread_s=50e-9)
    shares = []
    for seed in range(20):
        samples = simulate(street(source, channels=32, samples=4096, seed=seed)).samples
        powers = np.linalg.svd(samples.astype(complex), compute_uv=False) ** 2
        shares.append(powers[1] / powers[0])
    assert db(np.mean(shares)) == pytest.approx(db((2 * np.pi * 50e-9 * 5e5) ** 2 / 12), abs=1)


@pytest.mark.parametrize("delay", [0, 0.1, 0.5, -7.3, 900.75])
def test_a_delay_is_true_over_the_inner_band(delay):
    lags = Lags.around(np.array([delay]))
    first, count = lags.input_stretch(0, 3000)
    frequencies = np.linspace(-0.45, 0.45, 91)[:, None]
    tones = np.exp(2j * np.pi * frequencies * (first + np.arange(count)))
    delayed = filtered(tones, lags.delay_taps(np.full(len(tones), delay)))
    truth = np.exp(2j * np.pi * frequencies * (np.arange(3000) - delay))
    assert abs(delayed - truth).max() < 10 ** (-70 / 20)


@pytest.mark.parametrize("seed", range(3))
def test_the_doppler_spectrum_fills_its_extent_and_no_more(seed):
    source = Source(60, waveform="tone", offset_hz=1e5, scattered=0.5, doppler_hz=1e4)
    rest, _ = off_the_direct_path(street(source, seed=seed))
    power = np.sum(abs(np.fft.fft(rest.T * np.blackman(len(rest)))) ** 2, axis=0)
    power /= power.sum()
    shift = (np.fft.fftfreq(len(rest), 1 / RATE_HZ) - 1e5) / 1e4
    assert power[abs(shift) > 1.02].sum() < 1e-5
    assert min(power[shift > 0.9].sum(), power[shift < -0.9].sum()) > 0.05
    assert power @ shift**2 == pytest.approx(0.5, abs=0.06)  # Jakes


def test_late_paths_ring_on_after_the_stop_and_none_comes_early():
    source = Source(60, start_s=2e-3, stop_s=4e-3, scattered=0.5, delay_spread_s=100e-6)
    power = np.mean(abs(simulate(street(source, samples=6000)).samples) ** 2, axis=1)
    assert db(power[:1960].max()) < -150
    assert db(power[4000:4100].mean()) > -10
    assert db(power[4600:].max()) < -150


def test_a_source_that_is_always_on_has_no_transient_at_sample_0():
    source = Source(60, waveform="tone", offset_hz=1e5, scattered=0.5, delay_spread_s=20e-6)
    errors = ReceiverErrors(delay_spread_s=5e-6, ripple_db=1)
    for scene in (street(source), replace(street(replace(source, scattered=0)), receiver=errors)):
        samples, wanted = simulate(scene, 0, 300)
        assert error_db(samples, np.outer(wanted, signature(samples, wanted))) < -100


def test_each_hop_has_paths_of_its_own_and_keeps_them():
    source = Source(60, waveform="tone", hops_deg=(120, 60, 200), dwell_samples=50, scattered=1)
    samples = simulate(street(source)).samples.astype(complex)
    plain = simulate(street(replace(source, scattered=0))).samples
    places = np.angle(plain[:, 1] / plain[:, 0]).round(2)
    assert len(set(places)) == 3
    for place in set(places):
        there = samples[places == place]
        assert abs(there - there[0]).max() < 1e-5
    assert np.linalg.matrix_rank(samples, tol=1) == 3


def test_a_sweep_moves_the_direct_path_alone():
    still = Source(60, waveform="tone", scattered=0.36)
    rest, wanted = off_the_direct_path(street(still))
    samples = simulate(street(replace(still, sweep_deg_per_s=900))).samples
    azimuths = 60 + 900 * np.arange(len(wanted))[:, None] / RATE_HZ
    assert error_db(samples - rest, 0.8 * wanted[:, None] * line_phases(4, azimuths)) < -100


def test_paths_blink_with_their_source_and_carry_its_echo():
    wanted_source = Source(90, -200, "qpsk")
    repeater = Source(20, duty=0.5, dwell_samples=100, echo=1, scattered=1)
    samples, wanted = simulate(street(wanted_source, repeater))
    on = abs(simulate(street(wanted_source, replace(repeater, scattered=0))).samples[:, 0]) > 1e-6
    repeated = 1e10 * wanted * on
    assert on.mean() == pytest.approx(0.5, abs=0.1)
    assert error_db(samples, np.outer(repeated, signature(samples, repeated))) < -100
