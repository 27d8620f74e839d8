"""The library as a researcher uses it: NumPy in, NumPy and Matplotlib out."""

import ast
import re

import numpy as np
import pytest
from gnuradio import nullsteer
from matplotlib.figure import Figure
from project.surface import arguments
from support.files import ROOT, write_sigmf
from support.nec import FREQUENCY_HZ, whip_circle
from support.signals import line_phases, mismatched, mixture

from gnuradio.nullsteer import design, native

LINE = np.outer(np.arange(4), [0.5, 0, 0])
ONES = np.ones((64, 4), complex)


@pytest.fixture
def jammed(rng):
    return mixture(rng, [line_phases(4, 80), line_phases(4, 130)], [0, 30], 20, 32768)


def test_positions_and_paths_stand_for_an_array(jammed, here):
    (here / "line.yaml").write_text("format: 1\nlayout: {type: line, count: 4, spacing_m: 0.5}")
    for array in (LINE, LINE[:, :2].tolist(), "line.yaml", here / "line.yaml"):
        weights = nullsteer.beamform(jammed[0], array, FREQUENCY_HZ, 80).weights
        look, null = abs(nullsteer.pattern(array, FREQUENCY_HZ, weights, [80, 130]))
        assert look == pytest.approx(1, abs=0.05)
        assert null < 0.005
        found = nullsteer.find_directions(jammed[0], array, FREQUENCY_HZ).sources
        assert found[0].azimuth_deg == pytest.approx(130, abs=0.1)
        assert len(design.Request(array, FREQUENCY_HZ, 80).array) == 4
        assert nullsteer.beamformer(array, FREQUENCY_HZ, 80).look() == (80, 0)
        assert nullsteer.direction_finder(array, FREQUENCY_HZ).input_signature().max_streams() == 4


def test_no_samples_give_no_weights():
    with pytest.raises(nullsteer.InputError, match="no samples"):
        nullsteer.cancel_sensed(np.zeros((0, 2)), 1).weights.conj()


def test_a_calibration_from_memory_holds_in_other_directions(rng, here):
    whips, azimuths = whip_circle(5), np.arange(0, 360, 30)
    delays, gains = rng.uniform(-3, 3, 5), np.exp(7j * rng.random(5))

    def recorded(signature):
        return mismatched(mixture(rng, [signature], [0], 30, 16384)[0], delays, gains)

    array = nullsteer.calibrate_array(
        whips.positions,
        FREQUENCY_HZ,
        [recorded(each) for each in whips.voltages(azimuths)],
        azimuths,
        common=recorded(np.ones(5)),
        sample_rate_hz=1e6,
    )
    nullsteer.save_calibration(array, "made.json")
    array = nullsteer.load_calibration(whips.positions, "made.json")
    aligned = nullsteer.align(recorded(whips.voltages(107)), array, FREQUENCY_HZ, 1e6)
    (found,) = nullsteer.find_directions(aligned, array, FREQUENCY_HZ, sources=1).sources
    assert found.azimuth_deg == pytest.approx(107, abs=0.2)


def test_a_recording_is_read_whole_or_in_part(jammed, here):
    samples = jammed[0].astype(np.complex64)
    write_sigmf(here / "a.sigmf-meta", samples, 433.92e6)
    whole, part = (nullsteer.read_recording("a.sigmf-meta", *span) for span in ((), (100, 50)))
    assert (whole.samples == samples).all()
    assert (np.asarray(part) == samples[100:150]).all()
    assert whole.frequency_hz == 433.92e6
    for n in range(4):
        samples[:, n].tofile(f"{n}.cfile")
    assert (nullsteer.read_recording([f"{n}.cfile" for n in range(4)]).samples == samples).all()


