"""What a client of the server may send, against a receiver's engine."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gnuradio.nullsteer.errors import InputError
from gnuradio.nullsteer.receiver.settings import Settings
from gnuradio.nullsteer.receiver.settings_file import (
    KEYS,
    as_data,
    read_settings,
    with_changes,
    write_settings,
)
from gnuradio.nullsteer.web.changes import changed

OWNED = {"name": "Link", "offset_hz": 1e4, "width_hz": 9e3, "known": "a.cf32", "output": "out.cf32"}
PRESENT = with_changes(Settings(), {"input": "in", "gains_db": [1, 2], "passbands": [OWNED]})
ANYTHING = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.text(max_size=8)
    | st.sampled_from(["fm", "12k", "/etc/a.json", "zmq://a:1", "Link"]),
    lambda inner: st.lists(inner, max_size=3)
    | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=5,
)
ENTRIES = st.dictionaries(st.sampled_from(KEYS) | st.text(max_size=5), ANYTHING, max_size=2)
PASSBANDS = st.lists(ENTRIES | ANYTHING, max_size=2) | st.dictionaries(
    st.sampled_from(["Link", "New", ""]), ENTRIES | ANYTHING, max_size=2
)


def places_named(settings):
    keys = ("known", "weights", "save_weights", "output")
    own = {getattr(each, key) for each in settings.passbands for key in keys}
    return {settings.input, settings.array, settings.calibration, *own} - {None}


@settings(max_examples=600)
@given(ENTRIES | st.fixed_dictionaries({"passbands": PASSBANDS | ANYTHING}))
def test_any_json_is_refused_or_names_no_new_place(patch):
    try:
        wanted = changed(PRESENT, patch).settings
    except InputError as error:
        assert json.dumps(str(error)) and len(str(error)) < 1000
    else:
        assert places_named(wanted) <= places_named(PRESENT)


@given(st.text(min_size=1, max_size=12) | st.sampled_from(["null", "~", "1e3", "<<", "a: b", " a"]))
def test_a_name_that_is_taken_comes_back_from_the_file(tmp_path_factory, name):
    try:
        wanted = changed(PRESENT, {"passbands": {"Link": {"name": name}}}).settings
    except InputError as error:
        assert "name" in str(error)
    else:
        write_settings(path := tmp_path_factory.getbasetemp() / "names.yaml", wanted)
        assert read_settings(path).passbands[0].name == name


def test_what_was_given_can_be_sent_back():
    assert changed(PRESENT, json.loads(json.dumps(as_data(PRESENT)))) == (PRESENT, {})


def test_a_whole_list_leaves_a_cue_but_not_an_output():
    entry = {"name": "Link", "tune_hz": "145M", "width_hz": "9k"}
    wanted = changed(PRESENT, {"gain_db": 3, "passbands": [entry]}).settings
    assert as_data(wanted) == {
        "format": 1,
        "input": "in",
        "gain_db": 3,
        "passbands": [{"name": "Link", "tune_hz": 145e6, "width_hz": 9e3, "output": "out.cf32"}],
    }
    with pytest.raises(InputError, match="output can be set only where the server is started"):
        changed(PRESENT, {"passbands": {"Link": {"output": None}}})
