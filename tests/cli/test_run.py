import json

import numpy as np
import pytest
import sigmf
from support.files import cli, overriding, read_output, refusal, write_array, write_sigmf
from support.nec import FREQUENCY_HZ, dipole_line, whip_circle
from support.signals import bound_db, mixture, sinr_db

LINE = dipole_line(7)


@pytest.fixture
def job(tmp_path, rng, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples, wanted = mixture(rng, LINE.voltages([80, 130]), [0, 40], 13, 50001)
    write_sigmf(tmp_path / "in.sigmf-meta", samples)
    write_array(tmp_path / "array.yaml", LINE)
    return samples, wanted


def run(*more, name="in.sigmf-meta"):
    return (
        "run",
        name,
        *overriding(("--array", "array.yaml", "--look", 80, "--output", "out.sigmf-meta"), *more),
    )


def test_a_recording_comes_out_clean_whole_and_valid(job, tmp_path):
    done = cli(*run("--plot", "a $plot$.png"))
    output = read_output(tmp_path / "out.sigmf-meta")
    assert sinr_db(output, job[1]) > bound_db(LINE.voltages([80, 130]), [0, 40], 13) - 3
    assert "50,001 samples" in done.stdout
    assert (tmp_path / "a $plot$.png").read_bytes().startswith(b"\x89PNG")
    recording = sigmf.sigmffile.fromfile("out.sigmf-meta")
    recording.validate()
    assert recording.get_captures()[0]["core:frequency"] == FREQUENCY_HZ
    assert np.array_equal(recording.read_samples(), output)


def test_flags_supply_the_frequency_and_cut_the_length(job, tmp_path):
    write_sigmf(tmp_path / "in.sigmf-meta", job[0], frequency_hz=None)
    assert "--frequency" in refusal(*run())
    cli(*run("--frequency", "299.792458M", "--samples", 5000, "--method", "d3ls", "--block", 8))
    assert sinr_db(read_output(tmp_path / "out.sigmf-meta"), job[1][:5000]) > 18


@pytest.mark.parametrize(
    ("wires", "arguments", "cause"),
    [
        (dipole_line(4), run(), "7 channels, but the array file has 4"),
        (whip_circle(7, 0.5), run("--method", "d3ls"), "line"),
        (LINE, run(name="absent.sigmf-meta"), "absent.sigmf-meta"),
        (LINE, run("--look", "north"), "not a number"),
        (LINE, run("--method", "magic"), "magic"),
        (LINE, run("--output", "in.sigmf-data"), "also an input"),
        (LINE, run("--output", "no/such/folder"), "no folder"),
        (LINE, run("--plot", "array.yaml"), "also an input"),
        (LINE, ("rnu",), "did you mean 'run'"),
    ],
)
def test_a_mistake_gets_one_message_and_damages_nothing(job, tmp_path, wires, arguments, cause):
    write_array(tmp_path / "array.yaml", wires)
    (tmp_path / "out.sigmf-data").write_text("earlier")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert cause in refusal(*arguments)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_with_no_cue_the_cues_are_listed(job, tmp_path):
    said = cli("run", "in.sigmf-meta", "--array", "array.yaml", "--output", "out", status=2).stderr
    assert all(flag in said for flag in ("--look", "--tune", "--bursts", "--sense", "separate"))
    assert not list(tmp_path.glob("out*"))


def test_retunes_pass_into_the_output(job, tmp_path):
    captures = [{"sample_start": 0, "frequency": 3e8}, {"sample_start": 777, "frequency": 2.9e8}]
    write_sigmf(tmp_path / "in.sigmf-meta", job[0], captures=captures)
    cli(*run())
    written = json.loads((tmp_path / "out.sigmf-meta").read_text())["captures"]
    assert [(c["core:sample_start"], c["core:frequency"]) for c in written] == [
        (0, 3e8),
        (777, 2.9e8),
    ]


def test_two_looks_give_two_channels_and_power_inversion_needs_none(job, tmp_path):
    cli(*run("--look", 130, "--method", "lcmv", "--null", 30, "--hold", 2))
    first, second = read_output(tmp_path / "out", 2).T
    assert sinr_db(first, job[1]) > 15
    assert second.var() > 1000 * first.var()
    cli(
        "run",
        "in",
        "--array",
        "array.yaml",
        "--method",
        "power-inversion",
        "--output",
        "out",
        "--plot",
        "p.png",
    )
    assert read_output(tmp_path / "out").var() < 1e-3 * job[0].var()
