"""Each receiver error, measured against the same scene on ideal channels."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import csd, welch
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import db, error_db

from gnuradio.nullsteer import Array, ReceiverErrors, Scene, Source, simulate

LINE = Array(dipole_line(5).positions)


def received(*sources, array=LINE, snr_db=200, **errors):
    """Samples with the errors, and without."""
    ideal = Scene(array, FREQUENCY_HZ, 1e6, sources or [Source(60)], snr_db, 2**16)
    scenes = (replace(ideal, receiver=ReceiverErrors(**errors)), ideal)
    return [simulate(scene).samples.astype(complex) for scene in scenes]


def responses(**errors):
    """Cycles a sample, in rising order, and each channel's response there."""
    samples, ideal = received(**errors)
    options = {"nperseg": 1024, "return_onesided": False, "detrend": False}
    frequencies, cross = csd(ideal.T, samples.T, **options)
    order = np.argsort(frequencies)
    return frequencies[order], (cross / welch(ideal.T, **options)[1])[:, order]


def test_no_errors_change_nothing():
    assert np.array_equal(*received(snr_db=10))


def test_gains_phases_and_delays_have_their_spreads_about_channel_0():
    frequencies, response = responses(gain_spread_db=2, phase_spread_deg=15, delay_spread_s=3e-6)
    inner = abs(frequencies) < 0.45
    frequencies, response = frequencies[inner], response[:, inner]
    assert abs(response[0] - 1).max() < 1e-4
    slopes = np.polyfit(frequencies, np.unwrap(np.angle(response)).T, 1)[0]
    gains = np.mean(response * np.exp(-1j * np.outer(slopes, frequencies)), axis=1)
    assert np.std(slopes / (2 * np.pi), ddof=1) == pytest.approx(3, rel=0.01)
    assert np.std(db(abs(gains) ** 2), ddof=1) == pytest.approx(2, rel=0.01)
    assert np.std(np.angle(gains, deg=True), ddof=1) == pytest.approx(15, rel=0.01)


@pytest.mark.parametrize("ripple_db", [0.1, 3])
def test_each_channel_has_a_ripple_of_its_own(ripple_db):
    gains_db = db(abs(responses(ripple_db=ripple_db)[1]) ** 2)
    assert gains_db.std(axis=1) == pytest.approx(ripple_db, rel=0.02)
    assert abs(gains_db.mean(axis=1)).max() < 0.02 * ripple_db
    assert (gains_db[1:] - gains_db[0]).std(axis=1).min() > 0.3 * ripple_db


def test_a_tone_has_its_mirror_image():
    samples, _ = received(Source(60, 0, "tone", offset_hz=125e3), image_rejection_db=35)
    spectrum = abs(np.fft.fft(samples, axis=0)) ** 2
    assert db(spectrum[2**13] / spectrum[-(2**13)]) == pytest.approx(35, abs=0.01)


def test_the_dc_offset_is_over_the_noise_of_coupled_wires():
    wires = dipole_line(4).model()
    samples, ideal = received(Source(60, -200), array=wires, snr_db=30, dc_offset_db=6)
    assert db(abs(samples.mean(axis=0)) ** 2 / ideal.var(axis=0)) == pytest.approx(6, abs=0.1)
    assert np.std(samples - ideal, axis=0).max() < 1e-5 * ideal.std()


@pytest.mark.parametrize(("bits", "headroom_db"), [(6, 15), (8, 15), (14, 30)])
def test_quantisation_noise_is_a_twelfth_of_a_step_squared(bits, headroom_db):
    sources = (Source(60, 37), Source(100, 40))
    samples, ideal = received(*sources, snr_db=-35, bits=bits, headroom_db=headroom_db)
    assert -error_db(samples, ideal) == pytest.approx(6.02 * bits + 4.77 - headroom_db, abs=0.1)


def test_an_overdriven_converter_clips_at_full_scale():
    samples, _ = received(bits=3, headroom_db=0)
    levels = (np.arange(8) - 3.5) / 4 * np.sqrt(0.5)
    assert np.unique(samples.real) == pytest.approx(levels)
    assert np.unique(samples.imag) == pytest.approx(levels)
    # A normal variable lies beyond 0.75 σ with this chance.
    assert np.mean(abs(samples.real) > 0.6) == pytest.approx(0.4533, abs=0.01)
