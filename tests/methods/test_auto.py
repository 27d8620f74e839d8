import numpy as np
import pytest
from support.auto import CIRCLE, COUNT, EACH_LAYOUT, LINE, auto, warnings_of
from support.files import shared
from support.nec import FREQUENCY_HZ, dipole_line
from support.random_scenes import random_scene
from support.signals import (
    bound_db,
    error_db,
    line_phases,
    mixture,
    noise,
    sinr_db,
)

from gnuradio.nullsteer import Array, beamform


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
@pytest.mark.parametrize("jammer_db", [-100, 40])
def test_uncalibrated_gains_do_not_cancel_it(rng, wires, jammer_db):
    gains = np.exp(rng.normal(0, 0.15, len(wires)) + 1j * rng.normal(0, 0.25, len(wires)))
    signatures = wires.voltages([75, 160]) * gains
    samples, wanted = mixture(rng, signatures, [0, jammer_db], 25, COUNT)
    result = auto(samples, wires, 75)
    assert sinr_db(result.output, wanted) > bound_db(signatures, [0, jammer_db], 25) - 1.5
    assert warnings_of(result) == ""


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
        (lambda x, rng: 1j * x[:, 2], ""),
    ],
)
def test_a_channel_that_fails_mid_run_is_named_and_the_nulls_recover(rng, spoil, warning):
    samples, wanted = mixture(rng, LINE.voltages([75, 130]), [0, 40], 13, 150000)
    samples[50000:, 2] = spoil(samples[50000:], rng)
    result = auto(samples, LINE, 75)
    assert sinr_db(result.output[COUNT:], wanted[COUNT:]) > 20
    assert warning in warnings_of(result) if warning else warnings_of(result) == ""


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


@pytest.mark.parametrize("scale", [2.0**-80, 2.0**60])
@pytest.mark.parametrize("seed", range(4))
def test_the_scale_does_not_matter(seed, scale):
    scene = random_scene(seed)
    plain, scaled = (
        auto(scene.samples * np.float32(k), scene.wires, scene.look_deg).output for k in (1, scale)
    )
    assert error_db(scaled.astype(complex) / scale, plain) < -60


def test_every_vector_target_reaches_the_bound_on_most_scenes(vector_target):
    losses = [
        scene.bound_db
        - sinr_db(auto(scene.samples, scene.wires, scene.look_deg).output, scene.wanted)
        for scene in map(random_scene, range(8))
    ]
    assert np.mean(np.array(losses) < 3) >= 0.75


@pytest.mark.parametrize("row", [0, 2, 3, 4])
@pytest.mark.parametrize(("client", "azimuth"), [(1, 78.2), (4, 103.1), (6, 114.2)])
def test_it_keeps_the_signal_in_real_uncalibrated_captures(rng, request, client, row, azimuth):
    if (client, row) == (6, 4):
        request.applymarker(pytest.mark.xfail(reason="its gain steps between the capture's frames"))
    clean, spacing = np.load(shared(f"data/powder/client{client}.npy"))[row], 0.9396
    jammer = 100 * clean.std() * noise(rng, len(clean), 1) * line_phases(4, 180 - azimuth, spacing)
    output = beamform(
        clean + jammer, Array(dipole_line(4, spacing).positions), FREQUENCY_HZ, azimuth
    ).output
    assert sinr_db(output, clean @ line_phases(4, azimuth, spacing).conj()) > 15
