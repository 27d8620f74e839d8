import json
import os
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
import scipy.io.wavfile
import scipy.signal
from gnuradio import nullsteer
from support.files import ROOT, cli, read_output
from support.signals import error_db

from gnuradio.nullsteer.cli.tables import echo_table


def test_the_demo_shows_that_nulling_and_compensation_are_both_needed(tmp_path):
    printed = cli("demo", "--output", tmp_path / "new").stdout
    plain, uncompensated, both = map(float, re.findall(r"SINR +(\S+) dB", printed))
    assert plain < -30
    assert uncompensated < both - 10
    assert both > 17
    assert (tmp_path / "new/demo.png").stat().st_size > 10000
    assert (tmp_path / "new/band.png").stat().st_size > 10000
    assert int(re.search(r"(\d+) dB lower", printed)[1]) > 28
    (command,) = (line for line in printed.splitlines() if "--whole-band" in line)
    assert "1 at most" in cli(*shlex.split(command)[1:], cwd=tmp_path).stdout


def test_the_demos_street_is_heard_and_its_commands_work(here):
    printed = cli("demo", "--output", "my folder").stdout
    (under,), (over,) = (re.findall(rf"(\d+) dB {side} all", printed) for side in ("under", "over"))
    assert int(under) > 10
    assert int(over) > 20
    for line in printed.splitlines()[-2:]:
        cli(*shlex.split(line)[1:])

    def tunefulness(path):
        """The median share of each moment's power that is in its strongest few pitches."""
        sound = scipy.io.wavfile.read(path)[1].reshape(-1, 1 + (path == "both.wav"))[:, 0]
        powers = np.sort(scipy.signal.spectrogram(sound, window="hann", nperseg=2048)[2], axis=0)
        return np.median(powers[-9:].sum(0) / powers.sum(0))

    assert tunefulness("my folder/before.wav") < 0.4
    assert min(map(tunefulness, ("my folder/after.wav", "melody.wav", "both.wav"))) > 0.9
    assert (here / "my folder/street.png").stat().st_size > 10000


def test_the_version_is_the_same_everywhere():
    (version,) = re.findall(r"^nullsteer (\d+\.\d+\.\d+)$", cli("--version").stdout.strip())
    assert f'version = "{version}"' in (ROOT / "pyproject.toml").read_text()
    assert (ROOT / "debian/changelog").read_text().startswith(f"gr-nullsteer ({version})")


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("sep", "separate"), ("run x --bu", "--bursts"), ("run --method d", "d3ls")],
)
def test_the_shell_completes_verbs_flags_and_choices(typed, offered):
    asked = {"COMP_WORDS": f"nullsteer {typed}", "COMP_CWORD": str(len(typed.split()))}
    environment = os.environ | asked | {"_NULLSTEER_COMPLETE": "bash_complete"}
    assert cli(env=environment).stdout.split() == [f"plain,{offered}"]


def test_coupling_prints_b_as_json_and_draws_it(tmp_path):
    path = ROOT / "examples/line7.yaml"
    arguments = ("coupling", "--array", path, "--frequency", "433.92e6", "--elevation", 20)
    printed = json.loads(cli(*arguments, "--json", "--plot", tmp_path / "b.png").stdout)
    expected = nullsteer.load_array(path).coupling(433.92e6, 20)
    assert error_db(np.array(printed["b"]) @ [1, 1j], expected) < -200
    assert (tmp_path / "b.png").exists()
    assert f"{expected[0, 0]:.4f}" in cli(*arguments).stdout


def test_simulate_writes_the_scene_and_its_reference(tmp_path):
    path = ROOT / "examples/scene.yaml"
    cli("simulate", path, "--output", tmp_path / "x", "--reference", tmp_path / "s")
    samples, wanted = nullsteer.simulate(nullsteer.load_scene(path))
    assert error_db(read_output(tmp_path / "x", 7), samples) < -120
    assert error_db(read_output(tmp_path / "s"), wanted) < -120


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "gnuradio.nullsteer", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "simulate" in done.stdout
    assert not re.search(r"numpy|gnuradio\.gr\b", done.stderr)


def test_tables_show_no_negative_zero(capsys):
    echo_table([["-0.000", "-0.0 dB", "-0.00°", "-0.01", "-0.0.npy"]])
    assert capsys.readouterr().out == "0.000  0.0 dB  0.00°  -0.01  -0.0.npy\n"


def test_a_ctrl_c_that_a_library_swallows_still_ends_the_command(here):
    program = """
import importlib, signal, sys
from contextlib import suppress
from gnuradio.nullsteer.cli import main
def swallowing(*name, load=importlib.import_module):
    importlib.import_module = load
    with suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)
    return load(*name)
importlib.import_module, sys.argv[1:] = swallowing, ["demo"]
signal.signal(signal.SIGINT, signal.default_int_handler)
main.main()
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 130
    assert not list(here.iterdir())
