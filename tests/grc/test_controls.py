"""Turns every control of every example, and looks at what comes out."""

import itertools
import json
import os
import subprocess
import sys

import numpy as np
import pytest
import yaml
from support.examples import EXAMPLES, XVFB, drive
from support.files import ROOT
from support.heimdall import Heimdall
from support.signals import db, noise

from gnuradio.nullsteer.cli.street import write_street

# For each example: a turn, the block that shows its effect, and the limits of its power in dB.
TURNS = {
    "simulated": [
        ("jammer_deg", 80, "plain", 48, 52),
        ("jammer_db", 30, "plain", 28, 32),
        ("jammer_duty", 0, "plain", -2, 8),
        ("jammer_deg", 45, "plain", -2, 8),
        ("jammer_duty", 1, "beamformer", -1, 1),
        ("compensation", "none", "beamformer", 1, 40),
        ("method", "auto", "beamformer", -6, 3),
    ],
    "designed_nulls": [
        ("null_deg", 50, "applier", 4, 40),
        ("width_deg", 14, "applier", -1, 2),
        ("look_deg", 120, "applier", -30, -6),
    ],
    "by_frequency": [("jammer_db", 55, "antenna", 25, 50), ("jammer_db", 55, "combiner", -30, -5)],
    "by_bursts": [("jammer_db", 55, "antenna", 25, 50), ("jammer_db", 55, "combiner", -45, -5)],
    "by_preamble": [("jammer_db", 45, "antenna", 15, 40), ("jammer_db", 45, "combiner", -55, -15)],
    "by_signature": [("other_db", 45, "antenna", 15, 40), ("other_db", 45, "combiner", -30, -15)],
    "whole_band": [("hash_db", 45, "antenna", 20, 30), ("hash_db", 45, "combiner", -17, -8)],
    "by_sense": [("hash_db", 45, "delay", 4, 6), ("cable", 12, "combiner", -41, -37)],
    "separated": [("second_db", 15, "antenna", -12, 5), ("second_db", -15, "antenna", -28, -12)],
    "whole_receiver": [
        ("squelch_db", 6, "receiver", -30, -8),
        ("offset", -80e3, "receiver", -400, -100),
        ("offset", 40e3, "receiver", -30, -8),
        ("squelch_db", 60, "receiver", -400, -100),
    ],
    "receiver": [
        ("heard", 0, "selector", -2, 2),
        ("heard", 1, "selector", -25, -8),
        ("offset", -50e3, "selector", -4, 2),
        ("heard", 3, "selector", -15, -5),
        ("offset", 60e3, "antenna", -1, 1),
        ("width_hz", 5e3, "antenna", -5, -3),
    ],
}
ON_A_RADIO = {
    "kraken_fm": {"frequency", "gain_db", "offset"},
    "soapy_pair": {"measuring"},
    "usrp_calibrated": {"measuring"},  # wired as in soapy_pair; there is no USRP to run it on
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_no_control_is_left_out_here(name):
    blocks = yaml.safe_load((ROOT / f"examples/{name}.grc").read_text())["blocks"]
    widgets = [block for block in blocks if block["id"].startswith("variable_qtgui")]
    controls = {block["name"] for block in widgets if block["id"] != "variable_qtgui_label"}
    assert controls == {turn[0] for turn in TURNS.get(name, ())} | ON_A_RADIO.get(name, set())


@pytest.mark.parametrize("name", TURNS)
def test_each_control_has_its_effect(here, name):
    count = {"receiver": 50_000, "by_frequency": 80_000}.get(name, 250_000)
    if name == "receiver":
        write_street(here)
    turns = json.dumps([turn[:3] for turn in TURNS[name]])
    drive(name, TURNS[name][-1][2], count, display=True, TURNS=turns)
    powers = db(np.mean(abs(np.load("turns.npy")) ** 2, axis=1) + 1e-30)
    pairs = zip(TURNS[name], powers.round(1), strict=True)
    assert [(turn, power) for turn, power in pairs if not turn[3] < power < turn[4]] == []


def test_the_kraken_examples_controls_reach_the_radio_and_the_passband(rng):
    tone = np.exp(2j * np.pi * np.arange(240_000) / 24)  # 100 kHz up
    turns = [["gain_db", 30], ["frequency", 435e6], ["offset", 100e3]]
    with Heimdall(tone[:, None] + 0.01 * noise(rng, len(tone), 5), 60000, paced=True) as server:
        words = ("kraken_fm", "passband", 60000, f"port={server.port}")
        drive(*words, TURNS=json.dumps([[*turn, "passband"] for turn in turns]))
    assert server.settings == {"frequency_hz": 435e6, "gain": 297}
    assert (np.mean(abs(np.load("turns.npy")) ** 2, axis=1) > 0.5).tolist() == [False, False, True]


def test_the_soapy_examples_box_starts_a_measurement(soapy_environment):
    turns = json.dumps([["measuring", True, "beamformer"]])
    words = ("soapy_pair", "beamformer", 1_000_000, "device='driver=tones'")
    shown, _ = drive(*words, TURNS=turns, **soapy_environment)
    assert shown["mismatches"] > 0


def test_no_two_blocks_overlap_on_a_canvas():
    files = [ROOT / f"examples/{name}.grc" for name in EXAMPLES]
    command = [*XVFB, sys.executable, ROOT / "tests/support/canvas.py", *files]
    environment = {**os.environ, "GRC_BLOCKS_PATH": str(ROOT / "grc")}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    overlapping = [
        (path, first, second)
        for path, boxes in json.loads(done.stdout.splitlines()[-1]).items()
        for (first, a), (second, b) in itertools.combinations(boxes.items(), 2)
        if a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
    ]
    assert overlapping == []
