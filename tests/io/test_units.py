"""Units, columns and commas: nothing that bears on the meaning is ignored."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnuradio.nullsteer import InputError, InputWarning, load_array, load_scene
from gnuradio.nullsteer.errors import suggest
from gnuradio.nullsteer.io.numbers import parse_number, to_number
from gnuradio.nullsteer.io.position_table import read_positions
from gnuradio.nullsteer.io.response_table import read_responses
from gnuradio.nullsteer.io.touchstone import read_impedances

pytestmark = pytest.mark.filterwarnings("error::gnuradio.nullsteer.errors.InputWarning")
LINE = np.array([[0, 0, 0], [0.345, 0, 0], [0.69, 0, 0]])
SIZES = {
    "m": {"mm": 1e-3, "m": 1, "ft": 0.3048},
    "hz": {"mhz": 1e6, "ks/s": 1e3},
    "s": {"ms": 1e-3},
}


def saved(folder, text, name="t.csv"):
    (folder / name).write_text(text)
    return folder / name


@given(st.integers(-(10**6), 10**6), st.data())
def test_a_unit_counts_in_any_letter_case_and_only_for_its_kind(hundredths, data):
    unit, other = data.draw(st.permutations(sorted(SIZES)))[:2]
    word, size = data.draw(st.sampled_from(sorted(SIZES[unit].items())))
    case, space = (
        data.draw(st.sampled_from([str.upper, str.lower, str.title])),
        data.draw(st.booleans()),
    )
    text = f"{hundredths / 100}{' ' * space}{case(word)}"
    assert to_number(text, unit) == pytest.approx(hundredths / 100 * size)
    assert word == "m" or to_number(text, other) is None


@given(st.text("0123456789,. e-+kMmHz°", max_size=14), st.sampled_from(["", "m", "hz", "count"]))
def test_any_text_is_a_finite_number_or_none(text, unit):
    assert np.isfinite(to_number(text, unit) or 0)


def test_commas():
    assert (parse_number("200,000", "count"), parse_number("1,5k", "count")) == (200_000, 1500)
    assert (parse_number("433,920,000", "hz"), parse_number("0,345", "m")) == (433.92e6, 0.345)
    with pytest.warns(InputWarning, match="read as 12.5,"):
        assert parse_number("12,500", "hz") == 12.5


def test_a_scene_with_units_and_notes(here):
    text = """format: 1
