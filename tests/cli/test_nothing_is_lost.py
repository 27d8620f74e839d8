import os
import resource
import signal
import subprocess

import numpy as np
import pytest
import sigmf
from support.files import COMMAND, cli, read_output, refusal, write_sigmf
from support.flowgraphs import wait_until


@pytest.fixture(autouse=True)
def files(here):
    write_sigmf(here / "in.sigmf-meta", np.ones((200_000, 2)), sample_rate=1e4)
    (here / "p.csv").write_text("x,y\n0,0\n0.5,0\n")
    (here / "a.yaml").write_text("format: 1\nlayout: {type: custom, positions_m: p.csv}")
    (here / "s.yaml").write_text(
        "{format: 1, array: a.yaml, frequency_hz: 1G, sample_rate_hz: 1M, samples: 1e14, "
        "sources: [{azimuth_deg: 0}]}"
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("design --array a.yaml --frequency 300M --look 80 --output p.csv", "also an input"),
        ("coupling --array a.yaml --frequency 300M --plot ./p.csv", "also an input"),
        ("doa in --array a.yaml --plot in.sigmf-data", "also an input"),
        ("run in --bursts --output o --plot o.sigmf-meta", "both name"),
        ("simulate s.yaml --output o --reference o.sigmf-data", "both name"),
        ("simulate s.yaml --output o", "the disk has"),
        ("simulate s.yaml --output /dev/stdout", "two files"),
    ],
)
def test_an_output_that_would_destroy_or_not_fit_is_refused(here, words, cause):
    before = {path: path.read_bytes() for path in here.iterdir()}
    assert cause in refusal(*words.split())
    assert {path: path.read_bytes() for path in here.iterdir()} == before


def interrupted(here, number, *words):
    command = [*COMMAND, "record", "in", "--real-time", "--output", "o", *words]
    known = {*here.iterdir()}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_until(
            lambda: any(path.stat().st_size > 9000 for path in {*here.glob("*data*")} - known)
        )
        process.send_signal(number)
        return process.wait(30), process.stderr.read()


def test_ctrl_c_leaves_an_earlier_output_alone(here):
    cli("record", "in", "--output", "o")
    status, said = interrupted(here, signal.SIGINT)
    assert (status, "interrupted" in said, len(read_output(here / "o", 2))) == (130, True, 200_000)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_live_recording_outlasts_its_process(here, number):
    interrupted(here, number, "--loop")
    assert sigmf.sigmffile.fromfile("o.sigmf-meta").get_global_field("core:num_channels") == 2
    assert len(read_output(here / "o", 2)) > 500


def test_a_killed_recording_does_not_destroy_an_earlier_one(here):
    cli("record", "in", "--output", "o")
    interrupted(here, signal.SIGKILL, "--loop")
    assert len(read_output(here / "o", 2)) == 200_000
    cli("info", "o.unfinished.sigmf-meta")


def test_a_full_standard_output_is_one_message():
    shell = ["sh", "-c", '"$@" > /dev/full', "-", *COMMAND, "info", "in"]
    done = subprocess.run(shell, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n"), "No space" in done.stderr) == (2, 1, True)


@pytest.mark.parametrize("stem", ["x" * 244, "電" * 81], ids=["ascii", "three bytes each"])
@pytest.mark.parametrize("words", [(), ("--loop",)], ids=["recording", "endless"])
def test_the_longest_names_work_over_an_earlier_recording(here, stem, words):
    write_sigmf(here / f"{stem}.sigmf-meta", np.zeros((5, 2)))
    before, command = {*here.iterdir()}, [*COMMAND, "record", "in", "--output", stem, *words]
    with subprocess.Popen([*command, *(["--real-time"] if words else [])]) as process:
        if words:
            wait_until(lambda: any(p.stat().st_size > 9000 for p in {*here.glob("*data")} - before))
            assert not read_output(here / f"{stem}.sigmf-meta", 2).any()
            process.terminate()
    assert (process.returncode, {*here.iterdir()}) == (0, before)
    assert sigmf.sigmffile.fromfile(f"{stem}.sigmf-meta").read_samples(0, 500).all()


def test_a_name_that_is_too_long_is_refused():
    assert "too long" in refusal("record", "in", "--output", "x" * 250)


@pytest.mark.parametrize("name", ["o.wav", "o.cu8", "o.cf32", "o.sigmf-data"])
def test_a_full_disk_under_loop_keeps_what_fits(here, name):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (9_000_001, 9_000_001))

    said = refusal("record", "in", "--loop", "--output", name, preexec_fn=little_room)
    assert ("samples are saved" in said, (here / name).stat().st_size > 8_999_900) == (True, True)
    hints = ("--format", name[2:], "--channels", 2) if name[2] == "c" else ()
    assert "warning" not in cli("info", name, *hints).stderr


@pytest.mark.parametrize(
    ("words", "status"),
    [("--loop --output-format cu8", 0), ("--loop --output-format wav", 0), ("", 130)],
)
def test_a_stalled_reader_does_not_keep_the_command_from_ending(words, status):
    command = [*COMMAND, "record", "in", "--output", "-", *words.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        os.read(process.stdout.fileno(), 1000)
        process.terminate()
        assert process.wait(30) == status