def test_the_plots_go_on_the_users_axes(jammed):
    flat = Figure().subplots(5)
    polar = Figure().subplots(subplot_kw={"projection": "polar"})
    weights = nullsteer.beamform(jammed[0], LINE, FREQUENCY_HZ, 80).weights
    for axes, per_degree in ((flat[0], 1), (polar, np.pi / 180)):
        drawn = nullsteer.plot_pattern(LINE, FREQUENCY_HZ, weights, ax=axes, color="k")
        assert np.interp(130 * per_degree, *drawn.lines[0].get_data()) < -45
    tone = np.exp(0.5j * np.pi * np.arange(4096))
    kilohertz, levels = nullsteer.plot_spectrum(tone, 1e6, ax=flat[1]).lines[0].get_data()
    assert kilohertz[np.argmax(levels)] == 250
    found = nullsteer.find_directions(jammed[0], LINE, FREQUENCY_HZ)
    assert len(nullsteer.plot_bearings(found, ax=flat[2]).texts) == 2
    made = design.optimal(design.Request(LINE, FREQUENCY_HZ, 80, nulls=[design.Null(130)]))
    assert np.interp(130, *nullsteer.plot_design(made, ax=flat[3]).lines[1].get_data()) < -60
    matrix = nullsteer.plot_coupling(LINE, FREQUENCY_HZ, ax=flat[4]).images[0].get_array()
    assert ((matrix == 0) == np.eye(4)).all()


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: nullsteer.beamform(ONES.T, LINE, 3e8, 80), r"\(time, channel\)"),
        (lambda: nullsteer.beamform("a.wav", LINE, 3e8, 80), "read_recording"),
        (lambda: nullsteer.beamform(ONES, None, 3e8, 80), "matrix of positions"),
        (lambda: nullsteer.beamform(ONES, LINE, "433 MHz", 80), "433 MHz"),
        (lambda: nullsteer.beamform(ONES, LINE, 3e8, 80, metod="mvdr"), "metod"),
        (lambda: nullsteer.find_directions(ONES, LINE, 3e8, source=1), "did you mean 'sources'"),
        (lambda: nullsteer.find_directions(ONES, LINE, None), "frequency"),
        (lambda: nullsteer.Array([[0, 0], [1]]), "rows of one length"),
        (lambda: nullsteer.Array(LINE * 1j), "real numbers"),
        (lambda: nullsteer.Array(LINE, "dipole"), "Wire"),
        (lambda: nullsteer.Array(LINE).with_calibration("a.json"), "load_calibration"),
        (lambda: nullsteer.Array(LINE).steering(3e8, [1, 2], [1, 2, 3]), "differ in shape"),
        (lambda: nullsteer.load_array(7), "file's name"),
        (lambda: nullsteer.pattern(LINE, 3e8, [1, 1], 0), "4 channels"),
        (lambda: nullsteer.array_from_responses(ONES.T, 3e8, range(64)), "64 azimuths, channels"),
        (lambda: nullsteer.calibrate_array(LINE, 3e8, ONES[:2], [10]), "needs its direction"),
        (lambda: nullsteer.read_recording("absent.wav"), "absent.wav"),
        (lambda: nullsteer.plot_spectrum(ONES, ax=Figure()), "Matplotlib axes"),
        (lambda: design.Request(LINE, 3e8, 80, nulls=[130]), "Null"),
    ],
)
def test_a_mistake_is_an_input_error(call, said):
    with pytest.raises(nullsteer.InputError, match=said):
        call()


def test_the_stubs_describe_the_compiled_module():
    stub = ast.parse((ROOT / "python/nullsteer/_native.pyi").read_text()).body
    classes = {node.name: node for node in stub if isinstance(node, ast.ClassDef)}

    def members(nodes, bases=()):
        found = {getattr(node, "name", None) or node.target.id: node for node in nodes}
        for base in (classes[each.id] for each in bases if isinstance(each, ast.Name)):
            found = members(base.body, base.bases) | found
        return found

    def public(names):
        return {name for name in names if name[0] != "_"}

    compiled_names = public(dir(native.module)) - {"stages"}  # which only the tests use
    kinds = ast.ClassDef | ast.FunctionDef | ast.AnnAssign
    assert public(members(n for n in stub if isinstance(n, kinds))) == compiled_names
    for name in public(classes):
        real, said = getattr(native.module, name), members(classes[name].body, classes[name].bases)
        own = (vars(base) for base in real.__mro__ if "nullsteer" in base.__module__)
        assert public(said) == public(key for names in own for key in names), name
        for method, node in said.items():
            if isinstance(node, ast.FunctionDef):
                compiled = [re.split("[ =]", each)[1] for each in arguments(getattr(real, method))]
                assert [each.arg for each in node.args.args[1:]] == compiled, (name, method)
