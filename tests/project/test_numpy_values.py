"""A NumPy array or a tuple serves wherever a list does, and a NumPy scalar wherever Python's does.

Each case calls the library through `given`, which puts all of a call's arguments in one form.
"""

import dataclasses
import inspect
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr, nullsteer
from matplotlib.figure import Figure
from project.surface import public_callables
from support.files import ROOT, write_sigmf
from support.flowgraphs import collect, run_block
from support.signals import line_phases, mixture

from gnuradio.nullsteer import design

HZ, RATE = 299.8e6, 96000.1
LINE = [[0.0, 0.0], [0.5, 0.0], [1.0, 0.0], [1.5, 0.0]]
GAINS = [1 + 0j, 0.5j, -0.7 + 0j, 0.1 - 1j]
DIPOLE = {"type": "dipole", "length_m": 0.47, "radius_m": 0.005}
X = mixture(np.random.default_rng(0), [line_phases(4, 80), line_phases(4, 130)], [0, 20], 20, 4096)
X = X[0].astype(np.complex64)
PILOT = X[100:400, 0].tolist()
ARRAY, REQUEST = nullsteer.Array(LINE), design.Request(LINE, HZ, 80, nulls=[design.Null(130)])
LCMV = {"method": "lcmv", "block": 512, "sample_rate_hz": RATE, "nulls": [[130.1, 0.0], [40, 5]]}
LCMV |= {"more_looks": [60.1, 100.0], "constraint_offsets_deg": [1.1], "report_interval": 1024}
D3LS = {"block": 64, "form": "forward", "taps": 2, "constraint_offsets_deg": []}
FINDING = {"method": "capon", "sources": 2, "sector_deg": [0.1, 180.0], "forward_backward": False}
FINDING |= {"elevations_deg": [0.0, 0.0], "without": [0], "sample_rate_hz": RATE}
FINDING |= {"width_hz": 40000.1, "offset_hz": 1000.1}
AIMED = {"look_deg": [[80.1, 0.0], [60, 5]], "null_deg": [130.1], "hold_deg": [], "method": "lcmv"}
TUNED = {"offset_hz": 1000.1, "width_hz": 12000.1, "decimate": 2, "sense": [0, 3], "frozen": False}
PAIRS = [[gain.real, gain.imag] for gain in GAINS]
# The results, and what takes only a result or a request
WITHOUT_NUMBERS = {"Bearing", "Bearings", "Design", "Report", "report"}
WITHOUT_NUMBERS |= {"progressive", "progressive_short"}
FILES = [f"{channel}.cfile" for channel in range(4)]


def converted(value, scalar, sequence):
    if isinstance(value, dict):
        return {key: converted(each, scalar, sequence) for key, each in value.items()}
    if isinstance(value, list):
        return sequence([converted(each, scalar, sequence) for each in value])
    return scalar(value) if isinstance(value, int | float | complex | str) else value


def single(value):
    kinds = {float: np.float32, complex: np.complex64, int: np.int32}
    return np.array(value, kinds.get(type(value)))[()]


def python(value):
    """Rounded, so that every form holds the same number."""
    return single(value).item()


FORMS = {
    "lists": (python, list),
    "tuples": (python, tuple),
    "arrays": (python, np.array),
    "scalars": (lambda value: np.array(python(value))[()], list),
    "single scalars": (single, list),
    "single arrays": (single, np.array),
    "numbers from an .npz file": (
        lambda value: value if isinstance(value, str) else np.array(python(value)),
        np.array,
    ),
}


def after(given, block, **setters):
    for name, arguments in setters.items():
        call = given(getattr(block, name))
        call(**arguments) if isinstance(arguments, dict) else call(*arguments)
    return block


def streamed(name, *arguments, samples=X, ports=(), setters=None, **keywords):
    def case(given):
        block = given(getattr(nullsteer, name))(*arguments, **keywords)
        return vars(run_block(after(given, block, **setters or {}), samples, ports=ports))

    return case


def called(function, *arguments, **keywords):
    return lambda given: given(function)(*arguments, **keywords)


