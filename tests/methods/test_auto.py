import numpy as np
import pytest
from support.files import shared
from support.nec import FREQUENCY_HZ, dipole_grid, dipole_line, whip_circle
from support.random_scenes import random_scene
from support.signals import (
    band_limited,
    bound_db,
    db,
    error_db,
    line_phases,
    mismatched,
    mixture,
    noise,
    sinr_db,
)

from gnuradio.nullsteer import Array, beamform

COUNT = 65536
LINE, CIRCLE, GRID = dipole_line(8), whip_circle(5, 0.33), dipole_grid(3, 3, 0.45)
EACH_LAYOUT = pytest.mark.parametrize("wires", [LINE, CIRCLE, GRID], ids=["line", "circle", "grid"])


def auto(samples, wires, look, **options):
    return beamform(samples, wires.model(), FREQUENCY_HZ, look, **options)


def mean_bound_db(fixed, track, levels_db, snr_db):
    """For weights that follow the last source along its track."""
    bounds_db = np.array([bound_db([*fixed, at], levels_db, snr_db) for at in track])
    return -db(np.mean(10 ** (-bounds_db / 10)))


def warnings_of(result):
    return " ".join(warning for report in result.reports for warning in report["warnings"])


@EACH_LAYOUT
@pytest.mark.parametrize(
    ("snr_db", "levels_db", "miss_deg"), [(13, [60, 10], 0), (-15, [70, 50], 0), (25, [30, 0], 3)]
)
def test_steady_jammers_cost_under_a_decibel(rng, wires, snr_db, levels_db, miss_deg):
    signatures = wires.voltages([75, 160, 15])
    samples, wanted = mixture(rng, signatures, [0, *levels_db], snr_db, COUNT)
    result = auto(samples, wires, 75 + miss_deg)
    assert sinr_db(result.output, wanted) > bound_db(signatures, [0, *levels_db], snr_db) - 1
    assert (result.reports[-1]["interferers"], warnings_of(result)) == (2, "")


@EACH_LAYOUT
@pytest.mark.parametrize("snr_db", [-10, 10, 60])
def test_with_no_interference_it_is_as_good_as_a_plain_beam(rng, wires, snr_db):
    samples, wanted = mixture(rng, wires.voltages([77]), [0], snr_db, COUNT)
    plain = auto(samples, wires, 75, method="conventional").output
    assert sinr_db(auto(samples, wires, 75).output, wanted) > sinr_db(plain, wanted) - 0.05


@EACH_LAYOUT
@pytest.mark.parametrize(("level_db", "correlation"), [(15, 0.9), (0, 0.99), (6, 1), (-6, 1)])
def test_an_echo_never_cancels_the_signal(rng, wires, level_db, correlation):
    samples, wanted = mixture(rng, wires.voltages([75]), [0], 13, COUNT)
    echo = 1j * correlation * wanted + np.sqrt(1 - correlation**2) * noise(rng, COUNT)
    samples = samples + np.outer(10 ** (level_db / 20) * echo, wires.voltages(160))
    best_db = bound_db(wires.voltages([75, 160]), [0, level_db], 13)
    assert sinr_db(auto(samples, wires, 75).output, wanted) > best_db - 1.5


@pytest.mark.parametrize("wires", [LINE, GRID], ids=["line", "grid"])
def test_two_exact_echoes_and_a_jammer_do_not_cancel_it_either(rng, wires):
    multipath = np.array([1, 1.5j, -1.2]) @ wires.voltages([75, 160, 20])
    samples, wanted = mixture(rng, [multipath, wires.voltages(120)], [0, 40], 20, COUNT)
    assert sinr_db(auto(samples, wires, 75).output, wanted) > 12  # MVDR leaves under 0 dB


@EACH_LAYOUT
@pytest.mark.parametrize("jammer_db", [-100, 40])
def test_uncalibrated_gains_do_not_cancel_it(rng, wires, jammer_db):
    gains = np.exp(rng.normal(0, 0.15, len(wires)) + 1j * rng.normal(0, 0.25, len(wires)))
    signatures = wires.voltages([75, 160]) * gains
    samples, wanted = mixture(rng, signatures, [0, jammer_db], 25, COUNT)
    result = auto(samples, wires, 75)
    assert sinr_db(result.output, wanted) > bound_db(signatures, [0, jammer_db], 25) - 1.5
    assert "check the calibration" in warnings_of(result)


