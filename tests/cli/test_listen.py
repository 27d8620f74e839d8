import json
import os
import shlex
import subprocess
import sys

import numpy as np
import pytest
import scipy.io.wavfile
from support.cues import CIRCLE, shifted
from support.examples import XVFB
from support.files import ROOT, cli, refusal, write_array, write_sigmf
from support.signals import noise
from support.sound import sinad_db, tone_in_fm


def listen(steps, *words):
    program = [sys.executable, ROOT / "tests/support/drive_listen.py", json.dumps(steps)]
    # ALSA then finds no device, whatever the machine has.
    environment = {**os.environ, "QT_QPA_PLATFORM": "xcb", "ALSA_CONFIG_PATH": os.devnull}
    done = subprocess.run(
        [*XVFB, *program, *words], env=environment, capture_output=True, text=True, check=False
    )
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    return [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]


def test_the_street_plays_and_the_switch_shows_the_gain(here):
    steps = [["wait", 2], ["press", "switch"], ["tune", -50e3], ["source", 1], ["press", "usb"]]
    nulled, antenna, _, alone, sideband = listen(steps)
    assert (nulled["switch"], antenna["switch"]) == ("Nulled", "One antenna")
    assert int(nulled["gain"].split()[0]) > 30
    assert "no sound device" in nulled["warnings"]
    assert np.less_equal(nulled["size"], [1280, 720]).all()
    assert nulled["list"] == antenna["list"] == alone["list"] == sideband["list"]
    assert (alone["switch"], len(alone["sources"])) == ("Source 1 alone", 2)
    assert alone["command"].startswith("nullsteer separate street.sigmf-meta --tune 433.8")
    assert "--width 3k --demodulate usb" in sideband["command"]


def test_tune_drag_steer_record_and_repeat_on_the_command_line(here, rng):
    count, rate_hz = 2**18, 128e3
    # On one carrier, the two would have spectral lines in common, and be one source there.
    carriers_hz = {1000: 30e3, 625: 30062.5}
    sent = [shifted(tone_in_fm(hz, count, rate_hz), at / rate_hz) for hz, at in carriers_hz.items()]
    signatures = CIRCLE.voltages([60, 190])
    x = (np.column_stack(sent) * [1, 5]) @ signatures
    x += 0.03 * abs(signatures).mean() * noise(rng, count, 5)
    words = [write_sigmf(here / "in.sigmf-meta", x, sample_rate=rate_hz)]
    words += ["--array", write_array(here / "my array.yaml", CIRCLE)]
    steps = [["drag", [6250, 9250]], ["tune", 30e3], ["wait", 1], ["steer", 60], ["wait", 1]]
    shown = listen([*steps, ["press", "record"], ["wait", 1], ["press", "record"]], *words)
    bearings = [int(line.split()[-1][:-1]) for line in shown[2]["sources"]]
    assert bearings == pytest.approx([190, 60], abs=2)
    (recorded,) = here.glob("nullsteer-*.wav")
    assert sinad_db(scipy.io.wavfile.read(recorded)[1], 1000) > 20

    command = shlex.split(shown[-1]["command"])
    assert float(command[command.index("--width") + 1][:-1]) == pytest.approx(15.5, abs=0.4)
    cli(*command[1:-1], "again.wav")
    assert sinad_db(scipy.io.wavfile.read("again.wav")[1], 1000) > 20


@pytest.mark.parametrize("display", [{}, {"QT_QPA_PLATFORM": "xcb"}])
def test_with_no_display_it_says_so(display):
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {key: value for key, value in os.environ.items() if key not in unset}
    assert "display" in refusal("listen", env=environment | display)