def modelled(function, *arguments, **keywords):
    return lambda given: given(function)(*arguments, **keywords).steering(python(HZ), [0, 60])


def drawn(name, *arguments, **keywords):
    def case(given):
        axes = given(getattr(nullsteer, name))(*arguments, ax=Figure().subplots(), **keywords)
        return [line.get_xydata() for line in axes.lines], [
            np.array(n.get_array()) for n in axes.images
        ]

    return case


def scene(given):
    hopping = {"hops_deg": [40.1, 150.0], "dwell_samples": 50, "duty": 0.7, "scattered": 0.1}
    sources = [
        given(nullsteer.Source)(80.1, 3.3, "qpsk", 1.1, 1000.1, samples_per_symbol=8),
        given(nullsteer.Source)(130, 10, bandwidth_hz=9000.1, delay_spread_s=1e-5, **hopping),
        given(nullsteer.Source)(10, hops_deg=[], samples=GAINS, echo=0.3, echo_delay_samples=2),
    ]
    errors = given(nullsteer.ReceiverErrors)(0.3, 4.1, 3e-8, 0.2, 40.1, -3.1, 10, 18.1)
    return given(nullsteer.Scene)(LINE, HZ, RATE, sources, 20.1, 300, 7, errors)


def scene_values(given):
    made = scene(given)
    return made, [hash(source) for source in made.sources]


def scene_streamed(given):
    made = scene(given)
    block = given(nullsteer.scene_source)(made, False, True, True)
    after(given, block, set_snr=[10.1], set_sources=[list(made.sources[:2])])
    return vars(collect(gr.top_block(), block))


def recorded(given):
    source = given(nullsteer.recording_source)(FILES, 4, False, False, "cf32_le", RATE, True)
    graph, sink = gr.top_block(), given(nullsteer.recording_sink)("b.sigmf-meta", 4, RATE, HZ, True)
    graph.connect(source, sink)
    graph.run()
    return nullsteer.read_recording("b.sigmf-meta")


def calibrated(given):
    azimuths = [0.0, 30.1, 60.0, 90.0, 120.0, 150.0]
    pilots = (ARRAY.steering(HZ, azimuths) * GAINS).tolist()
    common = np.outer(X[:, 0], GAINS)
    array = given(nullsteer.calibrate_array)(
        LINE, HZ, pilots, azimuths, [0.0] * 6, common=common, sample_rate_hz=RATE
    )
    given(nullsteer.save_calibration)(array, "made.json")
    array = given(nullsteer.load_calibration)(LINE, "made.json")
    return Path("made.json").read_text(), given(nullsteer.align)(X, array, HZ, RATE)


def calibrated_live(given):
    block = given(nullsteer.live_calibrator)(LINE, HZ, RATE, "live.json", False, 4096, 0, True)
    after(given, block, set_frequency=[HZ], set_measuring=[True])
    run_block(block, np.outer(X[:, 0], GAINS).astype(np.complex64))
    text = Path("live.json").read_text()
    Path("live.json").unlink()
    return text


def own_weights(given):
    gains = np.array([GAINS])
    weights = given(nullsteer.Weights)(gains[None], False, gains, gains, np.arange(4), "", RATE, HZ)
    given(nullsteer.save_weights)(weights, "own.json")
    loaded = given(nullsteer.load_weights)("own.json")
    applied = given(nullsteer.apply_weights)(X, weights, RATE)
    return (
        loaded,
        applied,
        given(weights.of_outputs)(1),
        run_block(nullsteer.weight_applier(weights), X).samples,
    )


def designed(method, null, **keywords):
    def case(given):
        nulls = [given(design.Null)(*null)]
        request = given(design.Request)(LINE, HZ, 80.1, 0.0, nulls, "uniform", 0.0)
        made = given(method)(request, **keywords)
        return (
            made.weights,
            design.report(made),
            given(design.rounded)(made, 5.1, 0.1, True).weights,
        )

    return case


def steered(given):
    block = given(nullsteer.null_steerer)(
        LINE, HZ, 80.1, 0.0, [130.1, 30.0], 2.1, 30.1, "optimal", "kaiser", 1.1, 0.01
    )
    return block.weights()


