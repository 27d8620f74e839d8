"""Decks as people and their editors write them."""

import math
from contextlib import suppress

import pytest
from gnuradio import nullsteer
from hypothesis import given
from hypothesis import strategies as st

from gnuradio.nullsteer.io.expressions import evaluate
from gnuradio.nullsteer.io.nec_deck import read_deck

WIRES = "GW 1 11 0 0 -0.5 0 0 0.5 0.001\nGW 2 11 1 0 -0.5 1 0 0.5 0.001\n"
SOURCES = "EX 0 1 6 0 1\nEX 0 2 6 0 1\n"
PLAIN = f"CE\n{WIRES}GE 0\n{SOURCES}EN\n"


def deck_of(text, folder, encoding="utf-8"):
    (folder / "deck.nec").write_text(text, encoding=encoding)
    return read_deck(folder / "deck.nec", 50)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(" ", "\t").replace("\n", "\r\n"),
        PLAIN.replace(" ", ",").lower(),
        PLAIN.replace("GW ", "GW").replace(
            "EN", "FR 0 1 0 0 145\nRP 0 19 73 1003 -90 0 5 5\nEN\nnotes"
        ),
        PLAIN.replace("0.001", "1,00000E-03").replace("1 6 0 1", "1 6 0 1 0 0 0 0 0"),
        PLAIN.replace(" 6 0 1", " 50% 0 1\t'the feed"),
        "CM it's 2 m\n' old\nSY H = 50cm, lambda=2\t'metres\nSY r=1 mm\n"
        "GW\t1\t11\t0\t0\t-h\t0\t0\tH\tr\n"
        f"GW 2 2^3+3 lambda*sin(30) 0 -h lambda / 2 0 max(h, 0) 1 mm\nGE\n{SOURCES}",
    ],
)
def test_each_way_of_writing_gives_the_same_deck(text, tmp_path):
    assert deck_of(text, tmp_path, "utf-16") == deck_of(PLAIN, tmp_path)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("#12", 2.0525e-3 / 2),
        ("#12/in", 0.0808 / 2),
        ("#00", 9.266e-3 / 2),
        ("-2^2", -4),
        ("sqr(2)*cos(45)", 1),
        ("atn(1)", 45),
        ("7 mod 4", 3),
        ("int(2.6)+fix(2.6)", 5),
        ("10pF", 1e-11),
        ("1.5D2+007", 157),
    ],
)
def test_expressions_have_4nec2s_meaning(text, value):
    assert evaluate(text, {}) == pytest.approx(value, rel=1e-3)


@given(st.text("0123456789.+-*/^()#e, xsinpmod_'[]:", max_size=14))
def test_any_expression_is_a_number_or_refused(text):
    with suppress(nullsteer.InputError):
        assert math.isfinite(evaluate(text, {"x": 2.0}))


@pytest.mark.parametrize(
    ("cards", "ports", "places"),
    [
        ("GM 1 2 0 0 0 2 0 0 0", (1, 3), [[1, 0, 0], [5, 0, 0]]),
        ("GR 10 4", (11, 31), [[0, 1, 0], [0, -1, 0]]),
        ("GM 0 0 0 0 0 0 2 0 1\nGX 5 110", (6, 11), [[1, -2, 0], [-1, 2, 0]]),
        ("GM 1 1 0 0 0 1 0 0 1\nGS 0 0 ft", (2, 1), [[0.6096, 0, 0], [0.3048, 0, 0]]),
    ],
)
def test_ports_on_copied_wires_are_where_nec_puts_them(cards, ports, places, tmp_path):
    sources = "".join(f"EX 0 {tag} 2\n" for tag in ports)
    (tmp_path / "a.nec").write_text(f"GW 1 3 1 0 -.2 1 0 .2 .001\n{cards}\nGE\n{sources}")
    model = {"type": "nec", "deck": tmp_path / "a.nec", "polarisation": "vertical"}
    assert nullsteer.make_array(None, model=model).positions_m.tolist() == places


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("CE", "SY a=__import__('os').getpid()", "line 1, SY card: .* not arithmetic"),
        ("CE", "SY a=(1).real", "line 1, SY card"),
        ("CE", "SY a=9^9^9^9", "line 1, SY card: .* no finite value"),
        ("1 0 0.5 0.001", "1 0 top 0.001", "line 3, GW card: 'top' is no number"),
        ("1 0 0.5 0.001", "1 0 0,5 0,001", "line 3, GW card: .* not a comma"),
        ("1 0 0.5 0.001", "1 0 -0.5 0.001", "line 3, GW card: .* two different ends"),
        ("GE 0", "GM 1 99999 0 0 0 1\nGE 0", "line 4, GM card: .* limit of 2000 segments"),
        ("GE 0", "GF 0\nGE 0", "line 4, GF card"),
        ("GE 0\n", "", "line 4, EX card: it must come after GE"),
        ("EX 0 2 6", "EX 0 2 12", "line 6, EX card: tag 2 has segments 1 to 11"),
        ("EX 0 2 6", "EX 0 3 6", "line 6, EX card: no wire has tag 3"),
        ("EX 0 2 6", "EX 1 1 1", "line 6, EX card: .* incident wave"),
        ("EX 0 2 6", "LD 7 2 6", "line 6, LD card"),
        ("EX 0 2 6", "QQ 0 2 6", "line 6, QQ card"),
        ("EX 0 2 6", "XQ", "it has 1$"),
    ],
)
def test_a_bad_card_is_named_with_its_line(old, new, said, tmp_path):
    with pytest.raises(nullsteer.InputError, match=said):
        deck_of(PLAIN.replace(old, new), tmp_path)


def test_a_port_that_is_loaded_twice_is_pointed_out(tmp_path):
    with pytest.warns(nullsteer.InputWarning, match="also loads channel 1's port"):
        deck_of(PLAIN.replace("GE 0", "GE 0\nLD 4 2 6 6 50"), tmp_path)
