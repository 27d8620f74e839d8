import json
import re
import subprocess
import sys

import numpy as np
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
