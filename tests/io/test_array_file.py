import pytest

from gnuradio.nullsteer import InputError, Wire, load_array

CLEAN = """format: 1
layout: {type: line, count: 3, spacing_m: 0.345}
element: {type: dipole, length_m: 0.345, radius_m: 0.0035, load_ohm: 50}
"""


def load(tmp_path, text):
    path = tmp_path / "array.yaml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_array(path)


def test_the_manuals_file_is_read(tmp_path):
    array = load(tmp_path, CLEAN)
    assert array.positions_m[:, 0] == pytest.approx([0, 0.345, 0.69])
    assert array.element == Wire("dipole", 0.345, 0.0035, 50)


def test_a_load_may_be_reactive(tmp_path):
    assert load(tmp_path, CLEAN.replace("50", "[50, -40]")).element.load_ohm == 50 - 40j


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format: 1", "", "add the line 'format: 1'"),
        ("format: 1", "format: 2", "reads up to format 1"),
        ("spacing_m", "spaceing_m", "did you mean 'spacing_m'"),
        ("element:", "elements:", "did you mean 'element'"),
        ("type: line", "type: ring", "unknown type 'ring'"),
        ("count: 3", "count: 1", "2 to 1024 elements"),
        ("count: 3", "count: 3e9", "2 to 1024 elements"),
        ("count: 3", "count: 2.5", "whole number"),
        ("count: 3", "count: 3, count: 4", "given twice"),
        ("count: 3, ", "", "'count' is missing"),
        ("spacing_m: 0.345", "spacing_m: -1", "above 0"),
        ("spacing_m: 0.345", "spacing_m: .nan", "not a number"),
        ("spacing_m: 0.345", "spacing_m: 0.005", "wires 0 and 1 touch"),
        (
            "type: line, count: 3, spacing_m: 0.345",
            "type: custom, positions_m: [[0, 0], [1]]",
            "row 1",
        ),
        ("}\nelement", "\nelement", "line 3: not valid YAML"),
        (CLEAN, "", "empty"),
        (CLEAN, "[" * 100000, "nested deeper"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_named_with_its_file(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        load(tmp_path, CLEAN.replace(old, new))
    assert "array.yaml" in str(refusal.value)
