"""The reference figures of the four synthesis papers, and `optimal` on the same examples."""

from dataclasses import replace

import numpy as np
import pytest
from support.files import shared
from support.nec import FREQUENCY_HZ, dipole_line
from support.patterns import depth_db, response, sector, snr_factor, square, towards

from gnuradio.nullsteer import Array, InputError
from gnuradio.nullsteer.design import (
    Null,
    Request,
    genetic,
    gradient,
    optimal,
    progressive,
    progressive_short,
    rounded,
    sinc,
)

ZENITH = towards(0, 90)


def ask(count, look, *nulls, spacing=0.5, **more):
    return Request(
        Array(dipole_line(count, spacing).positions), FREQUENCY_HZ, look, nulls=nulls, **more
    )


def ask_vla(null):
    positions = np.loadtxt(shared("data/vla/vlad_enu_m.csv"), delimiter=",") / 0.2
    return Request(Array(positions), FREQUENCY_HZ, 0, 90, (null,))


def assert_optimal_is_no_worse(design, look, regions):
    positions = design.request.array.positions_m
    depths = [min(depth_db(positions, design.weights, look, region), 200) for region in regions]
    nulls = [
        replace(null, depth_db=depth)
        for null, depth in zip(design.request.nulls, depths, strict=True)
    ]
    best = optimal(replace(design.request, nulls=nulls, taper="uniform")).weights
    for region, depth in zip(regions, depths, strict=True):
        assert depth_db(positions, best, look, region) >= depth
    assert snr_factor(positions, best, look) >= snr_factor(positions, design.weights, look) - 1e-6


@pytest.mark.parametrize(
    ("method", "count", "nulls", "loss_db", "order"),
    [
        (progressive, 8, (30, 100, 150), 3.36, [150, 30, 100]),
        (progressive, 8, (30, 100), 1.83, None),
        (progressive_short, 4, (30, 100, 150), 8.01, None),
    ],
)
def test_progressive_networks(method, count, nulls, loss_db, order):
    design = method(ask(count, 60, *map(Null, nulls)))
    positions, levels = design.request.array.positions_m, design.details["levels"]
    assert depth_db(positions, design.weights, towards(60), towards(nulls)) > 100
    assert design.details["network_loss_db"] == pytest.approx(loss_db, abs=0.01)
    assert all(abs(level["phase_deg"]) <= 90 for level in levels)
    if method is progressive:
        assert -10 * np.log10(snr_factor(positions, design.weights, towards(60))) == pytest.approx(
            loss_db, abs=0.01
        )
        assert (design.details["phase_shifters"], design.details["summers"]) == (14, 7)
    if order:
        assert [level["null_azimuth_deg"] for level in levels] == order
    assert_optimal_is_no_worse(design, towards(60), [towards([null]) for null in nulls])


@pytest.mark.parametrize("angle", range(0, 360, 60))
def test_kogans_point_null_on_the_vla(angle):
    design = gradient(request := ask_vla(Null(angle, 80)))
    positions, null = request.array.positions_m, towards([angle], 80)
    assert depth_db(positions, design.weights, ZENITH, null) > 120
    best = 1 - (response(positions, np.exp(2j * np.pi * positions @ ZENITH), null)[0] / 27) ** 2
    assert snr_factor(positions, design.weights, ZENITH) > best - 0.02
    assert_optimal_is_no_worse(design, ZENITH, [null])

    phases = gradient(request, phase_only=True).weights
    assert depth_db(positions, phases, ZENITH, null) > 120
    assert np.ptp(abs(phases)) < 1e-12


@pytest.mark.parametrize("angle", [10, 130, 250])
@pytest.mark.parametrize(("arcseconds", "goal_db"), [(20, 59), (40, 43)])
def test_kogans_wide_nulls_on_the_vla(angle, arcseconds, goal_db):
    design = gradient(request := ask_vla(Null(angle, 80, arcseconds / 3600, goal_db)))
    positions, patch = request.array.positions_m, square(angle, 80, arcseconds / 3600)
    assert depth_db(positions, design.weights, ZENITH, patch) > goal_db - 0.05
    best = snr_factor(positions, optimal(request).weights, ZENITH)
    assert snr_factor(positions, design.weights, ZENITH) > best - 0.02
    assert_optimal_is_no_worse(design, ZENITH, [patch])