def received(given):
    passbands = [{"name": "a", **AIMED}, {"name": "b", **TUNED}, {"name": "c", "signature": PAIRS}]
    settings = {"input": FILES, "input_format": "cf32_le", "rate_hz": RATE, "frequency_hz": HZ}
    settings |= {"use": [3, 2, 1, 0], "loop": False, "array": "line.yaml", "passbands": passbands}
    receiver = given(nullsteer.Receiver)(settings, True)
    seen = [receiver.settings]
    given(receiver.set_passband)("c", signature=GAINS, one_antenna=True, squelch_db=6.1)
    seen.append(receiver.settings)
    given(receiver.change)({"passbands": [{"name": "a", "look_az_deg": 80.1, "output": "a.cf32"}]})
    receiver.run()
    return seen, receiver.settings, np.fromfile("a.cf32", np.complex64)


def sound_of(block):
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_c(X[:, 0]), block, sink)
    graph.run()
    return sink.data()


CASES = {
    "custom layout": modelled(nullsteer.make_array, {"type": "custom", "positions_m": LINE}),
    "grid": modelled(
        nullsteer.make_array, {"type": "grid", "rows": 2, "columns": 2, "spacing_m": 0.3}
    ),
    "load": modelled(
        nullsteer.make_array,
        {"type": "circle", "count": 3, "radius_m": 0.3, "order": "cw"},
        DIPOLE | {"load_ohm": [50.1, -5.0], "basis_functions": 7},
    ),
    "files": modelled(
        nullsteer.make_array,
        None,
        model={"type": "patterns", "files": ["table.csv"], "frequency_hz": HZ},
    ),
    "load_array": modelled(nullsteer.load_array, "line.yaml"),
    "Array": modelled(nullsteer.Array, LINE, None, "none"),
    "Wire": lambda given: nullsteer.Array(
        LINE, given(nullsteer.Wire)("dipole", 0.47, 0.005, 50.1 - 5j, 7)
    ).coupling(HZ),
    "responses": modelled(
        nullsteer.array_from_responses,
        ARRAY.steering(HZ, range(0, 360, 10)).tolist(),
        HZ,
        [*range(0, 360, 10)],
        positions_m=LINE,
    ),
    **{
        f"Array.{name}": lambda given, name=name, rest=rest: given(
            getattr(nullsteer.Array(LINE, nullsteer.Wire("dipole", 0.47, 0.005, 50, 5)), name)
        )(HZ, *rest)
        for name, rest in {
            "steering": ([10.1, 80.0], [0.0, 5.1]),
            "signature": ([10.1, 80.0], 5.1),
            "coupling": (5.1,),
            "coupling_error_db": (5.1,),
            "response": (5.1,),
            "port_impedance": (),
            "beam_deg": (),
        }.items()
    },
    "pattern": called(nullsteer.pattern, LINE, HZ, [GAINS, GAINS], [10.1, 80.0], [0.0, 5.1]),
    "to_azimuth": called(nullsteer.to_azimuth, 10.1, "compass"),
    "from_azimuth": called(nullsteer.from_azimuth, 100.1, "broadside"),
    "to_sector": called(nullsteer.to_sector, [10.1, 200.3], "compass"),
    "calibration": calibrated,
    "known coupling": modelled(
        nullsteer.calibrate_array, LINE, HZ, [], [], coupling=np.diag(GAINS).tolist()
    ),
    "Scene": scene_values,
    "simulate": lambda given: given(nullsteer.simulate)(scene(given), 10, 200),
    "read_recording": called(nullsteer.read_recording, FILES, 10, 100, sample_type="cf32_le"),
    "load_waveform": called(nullsteer.load_waveform, "one.sigmf-meta", 700000.1),
    "beamform": called(nullsteer.beamform, X[:1024].tolist(), LINE, HZ, 80.1, 1.1, **LCMV),
    "beamform a source": called(nullsteer.beamform, X, "line.yaml", HZ, 80, source=0),
    "d3ls_weights": called(nullsteer.d3ls_weights, X[:128].tolist(), LINE, HZ, 80.1, **D3LS),
    "select_passband": called(nullsteer.select_passband, PILOT, RATE, 12000.1, 1000.1, 3),
    "combine_passband": called(nullsteer.combine_passband, X, RATE, 12000.1, 1000.1, 3, source=0),
    "combine_band": called(nullsteer.combine_band, X, RATE),
    "combine_bursts": called(nullsteer.combine_bursts, X, RATE, source=0),
    "cancel_sensed": called(nullsteer.cancel_sensed, X, [0, 3], RATE),
    "cancel one sensed": called(nullsteer.cancel_sensed, X, 0),
    "combine_known": called(
        nullsteer.combine_known, X, PILOT, RATE, 40000.1, 100.1, 2, waveform_rate_hz=95000.1
    ),
    "combine_signature": called(nullsteer.combine_signature, X, GAINS, RATE),
    "signature in pairs": called(nullsteer.combine_signature, X, PAIRS),
    "separate": called(nullsteer.separate, X, 2, RATE),
    "Weights": own_weights,
    "find_directions": called(nullsteer.find_directions, X, LINE, HZ, **FINDING),
    "smoothing": called(
        nullsteer.find_directions, X[0].tolist(), LINE, HZ, method="pencil", subarray=3
    ),
    "optimal": designed(design.optimal, [130.1, 0.0, 4.1, 30.1], side_lobes_db=6.1),
    "gradient": designed(design.gradient, [130.1], phase_only=False, step_gain=0.3),
    "sinc": designed(design.sinc, [130.1, 0.0, 10.1], phase_only=False, factor=-0.9),
    "progressive": designed(design.progressive, [130.1]),
    "genetic": designed(design.genetic, [130.1, 0.0, 0.0, 15.1], max_shift=0.1, seed=3),
    "Design": lambda given: given(given(design.Design)(REQUEST, "own", GAINS).with_weights)(
        GAINS[::-1]
    ).weights,
    "depths_db": called(REQUEST.depths_db, GAINS),
    "snr_factor": called(REQUEST.snr_factor, GAINS),
    "compensated": called(REQUEST.compensated, GAINS),
    "plot_pattern": drawn("plot_pattern", LINE, HZ, GAINS, 1.1, angles="compass"),
    "plot bands": drawn("plot_pattern", LINE, HZ, [GAINS, GAINS], sample_rate_hz=RATE),
    "plot_spectrum": drawn("plot_spectrum", PILOT, RATE, length=64),
    "plot_coupling": drawn("plot_coupling", LINE, HZ, 1.1),
    "beamformer": streamed(
        "beamformer",
        *(LINE, HZ, 70.1, 0.0, True, False, -1),
        **LCMV,
        setters={
            "set_look": [80.1, 1.1],
            "set_array": [LINE],
            "set_frequency": [HZ],
            "set_frozen": [False],
            "set_options": {"nulls": [130.1], "bands": 2},
        },
    ),
    "d3ls_estimator": streamed("d3ls_estimator", LINE, HZ, 80.1, **D3LS),
    "coupling_compensator": streamed(
        "coupling_compensator", LINE, HZ, setters={"set_elevation": [1.1]}
    ),
    "channel_aligner": streamed(
        "channel_aligner", LINE, HZ, RATE, setters={"set_mismatch": [[0.0, 1.1, 2.0, 0.3], GAINS]}
    ),
    "weight_applier": streamed(
        "weight_applier", GAINS, False, True, 0, setters={"set_weights": [GAINS[::-1]]}
    ),
    "passband": streamed(
        "passband",
        4,
        RATE,
        12000.1,
        0.0,
        2,
        HZ,
        True,
        setters={"set_offset": [99.1], "set_width": [9e3]},
    ),
    "passband_combiner": streamed("passband_combiner", 4, RATE, 12000.1, 1000.1),
    "band_combiner": streamed("band_combiner", 4, RATE, True),
    "burst_combiner": streamed("burst_combiner", 4, RATE, setters={"set_source": [0]}),
    "sense_canceller": streamed("sense_canceller", 4, [0, 3], RATE),
    "known_combiner": streamed("known_combiner", 4, PILOT, RATE),
    "signature_combiner": streamed("signature_combiner", GAINS, RATE),
    "separator": streamed("separator", 4, 2, RATE),
    "direction_finder": streamed(
        "direction_finder",
        *(LINE, HZ, 512, 2048, True),
        **FINDING,
        ports=["bearings"],
        setters={"set_frequency": [HZ]},
    ),
    "demodulator": lambda given: sound_of(
        given(nullsteer.demodulator)("cw", RATE, 500.1, 700.1, None, 3.1)
    ),
    "null_steerer": steered,
    "scene_source": scene_streamed,
    "recording blocks": recorded,
    "live_calibrator": calibrated_live,
    "Receiver": received,
    "receiver_block": streamed(
        "receiver_block",
        *(4, RATE, HZ, LINE, None, True, {"sense": [0]}),
        width_hz=12000.1,
        offset_hz=0.0,
        setters={"set_cue": [{"signature": PAIRS}], "set_passband": {"offset_hz": 1000.1}},
    ),
}


