import json
import time

import numpy as np
import pytest
from gnuradio import blocks, gr, nullsteer
from scipy.io import savemat, wavfile
from support.files import cli, read_output, refusal, shared, write_array, write_sigmf
from support.flowgraphs import collect
from support.nec import FREQUENCY_HZ, dipole_line
from support.recordings import WRITERS
from support.signals import band_limited, error_db, mismatched, noise

RUN = ("--array", "array.yaml", "--look", 80, "--frequency", FREQUENCY_HZ, "--output", "out")


@pytest.fixture
def samples(rng, here):
    """A different constant on each channel shows up any mistake of layout."""
    write_array(here / "array.yaml", dipole_line(3))
    return (0.1 * noise(rng, 1201, 3) + [0.1, 0.2j, -0.3]).astype(np.complex64)


def replay(paths, chunk=None, **options):
    return collect(gr.top_block(), nullsteer.recording_source(paths, 3, **options), chunk=chunk)


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_samples(samples, here, name):
    (folder := here / "files").mkdir()
    paths, hints, limit_db = WRITERS[name](folder, samples)
    assert error_db(replay(paths, 252, **hints).samples, samples) < limit_db


@pytest.mark.parametrize("name", ["raw_interleaved", "cfile_for_each_channel", "heimdall_folder"])
def test_the_command_line_gives_what_the_kernel_makes_of_them(samples, here, name):
    (folder := here / "files").mkdir()
    paths, hints, _ = WRITERS[name](folder, samples)
    cli(
        "run",
        *paths,
        *RUN,
        "--method",
        "conventional",
        *(f"--format={kind}" for kind in hints.values()),
    )
    expected = nullsteer.beamform(
        samples, dipole_line(3).model(), FREQUENCY_HZ, 80, method="conventional"
    )
    assert error_db(read_output(here / "out"), expected.output) < -70


@pytest.mark.parametrize("name", ["cf32_le", "raw_interleaved", "npy, time first", "wav <i2"])
def test_a_file_cut_mid_sample_gives_its_whole_samples(samples, here, name):
    paths, hints, limit_db = WRITERS[name](here, samples)
    data = paths[0].with_suffix(".sigmf-data") if name == "cf32_le" else paths[0]
    data.write_bytes(data.read_bytes()[:-5])
    with pytest.warns(nullsteer.InputWarning, match="middle of a sample"):
        assert error_db(replay(paths, **hints).samples, samples[:-1]) < limit_db


def test_replay_loops_with_its_tags_and_no_faster_than_real_time(samples, here):
    path = write_sigmf(here / "x.sigmf-meta", samples, sample_rate=12010)
    graph, head = gr.top_block(), blocks.head(24, 3 * 1201)
    graph.connect(
        source := nullsteer.recording_source(path, repeat=True, real_time=True, interleaved=True),
        head,
    )
    began = time.monotonic()
    result = collect(graph, head)
    assert time.monotonic() - began > 0.25
    assert source.failure is None
    assert np.array_equal(result.samples, np.tile(samples, (3, 1)))
    assert [tag[0] for tag in result.tags if tag[1] == "rx_freq"] == [0, 1201, 2402]


def test_the_sink_block_saves_what_the_source_replays(samples, here):
    graph = gr.top_block()
    source = nullsteer.recording_source(write_sigmf(here / "x.sigmf-meta", samples))
    sink = nullsteer.recording_sink(here / "y", 3)
    for port in range(3):
        graph.connect((source, port), (sink, port))
    graph.run()
    copy, original = replay(here / "y"), replay(here / "x")
    assert np.array_equal(copy.samples, samples)
    assert sorted(copy.tags) == sorted(original.tags)


@pytest.mark.parametrize(
    ("name", "write", "cause"),
    [
        ("x.bin", lambda path, x: x.tofile(path), "--format"),
        ("x.cfile", lambda path, x: x.tofile(path), "one channel or several"),
        ("x.npy", lambda path, x: np.save(path, x[:3]), "either way could be time"),
        ("x.npy", lambda path, x: np.save(path, x.real), "complex I/Q"),
        ("x.npy", lambda path, x: np.save(path, np.array([{}], object)), "complex I/Q"),
        ("x.mat", lambda path, x: savemat(path, {"a": x, "b": x}), "--variable"),
        ("x.wav", lambda path, x: wavfile.write(path, 8000, x.real), "3 tracks"),
        ("x.sigmf-meta", lambda path, x: write_sigmf(path, x[:0]), "no samples"),
        ("x.sigmf-meta", lambda path, x: write_sigmf(path, x, num_channels=10**9), "1 to 1024"),
    ],
)
def test_what_is_ambiguous_or_unusable_is_named(samples, here, name, write, cause):
    write(here / name, samples)
    assert cause in refusal("run", name, *RUN)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("sample", "real-valued"), ("test1", "real-valued"), ("30720KSPS_dl_signal", "is missing")],
)
def test_other_tools_unusable_sigmf_is_named(samples, name, cause):
    assert cause in refusal("run", shared(f"data/sigmf/{name}.sigmf-meta"), *RUN)


def test_info_finds_levels_delays_clipping_and_dead_channels(rng, here):
    samples = mismatched(
        np.outer(band_limited(noise(rng, 30000)), np.ones(4)), [0, 12.25, 0, 0], [1, 2, 1, 0]
    )
    samples[:, 2] = samples[:, 2].real.clip(-1, 1) + 1j * samples[:, 2].imag.clip(-1, 1)
    write_sigmf(here / "x.sigmf-meta", samples)
    first, late, clipped, dead = json.loads(cli("info", "x", "--json").stdout)["channels"]
    assert (first["faults"], late["faults"]) == ([], [])
    assert (late["level_db"], late["delay_samples"], late["coherence"]) == pytest.approx(
        (6, 12.25, 1), abs=0.06
    )
    assert "clipped" in clipped["faults"][0]
    assert "dead" in dead["faults"][0]
    assert "12.250" in cli("info", "x").stdout
