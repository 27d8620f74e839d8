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