name: The yard, at night
array: {name: five, layout: {type: circle, count: 5, radius_m: 194 MM, order: Anticlockwise}}
frequency_hz: 433.92 mhz
sample_rate_hz: 2.4 MS/s
samples: 200,000
snr_db: 20 dB
sources: [{azimuth_deg: 80°, start_s: 5 ms}]"""
    scene = load_scene(saved(here, text, "s.yaml"))
    assert scene.array.positions_m[1, :2] == pytest.approx([0.05995, 0.18450], abs=1e-5)
    assert (scene.frequency_hz, scene.sample_rate_hz, scene.samples) == (433.92e6, 2.4e6, 200_000)
    assert (scene.sources[0].azimuth_deg, scene.sources[0].start_s) == (80, 0.005)
    with pytest.raises(InputError, match="not a value of length"):
        load_array(saved(here, "format: 1\nlayout: {type: line, count: 2, spacing_m: 5 dB}"))
    with pytest.raises(InputError, match="limit is 1,000"):
        load_scene(saved(here, text.replace("}]", "}" + ", {}" * 1000 + "]")))


def test_a_suggestion_is_never_the_opposite():
    assert "did you mean" not in suggest("anti-clockwize", ["clockwise"])
    assert "did you mean" not in suggest("lsb", ["usb", "am"])


@pytest.mark.parametrize(
    "text",
    [
        "x_mm,y_mm\n0,0\n345,0\n690,0",
        "X (cm);Y (cm)\n0;0\n34,5;0\n69;0",
        "x,y\nmm,mm\n0,0\n345,0\n690,0",
        "Positions in mm\nx,y\n0,0\n345,0\n690,0",
        "x,y\n0 m,0 m\n345 mm,0\n0.69,0",
        "channel,x_pos,y_pos\n3,0.69,0\n1,0,0\n2,0.345,0",
        "antenna,x,y\nRX2,0.69,0\nRX0,0,0\nRX1,0.345,0",
        "x,y,channel\n0.69,0,2\n0,0,0\n0.345,0,1",
        "radius_m,angle_deg\n0,90\n0.345,0\n0.69,0",
        "name,x,y\na,0,0\nb,0.345,0\nc,0.69,0\nTotal,1.035,0",
        # A degree of longitude at 60° is 55,800 m.
        f"lat,lon\n60,10\n60,{10 + 0.345 / 55800:.12f}\n60,{10 + 0.69 / 55800:.12f}",
    ],
)
def test_each_table_gives_the_same_line(here, text):
    assert np.allclose(read_positions(saved(here, text)), LINE, atol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "x (λ),y (λ)\n0,0\n0.5,0",
        "O,0\n0.345,0\n0.69,0",
        "channel,x,y\n0,0,0\n0,1,0",
        "radius,bearing\n1,0\n1,90",
        "x_m,x_mm,y\n0,0,0\n1,1000,0",
    ],
)
def test_a_table_that_could_be_misread_is_refused(here, text):
    with pytest.raises(InputError):
        read_positions(saved(here, text))


@given(st.permutations(range(3)), st.permutations(range(3)), st.sampled_from(",;\t"))
def test_the_order_of_rows_and_columns_does_not_matter(tmp_path_factory, rows, columns, mark):
    cells = [["channel", "x [mm]", "y [mm]"], *([n, 345 * n, 0] for n in rows)]
    text = "\n".join(mark.join(str(row[n]) for n in columns) for row in cells)
    assert np.allclose(read_positions(saved(tmp_path_factory.getbasetemp(), text)), LINE)


def test_a_response_tables_frequencies_and_units(here):
    text = "phi,theta,Freq,mag_0,phase_0,mag_1,phase_1\ndeg,deg,MHz,V,rad,V,rad\n"
    table = read_responses(saved(here, text + "10,60,433,1,0,2,1\n10,60,868,1,0,3,1"), 2)
    assert (table.frequencies_hz.tolist(), table.elevations_deg[0]) == ([433e6, 868e6], 30)
    assert table.values[:, 1] == pytest.approx([2 * np.exp(1j), 3 * np.exp(1j)])
    with pytest.raises(InputError, match="no unit"):
        read_responses(saved(here, "az,frequency,re_0,im_0\n10,433,1,0"), 1)
    with pytest.raises(InputError, match="two rows"):
        read_responses(saved(here, "az,element,re,im\n10,0,1,0\n10,0,2,0"), 1)


Z = np.array([[73 + 42j, -12 - 30j], [-10 - 31j, 60 + 5j]])


def hybrid(z):
    return np.array([[np.linalg.det(z), z[0, 1]], [-z[1, 0], 1]]) / z[1, 1]


@pytest.mark.parametrize(
    ("kind", "matrix", "note"),
    [
        ("Z", Z / 50, ""),
        ("Y", np.linalg.inv(Z) * 50, ""),
        ("H", hybrid(Z / 50), ""),
        ("G", np.linalg.inv(hybrid(Z / 50)), ""),
        (
            "S",
            (Z - 73 * np.eye(2)) @ np.linalg.inv(Z + 73 * np.eye(2)),
            "! Port Impedance 73 0 73 0",
        ),
    ],
)
def test_every_kind_of_touchstone_parameter(here, kind, matrix, note):
    row = " ".join(f"{value.real:.12f} {value.imag:.12f}" for value in matrix.T.ravel())
    found = read_impedances(saved(here, f"# GHz {kind} RI R 50\n0.3 {row}\n{note}\n", "a.s2p"))
    assert np.allclose(found[1][0], Z)
