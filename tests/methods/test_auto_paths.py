"""`auto` among echoes, through imperfect receivers, with ordinary waveforms."""

import numpy as np
import pytest
from gnuradio import nullsteer
from support.auto import CIRCLE, COUNT, EACH_LAYOUT, auto, warnings_of
from support.files import shared
from support.nec import dipole_line
from support.ofdm_users import subcarriers
from support.random_paths import arriving, path_scene, through_cables, trained_sinr_db
from support.signals import error_db, mixture, noise, sinr_db
from support.waveforms import fm, hiss, ofdm, qam

PAIR = dipole_line(2)


def street(rng, wires, sources, spread=0.0):
    """Each source is a waveform, an azimuth and a level over the noise."""
    waves = (
        10 ** (level / 20) * arriving(rng, wires, sent, azimuth, 0.2, spread)
        for sent, azimuth, level in sources
    )
    return through_cables(rng, sum(waves) + noise(rng, len(sources[0][0]), len(wires)))


def loss_db(samples, output, wanted):
    return trained_sinr_db(samples, wanted) - trained_sinr_db(output, wanted)


def test_most_random_paths_are_solved():
    scenes = map(path_scene, range(2000, 2020))
    losses = [
        loss_db(s.samples, auto(s.samples, s.wires, s.look_deg).output, s.wanted) for s in scenes
    ]
    assert np.median(losses) < 0.5
    assert np.mean(np.array(losses) < 3) >= 0.75


@EACH_LAYOUT
@pytest.mark.parametrize("waveform", [hiss, qam, fm])
def test_a_strong_jammer_in_a_street_is_nulled_with_no_warning(rng, wires, waveform):
    wanted = waveform(rng, COUNT, 0.3)
    samples = street(rng, wires, [(wanted, 75, 12), (hiss(rng, COUNT, 0.8), 160, 45)], 0.1)
    result = auto(samples, wires, 75)
    assert loss_db(samples, result.output, wanted) < 1.5
    assert warnings_of(result) == ""


def test_a_jammer_as_strong_as_the_signal_goes_by_independence(rng):
    wanted = fm(rng, COUNT, 0.3)
    samples = street(rng, CIRCLE, [(wanted, 75, 25), (hiss(rng, COUNT, 0.3), 200, 25)])
    assert loss_db(samples, auto(samples, CIRCLE, 75).output, wanted) < 1