def comparable(result):
    if dataclasses.is_dataclass(result):
        result = {each.name: getattr(result, each.name) for each in dataclasses.fields(result)}
    if isinstance(result, dict):
        return {key: comparable(each) for key, each in result.items()}
    return [*map(comparable, result)] if isinstance(result, list | tuple) else result


def result_of(case, form):
    def given(function):
        return lambda *arguments, **keywords: function(
            *(converted(each, *FORMS[form]) for each in arguments),
            **converted(keywords, *FORMS[form]),
        )

    return comparable(CASES[case](given))


@pytest.fixture
def files(here):
    (here / "line.yaml").write_text("format: 1\nlayout: {type: line, count: 4, spacing_m: 0.5}")
    (here / "table.csv").write_text((ROOT / "tests/stored/format-1/responses.csv").read_text())
    write_sigmf(here / "one.sigmf-meta", X[:500, :1])
    for name, channel in zip(FILES, X.T, strict=True):
        channel.tofile(name)


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("case", CASES)
def test_every_form_gives_what_lists_give(case):
    wanted = result_of(case, "lists")
    for form in [*FORMS][1:]:
        np.testing.assert_equal(result_of(case, form), wanted, err_msg=form)


@pytest.mark.parametrize("name", sorted(public_callables().keys() - WITHOUT_NUMBERS))
def test_what_users_call_converts_its_arguments(name):
    """With the radios and the views, which have no case above."""
    thing = public_callables()[name]
    entry = thing.__init__ if isinstance(thing, type) else thing
    assert hasattr(entry, "__wrapped__") or not inspect.isfunction(entry)


