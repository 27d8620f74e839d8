"""Paths and receiver errors together: cuts, files, the block and the command."""

import re
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import blocks, gr
from hypothesis import given
from hypothesis import strategies as st
from support.files import ROOT, cli, read_output, refusal
from support.flowgraphs import collect, wait_until
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import error_db

from gnuradio.nullsteer import (
    Array,
    InputError,
    InputWarning,
    ReceiverErrors,
    Scene,
    Source,
    load_scene,
    scene_source,
    simulate,
)

EXAMPLE = ROOT / "examples/street.yaml"
STORED = ROOT / "tests/stored/format-1/street.yaml"
LINE = Array(dipole_line(3).positions)
SPREADS_S = st.sampled_from([0, 50e-9, 3e-6, 1e-3])
SOURCES = st.builds(
    Source,
    azimuth_deg=st.floats(0, 360),
    level_db=st.floats(-20, 20),
    waveform=st.sampled_from(["noise", "tone", "bpsk", "qpsk", "fm"]),
    offset_hz=st.sampled_from([0, -2e5]),
    dwell_samples=st.integers(1, 500),
    duty=st.sampled_from([1, 0.5]),
    hops_deg=st.sampled_from([(), (10, 250)]),
    sweep_deg_per_s=st.sampled_from([0, 100]),
    start_s=st.sampled_from([0, 3e-4]),
    echo=st.sampled_from([0, 0.8]),
    scattered=st.floats(0, 1),
    delay_spread_s=SPREADS_S,
    doppler_hz=st.sampled_from([0, 30, 5e5]),
)
RECEIVERS = st.none() | st.builds(
    ReceiverErrors,
    gain_spread_db=st.floats(0, 3),
    phase_spread_deg=st.floats(0, 360),
    delay_spread_s=SPREADS_S,
    ripple_db=st.floats(0, 3),
    image_rejection_db=st.none() | st.floats(0, 60),
    dc_offset_db=st.none() | st.floats(-20, 20),
    bits=st.none() | st.integers(1, 16),
)


@given(
    sources=st.lists(SOURCES, min_size=1, max_size=2),
    receiver=RECEIVERS,
    seed=st.integers(0, 2**53),
    start=st.sampled_from([0, 3500, 10**9]),
    cut=st.integers(1, 1199),
)
def test_a_cut_never_shows_and_the_wanted_signal_stays_clean(sources, receiver, seed, start, cut):
    scene = Scene(LINE, FREQUENCY_HZ, 1e6, sources, seed=seed, receiver=receiver)
    whole, wanted = simulate(scene, start, 1200)
    parts = (simulate(scene, start, cut), simulate(scene, start + cut, 1200 - cut))
    assert error_db(np.vstack([part.samples for part in parts]), whole) < -120
    plain = replace(scene, sources=[replace(each, scattered=0) for each in sources], receiver=None)
    assert np.array_equal(wanted, simulate(plain, start, 1200).wanted)


def test_memory_stays_flat_along_the_stream():
    scene = load_scene(EXAMPLE)
    simulate(scene, 0, 4096)
    tracemalloc.start()
    try:
        for stretch in range(20):
            simulate(scene, stretch * 10**9, 4096)
        held, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert held < 2**19
    assert peak < 2**24


def test_a_long_street_takes_no_more_memory_than_its_plane_waves():
    def peak_bytes(source):
        tracemalloc.start()
        try:
            simulate(Scene(LINE, FREQUENCY_HZ, 1e6, [source], samples=2**19))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(Source(60, scattered=0.2, doppler_hz=5)) < 1.2 * peak_bytes(Source(60))


def test_the_block_streams_a_street():
    scene = replace(load_scene(EXAMPLE), samples=40000)
    result = collect(gr.top_block(), scene_source(scene, reference=True), chunk=999)
    assert error_db(result.samples, np.column_stack(simulate(scene))) < -120


def test_the_receiver_changes_while_the_block_runs():
    quiet = Scene(LINE, FREQUENCY_HZ, 1e6, [Source(60, -200)], snr_db=80)
    block = scene_source(quiet, endless=True, interleaved=True)
    graph, probe = gr.top_block(), blocks.probe_signal_vc(3)
    graph.connect(block, probe)
    graph.start()
    try:
        block.set_receiver(ReceiverErrors(dc_offset_db=80))
        wait_until(lambda: np.allclose(np.abs(probe.level()), 1, atol=0.01))
        block.set_receiver(None)
        wait_until(lambda: np.allclose(probe.level(), 0, atol=0.01))
    finally:
        graph.stop()
        graph.wait()


def test_the_command_records_a_street_and_refuses_a_wrong_one(here):
    cli("simulate", STORED, "--output", "street.sigmf-meta")
    recorded = read_output(here / "street.sigmf-meta", 3)
    assert error_db(recorded, simulate(load_scene(STORED)).samples) < -120
    (here / "wrong.yaml").write_text(STORED.read_text().replace("bits", "bit"))
    message = refusal("simulate", "wrong.yaml", "--output", "x")
    assert "receiver: unknown key 'bit'; did you mean 'bits'?" in message


@pytest.mark.parametrize(
    ("part", "key", "good", "bad", "allowed"),
    [
        ("source 0", "scattered", "0.25", "25", "0 to 1"),
        ("source 0", "scattered", "0.25", "1.0000001", "0 to 1"),
        ("source 0", "delay_spread_s", "150e-9", "150", "0 to 0.001"),
        ("source 0", "doppler_hz", "12", "-12", "0 to 500000"),
        ("receiver", "gain_spread_db", "0.5", "-1", "0 to 20"),
        ("receiver", "phase_spread_deg", "4", "400", "0 to 360"),
        ("receiver", "delay_spread_s", "30e-9", "30", "0 to 0.001"),
        ("receiver", "ripple_db", "0.2", "9", "0 to 3"),
        ("receiver", "image_rejection_db", "40", "-40", "0 to 300"),
        ("receiver", "dc_offset_db", "-3", "200", "-100 to 100"),
        ("receiver", "bits", "10", "0", "1 to 24"),
        ("receiver", "headroom_db", "18", "-30", "-20 to 100"),
    ],
)
def test_a_bad_value_is_named_with_its_range(here, part, key, good, bad, allowed):
    (here / "s.yaml").write_text(STORED.read_text().replace(f"{key}: {good}", f"{key}: {bad}"))
    message = f"{part}: {key} is {bad}; it must lie from {allowed}"
    with pytest.raises(InputError, match=re.escape(message) + "$"):
        load_scene("s.yaml")


@pytest.mark.parametrize(
    ("left_out", "message"),
    [
        ("scattered: 0.25,", "source 0: add 'scattered', or delay_spread_s and doppler_hz will do"),
        ("bits: 10,", "receiver: add 'bits', or headroom_db will do nothing"),
    ],
)
def test_a_key_that_does_nothing_alone_is_pointed_out(here, left_out, message):
    (here / "s.yaml").write_text(STORED.read_text().replace(left_out, ""))
    with pytest.warns(InputWarning, match=message):
        load_scene("s.yaml")


def test_python_arguments_are_checked_too():
    with pytest.raises(InputError, match="bits is 7.5; it must be a whole number"):
        ReceiverErrors(bits=7.5)
    with pytest.raises(InputError, match="scattered is nan"):
        Source(0, scattered=np.nan)
    with pytest.raises(InputError, match="receiver: expected nullsteer.ReceiverErrors"):
        Scene(LINE, FREQUENCY_HZ, 1e6, [Source(0)], receiver={"bits": 8})
