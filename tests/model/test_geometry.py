import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.nec import FREQUENCY_HZ

from gnuradio.nullsteer import Array, make_array
from gnuradio.nullsteer.model.geometry import uniform_line


def test_a_wave_reaches_the_nearer_element_earlier():
    corner = Array([[0, 0, 0], [0.25, 0, 0], [0, 0.25, 0], [0, 0, 0.25]])
    assert corner.steering(FREQUENCY_HZ, 0) == pytest.approx([1, 1j, 1, 1])
    assert corner.steering(FREQUENCY_HZ, 270) == pytest.approx([1, 1, -1j, 1])
    assert corner.steering(FREQUENCY_HZ, 0, 90) == pytest.approx([1, 1, 1, 1j])


@pytest.mark.parametrize(
    ("layout", "expected"),
    [
        ({"type": "line", "count": 3, "spacing_m": 2}, [0, 2, 4]),
        ({"type": "circle", "count": 4, "radius_m": 1}, [1, 1j, -1, -1j]),
        ({"type": "circle", "count": 4, "radius_m": 1, "order": "clockwise"}, [1, -1j, -1, 1j]),
        ({"type": "grid", "rows": 2, "columns": 3, "spacing_m": 1}, [0, 1, 2, 1j, 1 + 1j, 2 + 1j]),
        ({"type": "custom", "positions_m": [[1, 2], [3, 4]]}, [1 + 2j, 3 + 4j]),
    ],
)
def test_layouts_put_the_elements_where_the_manual_says(layout, expected):
    assert make_array(layout).positions_m @ [1, 1j, 0] == pytest.approx(expected)


@given(st.integers(0, 1000), st.integers(2, 20))
def test_a_line_is_recognised_in_any_orientation_and_order(seed, count):
    rng = np.random.default_rng(seed)
    step = rng.normal(size=3)
    positions = (rng.normal(size=3) + np.outer(rng.permutation(count), step)).round(4)
    line = uniform_line(positions)
    assert np.allclose(np.diff(positions[line.order], axis=0), line.step_m, atol=1e-3)


@pytest.mark.parametrize("third", [[2.2, 0, 0], [2, 0.2, 0]])
def test_uneven_or_bent_rows_are_no_uniform_line(third):
    assert uniform_line(np.array([[0, 0, 0], [1, 0, 0], third])) is None