def test_gaussian_signals_of_one_strength_are_parted_by_their_pauses():
    """In two of these streets the first estimate is mostly the jammer, and has no pauses."""
    losses = []
    for rng in map(np.random.default_rng, range(16)):
        wanted = noise(rng, COUNT) * (np.arange(COUNT) // 3000 % 3 > 0)
        samples = street(rng, CIRCLE, [(wanted, 75, 25), (noise(rng, COUNT), 200, 25)])
        losses.append(loss_db(samples, auto(samples, CIRCLE, 75).output, wanted))
    assert np.median(losses) < 1
    assert np.sum(np.array(losses) < 3) >= 14


def test_an_ofdm_signal_is_not_left_for_a_blinking_jammer():
    """The jammer is much further from Gaussian, so the search for independence is drawn to it."""
    losses = []
    for rng in map(np.random.default_rng, range(20)):
        wanted, is_on = ofdm(rng, COUNT, 0.4), (rng.random(66) < 0.4).repeat(1000)[:COUNT]
        jammer = (fm(rng, COUNT, 0.4) * is_on, rng.uniform(150, 360), rng.uniform(10, 35))
        samples = street(rng, CIRCLE, [(wanted, 75, 15), jammer], 0.1)
        losses.append(loss_db(samples, auto(samples, CIRCLE, 75).output, wanted))
    assert np.median(losses) < 2
    assert np.mean(np.array(losses) < 10) >= 0.9


def test_a_narrow_jammer_leaves_no_notch_and_windows_leave_no_step(rng):
    count = 4 * COUNT
    wanted, tone = qam(rng, count, 0.5), np.exp(0.3j * np.arange(count))
    output = auto(street(rng, CIRCLE, [(wanted, 75, 20), (tone, 200, 45)]), CIRCLE, 75).output
    assert sinr_db(output, wanted) > 22  # with one gain for the whole band and the whole time


@pytest.mark.parametrize("phase_deg", range(0, 360, 45))
@pytest.mark.parametrize("wires", [PAIR, CIRCLE], ids=["pair", "circle"])
def test_a_lone_source_on_uncalibrated_channels_is_kept_or_the_remedy_named(rng, wires, phase_deg):
    turns = np.exp(1j * np.radians(phase_deg) * np.arange(len(wires)) ** 2)
    samples, wanted = mixture(rng, wires.voltages([90]) * turns, [0], 20, 20000)
    result = auto(samples, wires, 90)
    assert sinr_db(result.output, wanted) > 20 or "calibration" in warnings_of(result)


def test_a_pair_says_when_its_choice_is_a_guess(rng):
    close = dipole_line(2, 0.25)
    samples, wanted = mixture(rng, close.voltages([60, 78]), [0, 20], 15, COUNT)
    guessed = auto(samples, close, 60)
    assert guessed.reports[0]["warning_codes"] in (["no_signal"], ["off_direction"])
    settled = auto(samples, close, 60, look_tolerance_deg=0)
    assert (sinr_db(settled.output, wanted) > 3, warnings_of(settled)) == (True, "")


def test_a_dc_offset_costs_no_null(rng):
    samples, wanted = mixture(rng, PAIR.voltages([90, 40]), [0, 30], 15, COUNT)
    plain, offset = (
        auto(samples + dc, PAIR, 90).output for dc in (0, 30 * samples.std() * noise(rng, 2))
    )
    assert sinr_db(offset, wanted) > sinr_db(plain, wanted) - 0.2


def test_a_carrier_at_the_centre_is_no_dc_offset(rng):
    wanted = 1 + 0.5 * hiss(rng, COUNT, 0.1).real
    samples = street(rng, CIRCLE, [(wanted, 75, 25), (hiss(rng, COUNT, 0.8), 200, 45)])
    assert sinr_db(auto(samples, CIRCLE, 75).output, wanted) > 22


def test_a_quiet_antenna_that_hears_the_scene_is_used(rng):
    samples, wanted = mixture(rng, PAIR.voltages([60, 100]), [0, 30], 15, COUNT)
    result = auto(samples * [1, 0.01], PAIR, 60)
    assert "dead" not in warnings_of(result)
    assert sinr_db(result.output, wanted) > 10


@pytest.mark.parametrize("method", ["d3ls", "mvdr"])
@pytest.mark.parametrize(("azimuth", "warns"), [(82, True), (80, False)])
def test_a_named_method_warns_when_it_cancels_the_signal(rng, method, azimuth, warns):
    array = nullsteer.Array(dipole_line(7).positions)
    samples, _ = mixture(rng, array.steering(3e8, [azimuth, 130]), [0, 20], 40, 30000)
    result = nullsteer.beamform(samples, array, 3e8, 80, method=method)
    assert ("--hold" in warnings_of(result)) == warns


@pytest.mark.parametrize(
    "options", [{}, {"method": "mvdr", "bands": 128, "block": COUNT}], ids=["auto", "mvdr"]
)
def test_weights_that_differ_by_band_are_reported_as_applied(rng, options):
    turns = np.exp(2j * np.pi * np.outer(np.arange(COUNT), np.linspace(-0.35, 0.35, 6)))
    jammers = 100 * turns * np.column_stack([hiss(rng, COUNT, 0.02) for _ in range(6)])
    samples = mixture(rng, CIRCLE.voltages([75]), [0], 0, COUNT)[0]
    samples = samples + jammers @ CIRCLE.voltages([0, 130, 170, 220, 270, 320])
    result = auto(samples, CIRCLE, 75, **options)
    weights = np.fft.ifftshift(result.reports[-1]["weights"], axes=0)
    assert weights.shape == (128, 5)
    window = np.sin(np.pi * (np.arange(128) + 0.5) / 128)
    frames = np.lib.stride_tricks.sliding_window_view(samples, 128, axis=0)[::64]
    pieces = np.fft.ifft(np.sum(np.fft.fft(frames * window) * weights.T.conj(), axis=1)) * window
    assert error_db((pieces[:-1, 64:] + pieces[1:, :64]).ravel(), result.output[64:-64]) < -40


@pytest.mark.parametrize("name", ["qam16-user0", "qam16-user1", "qpsk-user0", "qpsk-user1"])
def test_one_of_two_real_transmitters_is_taken(name):
    user = np.load(shared(f"data/renew/{name}.npz"))
    array = nullsteer.Array([[0.06 * n, 0] for n in range(8)])
    output = nullsteer.beamform(user["samples"], array, 2.5e9, 90).output
    seen = subcarriers(output, user)
    gains = np.mean(seen / user["symbols"], axis=0)
    assert error_db(seen / gains, user["symbols"]) < (-12 if "qam" in name else -17)
