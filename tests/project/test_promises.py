"""What was released keeps working. The files in tests/stored are never changed, only added to."""

import numpy as np
import pytest
from gnuradio import nullsteer
from project.surface import surface
from support.files import ROOT
from support.nec import FREQUENCY_HZ
from support.signals import line_phases, noise, sinr_db

from gnuradio.nullsteer.io.weights_file import read_weights

STORED = ROOT / "tests/stored/format-1"


def test_the_public_surface_is_the_recorded_one():
    recorded, present = (
        set((ROOT / "tests/stored/surface.txt").read_text().splitlines()),
        set(surface()),
    )
    assert not recorded - present, "these were released and must keep working"
    assert not present - recorded, "if these are meant to be public, add them to the record"


def test_a_stored_array_and_its_calibration_open_whole():
    array = nullsteer.load_array(STORED / "array.yaml", STORED / "calibration.json")
    assert array.positions_m[:, 0].tolist() == [0, 0.5, 1]
    assert array.element == nullsteer.Wire("dipole", 0.5, 0.005, 50 - 5j, 7)
    (receiver,), (antennas,) = array.calibration.receiver, array.calibration.antennas
    assert receiver.delays_s == pytest.approx([0, 2.25e-6, -7e-6], abs=1e-10)
    assert receiver.gains == pytest.approx([1, 2j, -0.5], abs=1e-3)
    assert (antennas.frequency_hz, antennas.origin, round(antennas.error_db)) == (
        FREQUENCY_HZ,
        "table",
        -86,
    )
    assert sinr_db(array.steering(FREQUENCY_HZ, 30), line_phases(3, 30)) > 60


def test_a_stored_scene_opens_whole():
    scene = nullsteer.load_scene(STORED / "scene.yaml")
    assert (scene.frequency_hz, scene.sample_rate_hz, scene.snr_db, scene.samples, scene.seed) == (
        3e8,
        1e6,
        20,
        4096,
        7,
    )
    assert scene.array.positions_m[1, 1] < 0
    assert scene.sources == (
        nullsteer.Source(80, waveform="qpsk", samples_per_symbol=8, offset_hz=1e4),
        nullsteer.Source(
            200, 40, "noise", 10, 0, 2e5, 4, 500, 0.5, (150, 290), 3, 0.001, 2, 0.2, 3
        ),
    )


def test_a_stored_street_opens_whole():
    scene = nullsteer.load_scene(STORED / "street.yaml")
    assert scene.sources == (
        nullsteer.Source(80, scattered=0.25, delay_spread_s=150e-9, doppler_hz=12),
    )
    assert scene.receiver == nullsteer.ReceiverErrors(0.5, 4, 30e-9, 0.2, 40, -3, 10, 18)


def test_stored_learned_weights_open_whole_and_still_null(rng):
    """A pair's, with a sense antenna that was 200 samples late, in a passband."""
    weights = nullsteer.load_weights(STORED.with_name("format-2") / "learned.json")
    assert (weights.method, weights.has_taps, weights.passband) == ("sense", True, (1e4, 12e3, 4))
    assert (weights.frequency_hz, weights.sample_rate_hz) == (145.01e6, 96e3)
    sent, jammer = np.exp(2j * np.pi * 11 / 96 * np.arange(40000)), 100 * noise(rng, 40000)
    x = np.column_stack([sent + jammer, 2j * np.roll(jammer, 200)])
    output = nullsteer.apply_weights(x, weights, 96e3).output[200:-200]
    assert sinr_db(output, np.exp(2j * np.pi / 24 * np.arange(len(output)))) > 20


def test_stored_weights_and_tables_still_make_their_nulls():
    steering = nullsteer.load_array(STORED / "array.yaml").steering(FREQUENCY_HZ, [80, 130])
    single, table = (read_weights(STORED / name, 3) for name in ("weights.json", "table.json"))
    for weights in (single.weights, table.nearest(80, 130)):
        assert steering @ weights.conj() == pytest.approx([1, 0], abs=1e-6)
    assert (single.frequency_hz, list(table.nulls_az_deg), np.all(table.has_null)) == (
        FREQUENCY_HZ,
        [120, 130],
        True,
    )
