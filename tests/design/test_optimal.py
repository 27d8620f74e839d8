import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal.windows import chebwin
from support.nec import FREQUENCY_HZ, dipole_line, whip_circle
from support.patterns import depth_db, response, sector, snr_factor, towards

from gnuradio.nullsteer import Array, InputError
from gnuradio.nullsteer.design import METHODS, Null, Request, optimal, report

POSITIONS = np.array(dipole_line(16).positions)


def ask(*nulls, look=90, **more):
    return Request(Array(POSITIONS), FREQUENCY_HZ, look, nulls=nulls, **more)


@settings(max_examples=25)
@given(st.floats(15, 60), st.floats(0, 20), st.floats(20, 95), st.floats(120, 170))
def test_any_sector_gets_its_depth_and_no_more_than_it_needs(centre, width, depth, point):
    weights = optimal(ask(Null(centre, 0, width, depth), Null(point))).weights
    reached = depth_db(POSITIONS, weights, towards(90), sector(centre, width))
    assert reached >= depth
    assert depth_db(POSITIONS, weights, towards(90), towards([point])) > 200
    unasked = optimal(ask(Null(point))).weights
    assert reached < depth + 0.5 or np.allclose(weights, unasked)


def test_a_null_holds_over_a_band():
    weights = optimal(ask(Null(40, depth_db=70), bandwidth_hz=0.1 * FREQUENCY_HZ)).weights
    across_band = np.outer(np.linspace(0.95, 1.05, 201), towards(40))
    assert depth_db(POSITIONS, weights, towards(90), across_band) >= 70


@pytest.mark.filterwarnings("ignore:This window")
def test_a_side_lobe_ceiling_costs_no_more_than_chebyshevs_taper():
    design = optimal(ask(), side_lobes_db=30)
    assert report(design).side_lobe_db <= -29.9
    assert (
        snr_factor(POSITIONS, design.weights, towards(90))
        >= snr_factor(POSITIONS, chebwin(16, 30), towards(90)) - 0.002
    )


def test_an_impossible_request_names_the_trouble_and_what_can_be_had():
    with pytest.raises(InputError, match=r"the null at 66.* can be only") as refusal:
        optimal(ask(Null(150, depth_db=40), Null(66, 0, 46, 140)))
    offered = float(re.search(r"only (\d+) dB", str(refusal.value))[1])
    weights = optimal(ask(Null(150, depth_db=40), Null(66, 0, 46, offered))).weights
    assert depth_db(POSITIONS, weights, towards(90), sector(66, 46)) >= offered


def test_the_report_agrees_with_the_pattern():
    plain = report(optimal(ask()))
    assert (plain.snr_factor, plain.main_beam_loss_db, plain.main_beam_shift_deg) == pytest.approx(
        (1, 0, 0), abs=1e-3
    )
    assert plain.side_lobe_db == pytest.approx(-13.15, abs=0.02)

    design = optimal(ask(Null(80)))
    figures, angles = report(design), np.arange(60, 100, 0.0005)
    levels = response(POSITIONS, design.weights, towards(angles))
    assert figures.main_beam_shift_deg == pytest.approx(angles[np.argmax(levels)] - 90, abs=0.01)
    low = angles[(levels < 10**-1.5) & (abs(angles - 80) < 3.5)]
    assert figures.nulls[0].width_deg == pytest.approx(np.ptp(low), rel=0.02)
    # A change of frequency moves cos φ by the same share.
    share = np.ptp(np.cos(np.radians(low))) / np.cos(np.radians(80))
    assert figures.nulls[0].bandwidth_hz == pytest.approx(share * FREQUENCY_HZ, rel=0.02)


@pytest.mark.parametrize(
    ("method", "wires"),
    [
        *((name, dipole_line(8)) for name in METHODS if name != "genetic"),
        ("optimal", whip_circle(5)),
    ],
)
def test_the_wire_model_makes_nulls_20_db_deeper_on_nec_voltages(method, wires):
    gains_db = []
    for null in (10, 20, 35, 45, 115, 125, 140, 150, 165):
        depths = []
        for array in (wires.model(), Array(wires.positions)):
            weights = METHODS[method](Request(array, FREQUENCY_HZ, 80, nulls=[Null(null)])).weights
            wanted, unwanted = abs(wires.voltages([80, null]) @ weights.conj())
            depths.append(20 * np.log10(wanted / unwanted))
        gains_db.append(depths[0] - depths[1])
    assert np.median(gains_db) >= 20


@pytest.mark.parametrize(("count", "azimuth"), [(7, 40), (7, 120), (30, 60), (30, 87)])
def test_a_coupled_nulls_bandwidth_is_that_of_solving_at_every_frequency(count, azimuth):
    array = dipole_line(count).model()
    made = optimal(Request(array, FREQUENCY_HZ, 80, nulls=[Null(azimuth)]))
    reported = report(made).nulls[0].bandwidth_hz
    offsets = reported * np.linspace(-1, 1, 61)
    gains = [np.vdot(made.weights, array.steering(FREQUENCY_HZ + f, azimuth)) for f in offsets]
    is_high = np.abs(gains) > 10 ** (-30 / 20)
    inside = sum(np.argmax([*side, True]) for side in (is_high[30:], is_high[29::-1]))
    assert inside == pytest.approx(30, abs=2)