def test_the_search_wins_back_10_db_after_rounding_on_the_vla():
    gains_db = []
    for angle in range(0, 360, 30):
        exact = optimal(ask_vla(Null(angle, 80)))
        positions, null = exact.request.array.positions_m, towards([angle], 80)
        plain, searched = (rounded(exact, 1, 0.01, search) for search in (False, True))
        settings = np.array(
            [[each["amplitude"], each["phase_deg"]] for each in searched.details["settings"]]
        )
        assert np.allclose(settings * [100, 1], (settings * [100, 1]).round())
        as_set = settings[:, 0] * np.exp(-1j * np.radians(settings[:, 1]))
        gains_db.append(
            depth_db(positions, as_set, ZENITH, null)
            - depth_db(positions, plain.weights, ZENITH, null)
        )
    assert np.median(gains_db) >= 10


@pytest.mark.parametrize(
    ("options", "expected_db"), [({"factor": -1}, 59.3), ({"factor": -1, "phase_only": True}, 51.9)]
)
def test_vendiks_blind_spot(options, expected_db):
    request = ask(63, 120, Null(70, width_deg=1), taper="cos2:0.2")
    positions, look, spot = request.array.positions_m, towards(120), sector(70, 1)
    assert depth_db(positions, request.amplitudes * request.look, look, spot) == pytest.approx(
        46.5, abs=0.1
    )
    design = sinc(request, **options)
    assert expected_db - 0.4 < depth_db(positions, design.weights, look, spot) < expected_db + 4
    searched = sinc(request, phase_only=options.get("phase_only", False))
    assert depth_db(positions, searched.weights, look, spot) > expected_db - 0.4
    assert_optimal_is_no_worse(design, look, [spot])


def test_a_wide_blind_spot_reaches_the_depth_asked_for():
    request = ask(63, 120, Null(70, width_deg=8, depth_db=62), taper="cos2:0.2")
    assert (
        depth_db(request.array.positions_m, sinc(request).weights, towards(120), sector(70, 8))
        >= 62
    )


@pytest.mark.parametrize(("look", "null"), [(90, 52), (70, 140)])
def test_dawouds_nulls(look, null):
    request = ask(8, look, Null(null))
    design = genetic(request, max_shift=0.1)
    moved = design.request.array.positions_m
    assert depth_db(moved, design.weights, towards(look), towards([null])) >= 60
    assert 0 < abs(moved - request.array.positions_m).max() <= 0.1
    assert snr_factor(moved, design.weights, towards(look)) == pytest.approx(1)
    assert np.array_equal(genetic(request, max_shift=0.1).weights, design.weights)


@pytest.mark.parametrize(
    ("count", "spacing", "taper", "look", "edge", "before_db"),
    [
        (8, 0.5, "uniform", 150, 35, 4.5),
        (12, 0.96, "chebyshev:15", 90, 40, 3.75),
        *(
            (12, 0.5, "chebyshev:15", look, 40, lobe)
            for look, lobe in ((153, 7.7), (155, 5.3), (160, 2), (165, 0.6))
        ),
    ],
)
def test_dawouds_lobes_are_15_db_down_over_their_whole_sector(
    count, spacing, taper, look, edge, before_db
):
    request = ask(count, look, Null(edge / 2, width_deg=edge), spacing=spacing, taper=taper)
    lobe, currents = sector(edge / 2, edge), request.amplitudes * request.field
    assert depth_db(request.array.positions_m, currents, towards(look), lobe) == pytest.approx(
        before_db, abs=0.06
    )
    design = genetic(request)
    moved = design.request.array.positions_m
    assert depth_db(moved, design.weights, towards(look), lobe) >= 15
    assert np.diff(moved[:, 0]).min() >= 0.25


@pytest.mark.parametrize(
    ("method", "asked", "cause"),
    [
        (progressive, (6, 60, Null(30)), "2, 4, 8"),
        (progressive, (4, 60, Null(30), Null(100), Null(150)), "2 levels"),
        (gradient, (4, 60, Null(300)), "mirror"),
        (sinc, (4, 60, Null(65, width_deg=20)), "covers the look direction"),
    ],
)
def test_what_a_method_cannot_do_is_refused(method, asked, cause):
    with pytest.raises(InputError, match=cause):
        method(ask(*asked))