def test_samples_are_not_copied_and_arrays_still_broadcast():
    assert np.shares_memory(nullsteer.align(X, LINE, HZ, RATE), X)
    assert nullsteer.to_azimuth(np.array([10, 20]), "compass").tolist() == [350, 340]


def test_a_list_that_holds_itself_is_refused():
    rows = [[0, 0]]
    rows.append(rows)
    with pytest.raises(nullsteer.InputError, match="row 1"):
        nullsteer.make_array({"type": "custom", "positions_m": rows})


def test_a_warning_names_the_users_line():
    calibration = nullsteer.calibrate_array(LINE, HZ, coupling=np.eye(4))
    with pytest.warns(nullsteer.InputWarning) as caught:
        nullsteer.find_directions(X, calibration, 2 * HZ)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("kind", [np.complex64, complex])
def test_the_order_of_the_samples_in_memory_changes_nothing(kind):
    rows = X.astype(kind)
    spaced = np.repeat(rows, 2, axis=1)[:, ::2]
    for laid in (np.asfortranarray(rows), spaced, rows[::-1].copy()[::-1]):
        for call in (
            lambda x: nullsteer.beamform(x, ARRAY, HZ, 80).output,
            lambda x: nullsteer.select_passband(x, RATE, 12e3).samples,
            lambda x: nullsteer.d3ls_weights(x, ARRAY, HZ, 80),
        ):
            assert np.array_equal(call(laid), call(X))