@EACH_LAYOUT
def test_a_jammer_that_hops_every_30_samples_is_followed_on_any_layout(rng, wires):
    stops = wires.voltages([0, 15, 30, 120, 130, 140, 150, 160, 170, 180, 205, 215, 335])
    samples, wanted = mixture(rng, wires.voltages([75]), [0], 10, COUNT)
    track = stops[rng.integers(len(stops), size=COUNT)[np.arange(COUNT) // 30]]
    result = auto(samples + 100 * noise(rng, COUNT, 1) * track, wires, 75)
    assert sinr_db(result.output, wanted) > bound_db(wires.voltages([75]), [0], 10) - 2


def test_states_that_recur_are_known_better_as_time_goes_on(rng):
    count, stops = 8 * COUNT, GRID.voltages([0, 15, 30, 130, 150, 170, 200, 230, 260, 300])
    samples, wanted = mixture(rng, GRID.voltages([75]), [0], 30, count)
    track = stops[rng.integers(len(stops), size=count)[np.arange(count) // 500]]
    output = auto(samples + 100 * noise(rng, count, 1) * track, GRID, 75).output
    best_db = mean_bound_db(GRID.voltages([75]), stops, [0, 40], 30)
    # One window's snapshots would stop at 32768/10, or 35 dB.
    assert sinr_db(output[-COUNT:], wanted[-COUNT:]) > best_db - 1.5 > 37


def test_a_jammer_that_never_returns_to_a_direction_is_followed(rng):
    samples, wanted = mixture(rng, LINE.voltages([91.5]), [0], 13, COUNT)
    track = LINE.voltages(
        rng.uniform(5, 72, COUNT // 2) * rng.choice([-1, 1], COUNT // 2) % 180
    ).repeat(2, 0)
    result = auto(samples + 50 * noise(rng, COUNT, 1) * track, LINE, 90)
    assert sinr_db(result.output, wanted) > 17


@pytest.mark.parametrize("wires", [LINE, CIRCLE], ids=["line", "circle"])
def test_the_weights_glide_with_a_moving_jammer(rng, wires):
    samples, wanted = mixture(rng, wires.voltages([75]), [0], 20, COUNT)
    track = wires.voltages(np.linspace(130, 160, COUNT))
    result = auto(samples + 100 * noise(rng, COUNT, 1) * track, wires, 75)
    best_db = mean_bound_db(wires.voltages([75]), track[::1000], [0, 40], 20)
    assert sinr_db(result.output, wanted) > best_db - 2
    assert "glide" in result.reports[-1]["reason"]


@EACH_LAYOUT
def test_a_hopping_jammer_is_nulled_on_skewed_channels(rng, wires):
    stops = wires.voltages([0, 15, 30, 130, 140, 150, 160, 170, 180])
    samples, wanted = mixture(rng, wires.voltages([75]), [0], 15, COUNT)
    track = stops[rng.integers(len(stops), size=COUNT)[np.arange(COUNT) // 1000]]
    jammers = 100 * band_limited(noise(rng, COUNT))[:, None] * track
    jammers += 300 * np.outer(band_limited(noise(rng, COUNT)), wires.voltages(115))
    delays = rng.permutation(np.linspace(-0.1, 0.1, len(wires)))
    result = auto(mismatched(samples + jammers, delays, 1), wires, 75)
    best_db = mean_bound_db(wires.voltages([75, 115]), stops, [0, 50, 40], 15)
    assert sinr_db(result.output, wanted) > best_db - 4
    assert "skewed" in result.reports[-1]["reason"]


@EACH_LAYOUT
@pytest.mark.parametrize("apart_deg", [12, 30])
@pytest.mark.parametrize("frequencies", [(0.01, 0.4), (-0.4, 0.4)])
def test_two_tones_are_not_mistaken_for_one_on_skewed_channels(rng, wires, apart_deg, frequencies):
    """Delays can turn the phases of two tones alike, which would hide the jammer in the signal."""
    wanted, jammer = np.exp(2j * np.pi * np.outer(frequencies, np.arange(COUNT)))
    signatures = wires.voltages([75, 75 + apart_deg])
    samples, _ = mixture(rng, signatures[:1], [-200], 20, COUNT)
    result = auto(samples + np.column_stack([wanted, 10 * jammer]) @ signatures, wires, 75)
    assert sinr_db(result.output, wanted) > bound_db(signatures, [0, 20], 20) - 1.5


@EACH_LAYOUT
@pytest.mark.parametrize("apart_deg", [10, 20])
def test_an_echo_beside_a_strong_jammer_does_not_cancel_it(rng, wires, apart_deg):
    signatures = wires.voltages([75, 140, 140 + apart_deg])
    samples, wanted = mixture(rng, signatures[:2], [0, 50], 13, COUNT)
    echo = 0.9j * wanted + np.sqrt(1 - 0.9**2) * noise(rng, COUNT)
    output = auto(samples + np.outer(3 * echo, signatures[2]), wires, 75).output
    assert sinr_db(output, wanted) > bound_db(signatures, [0, 50, 9.5], 13) - 3


@pytest.mark.parametrize("seed", [185, 206, 222, 539])
def test_an_echo_in_a_crowd_of_changing_jammers_does_not_cancel_it(seed):
    scene = random_scene(seed)
    output = auto(scene.samples, scene.wires, scene.look_deg).output
    assert "echo" in scene.traits
    assert sinr_db(output, scene.wanted) > scene.bound_db - 4


def test_a_channel_may_fail_while_an_echo_is_known():
    scene = random_scene(185)
    samples = np.tile(scene.samples, (2, 1))
    samples[COUNT:, 3] = 0
    result = auto(samples, scene.wires, scene.look_deg)
    assert "channel 3 is dead" in warnings_of(result)
    assert sinr_db(result.output[COUNT:], scene.wanted) > 10


def test_narrow_band_signals_that_share_a_channel_are_not_mistaken_for_echoes(rng):
    wanted, jammer = (band_limited(noise(rng, 4 * COUNT), 0.004) for _ in range(2))
    samples = np.column_stack([wanted, 100 * jammer]) @ CIRCLE.voltages([75, 160])
    output = auto(samples + 0.03 * noise(rng, 4 * COUNT, 5), CIRCLE, 75).output
    assert sinr_db(output, wanted) > 14


@pytest.mark.parametrize("spread", [0, 0.2], ids=["calibrated", "uncalibrated"])
def test_gain_and_phase_hold_while_jammers_come_and_go(rng, spread):
    gains = np.exp(spread * noise(rng, 5))
    samples, wanted = mixture(rng, CIRCLE.voltages([77]) * gains, [0], 20, 300000)
    for azimuth, start, end in ((160, 50001, 170000), (300, 120000, 250000)):
        samples[start:end] += 100 * noise(rng, end - start, 1) * CIRCLE.voltages(azimuth) * gains
    output = auto(samples, CIRCLE, 75).output
    ratios = (output * wanted.conj()).reshape(-1, 2000).sum(1) / (abs(wanted) ** 2).reshape(
        -1, 2000
    ).sum(1)
    assert abs(ratios / ratios[0] - 1).max() < 0.05


@pytest.mark.parametrize(
    ("spoil", "warning"),
    [
        (lambda x, rng: 0, "channel 2 is dead"),
        (lambda x, rng: np.nan, "channel 2 held NaN"),
        (lambda x, rng: 0.02 * noise(rng, len(x)), "channel 2 is dead"),
        (lambda x, rng: x[:, 0], "channel 2 is a copy of channel 0"),
        (lambda x, rng: 1j * x[:, 2], "check the calibration"),
    ],
)
def test_a_channel_that_fails_mid_run_is_named_and_the_nulls_recover(rng, spoil, warning):
    samples, wanted = mixture(rng, LINE.voltages([75, 130]), [0, 40], 13, 150000)
    samples[50000:, 2] = spoil(samples[50000:], rng)
    result = auto(samples, LINE, 75)
    assert sinr_db(result.output[COUNT:], wanted[COUNT:]) > 20
    assert warning in warnings_of(result)


def test_more_jammers_than_nulls_are_reported(rng):
    samples, _ = mixture(
        rng, CIRCLE.voltages([75, 0, 140, 190, 240, 290]), [0] + [30] * 5, 13, COUNT
    )
    assert "run out of nulls (it has 4)" in warnings_of(auto(samples, CIRCLE, 75))


@pytest.mark.parametrize(("count", "least_db"), [(1, 10), (20, 15), (500, 18)])
def test_a_recording_shorter_than_the_window_is_nulled(rng, count, least_db):
    samples, wanted = mixture(rng, LINE.voltages([75, 130]), [0, 40], 13, 2000)
    outputs = [auto(piece, LINE, 75).output for piece in samples.reshape(-1, count, 8)[:100]]
    assert sinr_db(np.concatenate(outputs), wanted[: 100 * count]) > least_db


@pytest.mark.parametrize("left_over", [1, 3, 4, 17, 65, 300, 1025])
@pytest.mark.parametrize(("seed", "reason"), [(467, "states"), (274, "glide"), (535, "skewed")])
def test_any_cut_survives_a_last_window_of_any_length(seed, reason, left_over):
    scene, count = random_scene(seed), COUNT // 2 + left_over
    result = auto(scene.samples[:count], scene.wires, scene.look_deg)
    assert reason in result.reports[0]["reason"]
    assert sinr_db(result.output, scene.wanted[:count]) > scene.bound_db - 6


@pytest.mark.parametrize("scale", [2.0**-80, 2.0**60])
@pytest.mark.parametrize("seed", [2, 10, 13])
def test_the_scale_does_not_matter(seed, scale):
    scene = random_scene(seed)
    plain, scaled = (
        auto(scene.samples * np.float32(k), scene.wires, scene.look_deg).output for k in (1, scale)
    )
    assert error_db(scaled.astype(complex) / scale, plain) < -60


def test_every_vector_target_reaches_the_same_sinr(vector_target):
    scene = random_scene(2)
    assert (
        sinr_db(auto(scene.samples, scene.wires, scene.look_deg).output, scene.wanted)
        > scene.bound_db - 3
    )


@pytest.mark.parametrize("row", [0, 2, 3, 4])
@pytest.mark.parametrize(("client", "azimuth"), [(1, 78.2), (4, 103.1), (6, 114.2)])
def test_it_keeps_the_signal_in_real_uncalibrated_captures(rng, client, row, azimuth):
    clean, spacing = np.load(shared(f"data/powder/client{client}.npy"))[row], 0.9396
    jammer = 100 * clean.std() * noise(rng, len(clean), 1) * line_phases(4, 180 - azimuth, spacing)
    output = beamform(
        clean + jammer, Array(dipole_line(4, spacing).positions), FREQUENCY_HZ, azimuth
    ).output
    assert sinr_db(output, clean @ line_phases(4, azimuth, spacing).conj()) > 15
