"""Arrays from tables of embedded patterns, against closed forms and a field solver's data."""

import numpy as np
import pytest
from gnuradio import nullsteer
from support.decks import error_db
from support.far_fields import HERTZ, PLACES, far_field
from support.files import shared
from support.signals import mixture, sinr_db

AZIMUTHS, ELEVATIONS = np.arange(-180, 181, 10), np.arange(-90, 91, 10)


def vertical(*where, **more):
    return -far_field(*where, **more)[..., 0]


def miss_db(array, rng, hertz=HERTZ):
    azimuths, elevations = rng.uniform(0, 360, 200), rng.uniform(-90, 90, 200)
    return error_db(
        vertical(azimuths, elevations, hertz), array.steering(hertz, azimuths, elevations)
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("phases_at", "positions_m"),
    [(PLACES, None), (PLACES, PLACES), (PLACES + 0.7, PLACES), (0 * PLACES, PLACES)],
    ids=["no positions", "one origin", "another origin", "each element"],
)
def test_phases_may_refer_to_any_origin_or_to_each_element(phases_at, positions_m, rng):
    table = vertical(AZIMUTHS, ELEVATIONS[:, None], places=phases_at)
    array = nullsteer.array_from_responses(
        table, HERTZ, AZIMUTHS, ELEVATIONS, positions_m=positions_m
    )
    assert miss_db(array, rng) < -60
    assert array.positions_m == pytest.approx(PLACES, abs=0.05)


def test_rows_may_come_in_any_order_and_with_any_common_phase(rng):
    order = rng.permutation(36)
    rows = vertical(AZIMUTHS[order], 0) * np.exp(7j * rng.random((36, 1)))
    array = nullsteer.array_from_responses(rows, HERTZ, AZIMUTHS[order])
    between = rng.uniform(0, 360, 50)
    assert error_db(vertical(between, 0), array.steering(HERTZ, between)) < -60
    with pytest.raises(nullsteer.InputError, match="no elevation 20°"):
        array.steering(HERTZ, 0, 20)


def test_frequencies_are_interpolated_through_a_common_delay(rng):
    listed = HERTZ * np.array([0.9, 1.0, 1.1])
    tables = [
        vertical(AZIMUTHS, ELEVATIONS[:, None], hertz) * 3j**n / 3**n
        for n, hertz in enumerate(listed)
    ]
    array = nullsteer.array_from_responses(tables, listed, AZIMUTHS, ELEVATIONS)
    assert miss_db(array, rng, 1.04 * HERTZ) < -50
    assert not array.caution(1.04 * HERTZ)
    assert "outside the patterns" in array.caution(1.2 * HERTZ)


def test_a_sector_answers_only_for_itself(rng):
    sector = np.arange(-60, 61, 5)
    array = nullsteer.array_from_responses(vertical(sector, 0), HERTZ, sector)
    samples, wanted = mixture(rng, vertical([-57, 22], 0), [0, 30], 20, 32768)
    found = nullsteer.find_directions(samples, array, HERTZ).sources
    assert [source.azimuth_deg for source in found] == pytest.approx([22, 303], abs=0.3)
    assert sinr_db(nullsteer.beamform(samples, array, HERTZ, -57).output, wanted) > 20
    with pytest.raises(nullsteer.InputError, match="no response in the look direction"):
        nullsteer.beamform(samples, array, HERTZ, 180)


def test_a_table_of_levels_and_phases_is_a_model(here, rng):
    lines = ["Element;Azimuth (°);Elevation (°);Gain (dB);Phase (°)"] + [
        f"{n};{az};{el};{20 * np.log10(abs(value) + 1e-9):.3f};{np.angle(value, deg=True):.2f}"
        for az in AZIMUTHS
        for el in ELEVATIONS
        for n, value in enumerate(vertical(az, el))
    ]
    (here / "range.csv").write_text("\n".join(lines))
    model = {"type": "patterns", "files": "range.csv"}
    with pytest.raises(nullsteer.InputError, match="give frequency_hz"):
        nullsteer.make_array(None, model=model)
    assert miss_db(nullsteer.make_array(None, model=model | {"frequency_hz": HERTZ}), rng) < -55


@pytest.mark.parametrize(
    ("spoil", "positions_m", "said"),
    [
        (np.conj, PLACES, "do not fit the positions"),
        (lambda table: np.repeat(abs(table[..., :1]), 4, -1), None, "give the positions too"),
    ],
)
def test_phases_that_cannot_be_right_are_pointed_out(spoil, positions_m, said):
    table = spoil(vertical(AZIMUTHS, ELEVATIONS[:, None]))
    with pytest.warns(nullsteer.InputWarning, match=said):
        nullsteer.array_from_responses(table, HERTZ, AZIMUTHS, ELEVATIONS, positions_m=positions_m)


def test_rows_of_one_direction_must_agree(rng):
    table = vertical(AZIMUTHS, 0)
    table[0] = 1j * table[0] + 0.02 * rng.normal(size=4)  # −180°, measured again as 180°
    nullsteer.array_from_responses(table, HERTZ, AZIMUTHS)
    table[0] = vertical(90, 0)
    with pytest.raises(nullsteer.InputError, match="two rows for azimuth -180° .* disagree"):
        nullsteer.array_from_responses(table, HERTZ, AZIMUTHS)


def test_a_hole_between_two_sectors_is_pointed_out():
    azimuths = [*range(0, 91, 5), *range(180, 261, 5)]
    with pytest.warns(nullsteer.InputWarning, match="no azimuths from (90|260)°"):
        nullsteer.array_from_responses(vertical(azimuths, 0), HERTZ, azimuths)


def test_auto_nulls_a_jammer_at_another_elevation_on_a_solved_patch_array(rng):
    solved = np.load(shared("data/hfss/patch_4x4.npz"))
    fields = solved["E"][:, 0].transpose(1, 2, 0, 3)  # θ, φ, channel, part
    elevations, azimuths = 90 - np.arange(0, 181, 2), np.arange(0, 361, 6)
    array = nullsteer.array_from_responses(
        fields[::2, ::2], 900e6, azimuths[::2], elevations[::2],
        positions_m=solved["positions_m"], polarisation="vertical",
    )  # fmt: skip
    rows, columns = np.array([(11, 3), (39, 25)]).T  # directions that the model was not given
    az, el = np.radians(azimuths[columns]), np.radians(elevations[rows])
    towards = np.stack([np.cos(el) * np.cos(az), np.cos(el) * np.sin(az), np.sin(el)], -1)
    truth = fields[rows, columns, :, 0] * np.exp(
        6j * np.pi * 1.000692 * towards @ solved["positions_m"].T
    )
    assert error_db(truth, array.steering(900e6, azimuths[columns], elevations[rows])) < -45
    truth *= 4 / np.linalg.norm(truth, axis=1, keepdims=True)
    samples, wanted = mixture(rng, truth, [0, 40], 10, 65536)
    output = nullsteer.beamform(samples, array, 900e6, azimuths[3], elevations[11]).output
    assert sinr_db(output, wanted) > 10 + 10 * np.log10(16) - 1  # the bound with no jammer
