import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import definitions
from support.files import shared
from support.nec import FREQUENCY_HZ, dipole_line, whip_circle
from support.signals import bound_db, error_db, line_phases, mixture, noise, sinr_db

from gnuradio.nullsteer import Array, InputError, beamform, d3ls_weights

LINE = dipole_line(7)
FORMS = ("forward", "backward", "forward-backward")


def d3ls(samples, array, look, **options):
    return beamform(samples, array, FREQUENCY_HZ, look, method="d3ls", **options).output


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("count", "block"), [(3, 1), (4, 1), (7, 1), (8, 1), (13, 1), (21, 1), (7, 9)]
)
def test_the_kernel_matches_its_definition(rng, vector_target, count, block, form):
    array = dipole_line(count).model()
    samples, _ = mixture(rng, array.steering(FREQUENCY_HZ, [70, 120]), [0, 30], 15, 603)
    taps = (2 * count + 1) // 3 if form == "forward-backward" else (count + 1) // 2
    coupling = array.coupling(FREQUENCY_HZ)
    expected = definitions.d3ls(samples, coupling, line_phases(count, 70), taps, form, block)
    assert error_db(d3ls(samples, array, 70, form=form, block=block), expected) < -80


@pytest.mark.parametrize("block", [1, 16])
def test_the_estimated_weights_give_the_beamformers_output(rng, block):
    samples, _ = mixture(rng, LINE.voltages([70, 120]), [0, 30], 15, 5000)
    weights = d3ls_weights(samples, LINE.model(), FREQUENCY_HZ, 70, block=block)
    output = d3ls(samples, LINE.model(), 70, block=block)
    assert error_db(np.sum(weights.conj() * samples, axis=1), output) < -80


@pytest.mark.parametrize("count", [5, 7, 13, 64])
def test_one_jammer_among_many_nulls_costs_under_3_db(rng, count):
    signatures = [line_phases(count, 80), line_phases(count, 130)]
    samples, wanted = mixture(rng, signatures, [0, 50], 13, 4096)
    output = d3ls(samples, Array(dipole_line(count).positions), 80)
    assert sinr_db(output, wanted) > bound_db(signatures, [0, 50], 13) - 3


def test_a_jammer_that_jumps_at_every_sample_is_nulled_on_nec_voltages(rng):
    samples, wanted = mixture(rng, LINE.voltages([90]), [0], 13, 4096)
    hops = LINE.voltages(np.repeat(rng.choice([20, 40, 55, 125, 150], 128), 32))
    output = d3ls(samples + 100 * noise(rng, 4096, 1) * hops, LINE.model(), 90)
    assert sinr_db(output, wanted) > 18.5  # 21.5 dB with no jammer at all


def test_an_echo_does_not_cancel_the_signal(rng):
    samples, wanted = mixture(rng, LINE.voltages([90]), [0], 13, 4096)
    output = d3ls(samples + 10 * np.outer(wanted, LINE.voltages(130)), LINE.model(), 90)
    assert abs(np.vdot(wanted, output) / np.vdot(wanted, wanted)) == pytest.approx(1, abs=0.05)


def test_a_dense_circle_is_nulled_through_a_virtual_line(rng):
    wires = whip_circle(12, 0.25)
    samples, wanted = mixture(rng, wires.voltages([200, 320]), [0, 30], 13, 4096)
    result = beamform(samples, wires.model(), FREQUENCY_HZ, 200, method="d3ls")
    assert sinr_db(result.output, wanted) > 13
    assert "virtual line" in result.reports[-1]["reason"]


def test_a_lone_snapshot_is_enough(rng):
    array = Array(LINE.positions)
    snapshots = line_phases(7, 80) + 300 * line_phases(7, 30) + 0.03 * noise(rng, 50, 7)
    outputs = np.array([d3ls(snapshot[None], array, 80)[0] for snapshot in snapshots])
    assert error_db(outputs, np.ones(50)) < -30


@given(st.integers(-25, 25), st.permutations(range(7)))
def test_neither_scale_nor_channel_order_matters(exponent, order):
    samples, _ = mixture(np.random.default_rng(1), LINE.voltages([70, 120]), [0, 30], 15, 300)
    shuffled = Array(np.array(LINE.positions)[order], LINE.model().element)
    output = d3ls(samples[:, order] * 10.0**exponent, shuffled, 70).astype(complex)
    # Channel 0 is the phase reference, wherever it stands.
    expected = d3ls(samples, LINE.model(), 70) * line_phases(7, 70)[order[0]]
    assert error_db(output / 10.0**exponent, expected) < -70


def test_it_nulls_a_jammer_added_to_a_real_uncalibrated_capture(rng):
    row = np.load(shared("data/powder/client4.npy"))[5]
    spacing = 0.07935 * 3.55e9 / FREQUENCY_HZ
    jammer = 100 * row.std() * noise(rng, len(row), 1) * line_phases(4, 78, spacing)
    output = d3ls(row + jammer, Array(dipole_line(4, spacing).positions), 103.1)
    assert sinr_db(output, row @ line_phases(4, 103.1, spacing).conj()) > 15


@pytest.mark.parametrize(
    ("wires", "options", "cause"),
    [
        (whip_circle(7, 0.5), {}, "best virtual line has an error"),
        (LINE, {"taps": 6}, "at most 5"),
        (LINE, {"form": "sideways"}, "forward-backward"),
        (LINE, {"constraint_offsets_deg": [1, 2, 3, 4, 5]}, "fewer offsets"),
        (LINE, {"block": -1}, "block cannot be -1"),
        (dipole_line(4), {}, "4 channels"),
    ],
)
def test_what_it_cannot_do_is_refused(wires, options, cause):
    with pytest.raises(InputError, match=cause):
        d3ls(np.zeros((10, 7)), wires.model(), 90, **options)
