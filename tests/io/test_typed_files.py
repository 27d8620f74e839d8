"""Files as people and spreadsheets save them give the same result as clean ones."""

import numpy as np
import pytest
from support.files import shared

from gnuradio.nullsteer import InputError, load_array, load_scene
from gnuradio.nullsteer.io.response_table import read_responses
from gnuradio.nullsteer.io.touchstone import read_impedances

ARRAY = (
    "format: 1\n# 433 MHz, ±1 mm\nlayout: {type: line, count: 3, spacing_m: 0.345}\nelement:\n  "
    "type: dipole\n  length_m: 0.345\n  radius_m: 0.001\n"
)
POSITIONS = "x,y,z\n0,0,0\n0.345,-1.5,0\n0.69,2,0.25\n"
RESPONSES = "azimuth_deg,re_0,im_0,re_1,im_1\n0,1,0,0.5,-0.25\n22.5,1,0.5,2,0\n"
TOUCHSTONE = "! pair\n# MHz S RI R 50\n290.5 0.2 0 0 0.1 0 0.1 0.2 0\n310 0.4 0 0 0.3 0 0.3 0.4 0\n"

AS_SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "capitals": lambda text: text.upper().encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "  \n\n")).encode(),
}
AS_TABLES = {
    **AS_SAVED,
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "spaces": lambda text: text.replace(",", "   ").encode(),
    "comma and space": lambda text: text.replace(",", ", ").encode(),
    "title": lambda text: f"Survey of 3 May, 2026\n,,\n{text},,\n".encode(),
    "quoted decimal commas": lambda text: "\n".join(
        '"' + row.replace(",", '"|"').replace(".", ",").replace("|", ",") + '"'
        for row in text.split()
    ).encode(),
    "a row of dashes": lambda text: text.replace("\n", "\n-,-,-,-,-\n", 1).encode(),
    "typographic minus": lambda text: text.replace("-", "\u2212").encode(),
}
AS_YAML = {
    **AS_SAVED,
    "decimal commas": lambda text: text.replace("0.", "0,").encode(),
    "exponents": lambda text: text.replace("0.001", "1e-3").replace("0.345", "345E-3").encode(),
    "tabs": lambda text: text.replace("  ", "\t").encode(),
    "quotes": lambda text: text.replace("0.001", "“0.001”").replace("line", "'line'").encode(),
    "document markers": lambda text: f"---\n{text}...\n".encode(),
}


def saved(here, name, content):
    (here / name).write_bytes(content)
    return here / name


def positions_in(path):
    return load_array(
        saved(
            path.parent,
            "a.yaml",
            f"format: 1\nlayout: {{type: custom, positions_m: '{path}'}}".encode(),
        )
    ).positions_m


@pytest.mark.parametrize("variant", AS_YAML)
def test_array_files(here, variant):
    array = load_array(saved(here, "a.yaml", AS_YAML[variant](ARRAY)))
    assert list(array.positions_m[:, 0]) == [0, 0.345, 0.69]
    assert (array.element.length_m, array.element.radius_m) == (0.345, 0.001)


@pytest.mark.parametrize(
    "typed", ["433.92e6", "433.92M", "433,92 MHz", "433_920_000", "0.43392G", "4.3392E+8"]
)
def test_numbers_in_a_scene(here, typed):
    saved(here, "a.yaml", ARRAY.encode())
    text = (
        f"format: 1\narray: a.yaml\nfrequency_hz: {typed}\nsample_rate_hz: 250k\nsources: "
        f"[{{azimuth_deg: 1}}]"
    )
    assert load_scene(saved(here, "s.yaml", text.encode())).frequency_hz == 433.92e6


@pytest.mark.parametrize("variant", AS_TABLES)
def test_position_lists_and_response_tables(here, variant):
    positions = positions_in(saved(here, "p.csv", AS_TABLES[variant](POSITIONS)))
    assert positions.tolist() == [[0, 0, 0], [0.345, -1.5, 0], [0.69, 2, 0.25]]
    table = read_responses(saved(here, "r.csv", AS_TABLES[variant](RESPONSES)), 2)
    assert (list(table.azimuths_deg), table.values.tolist()) == (
        [0, 22.5],
        [[1, 0.5 - 0.25j], [1 + 0.5j, 2]],
    )


def test_named_columns_may_come_in_any_order_among_others(here):
    text = b"antenna;North (m);East (m)\nA;1;2\nB;3,5;4\n"
    assert positions_in(saved(here, "p.csv", text)).tolist() == [[2, 1, 0], [4, 3.5, 0]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("unit", "metres"), [("metres", 1), ("mm", 1e-3)])
def test_a_comment_that_names_the_columns_may_run_on(here, unit, metres):
    text = f"# east,north,up in {unit} from the mast (surveyed)\n0,0,0\n300,400,50\n"
    assert positions_in(saved(here, "p.csv", text.encode()))[1] / metres == pytest.approx(
        [300, 400, 50]
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y\n0,0\n1,n/a\n2,0", "line 3, column 2"),
        ("0,1,2,3\n1,4,5,6", "header must name"),
        ("x,y,z\n#REF!,0,0\n1,0,0\n2,0,0", "line 2"),
        ("x,y\n0,oops\n1,0\n2,0", "line 2"),
    ],
)
def test_a_row_that_cannot_be_read_is_never_skipped(here, text, cause):
    with pytest.raises(InputError, match=cause):
        positions_in(saved(here, "p.csv", text.encode()))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", ["vla/vlad_enu_m.csv", "lofar/positions_enu_m.csv", "tart/positions_enu_m.csv"]
)
def test_other_peoples_position_lists(here, name):
    path = saved(here, "p.csv", shared(f"data/{name}").read_bytes())
    assert np.array_equal(positions_in(path), np.loadtxt(path, delimiter=","))


@pytest.mark.parametrize("variant", [*AS_SAVED, "semicolons and decimal commas", "title"])
def test_touchstone(here, variant):
    clean = read_impedances(saved(here, "a.s2p", TOUCHSTONE.encode()))
    found = read_impedances(saved(here, "B.S2P", AS_TABLES[variant](TOUCHSTONE)))
    assert list(found[0]) == [290.5e6, 310e6]
    assert np.array_equal(found[1], clean[1])
