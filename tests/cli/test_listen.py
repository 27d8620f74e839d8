import json
import os
import shlex
import subprocess
import sys

import numpy as np
import pytest
import scipy.io.wavfile
from support.busy import CENTRE_HZ, level_db, on_air, sound_in
from support.cues import CIRCLE, shifted
from support.examples import XVFB
from support.files import ROOT, cli, refusal, write_array, write_sigmf
from support.heimdall import Heimdall
from support.signals import noise
from support.sound import sinad_db, tone_in_fm
from support.waveforms import hiss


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
    steps = [["wait", 2], ["press", "switch"], ["tune", -50e3], ["wait", 2], ["source", 1]]
    nulled, antenna, _, _, alone, sideband = listen([*steps, ["press", "usb"]])
    assert (nulled["switch"], antenna["switch"]) == ("Nulled", "One antenna")
    assert int(nulled["gain"].split()[0]) > 30
    assert "no sound device" in nulled["warnings"]
    assert np.less_equal(nulled["size"], [1280, 720]).all()
    assert nulled["list"] == antenna["list"] == alone["list"] == sideband["list"]
    assert (alone["switch"], len(alone["sources"])) == ("Source 1 alone", 2)
    assert alone["command"].startswith("nullsteer run street.sigmf-meta --tune 433.8")
    assert "--signature" in alone["command"]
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


def test_every_cue_can_be_chosen_and_its_command_gives_the_same_sound(here, rng):
    rate_hz, wires = 96e3, CIRCLE
    wanted, jammer = wires.voltages([60, 190]) / abs(wires.voltages(60)).mean()
    wanted[4] = 0
    sent = tone_in_fm(1000, 3 * 96_000, rate_hz)
    sent[:4000] = hiss(rng, 4000, 0.1)
    np.save("known.npy", sent[:4000])
    x = np.outer(10 * sent, wanted) + np.outer(100 * noise(rng, len(sent)), jammer)
    words = [write_sigmf(here / "in.sigmf-meta", x + noise(rng, len(sent), 5), sample_rate=rate_hz)]
    words += ["--array", write_array(here / "array.yaml", wires)]
    cues = ["signature", "look", "sense", "known", "whole-band", "separate", "bursts", "tune"]
    steps = [step for cue in cues for step in (["cue", cue], ["wait", 0.5])]
    shown = listen([["file", ["", "known.npy"]], ["wait", 2], *steps], *words)
    for cue, each in zip(cues, shown[3::2], strict=True):
        assert cue in each["command"] or cue == "tune", each
        assert each["reason"], cue
        if cue in ("signature", "sense", "tune"):
            cli(*shlex.split(each["command"])[1:-1], "again.wav")
            assert sinad_db(sound_in("again.wav"), 1000) > 20, cue


def test_squelch_freeze_and_the_files_of_settings_and_weights(here, rng):
    samples = on_air(rng, 96e3, [(tone_in_fm(1000, 192_000, 96e3), 20e3, 25)])
    write_sigmf(here / "in.sigmf-meta", samples, CENTRE_HZ, sample_rate=96e3)
    recording = [["press", "record"], ["wait", 1], ["press", "record"]]
    steps = [["press", "squelch"], ["set", ["volume", -12]], ["wait", 1], *recording]
    steps += [["set", ["frequency", 145.02]], ["wait", 2], ["press", "freeze"], ["wait", 0.6]]
    steps += [["file", ["save weights", "w"]], ["file", ["save settings", "s"]]]
    steps += [["set", ["frequency", 144.98]], ["file", ["load weights", "w.json"]], ["wait", 1.5]]
    steps += [
        ["file", ["load settings", "w.json"]],
        ["wait", 0.5],
        ["file", ["load settings", "s.yaml"]],
    ]
    shown = listen(steps, "in.sigmf-meta")
    assert shown[2]["sinr"] == "No clear signal; the squelch is closed"
    assert level_db(sound_in(next(here.glob("nullsteer-*.wav"))), 0, 1) < -200
    assert 25 < int(shown[7]["sinr"].split()[1]) < 34
    assert "frozen" in shown[9]["reason"]
    assert (shown[14]["frequency"], "--weights w.json" in shown[14]["command"]) == (145.02, True)
    assert 25 < int(shown[14]["sinr"].split()[1]) < 34
    assert "w.json" in shown[16]["warnings"].lower()
    assert shown[17]["command"] == shown[11]["command"]
    (here / "s.yaml").write_text((here / "s.yaml").read_text().replace("audio://", "o.wav"))
    cli("run", "--settings", "s.yaml")
    assert sinad_db(sound_in("o.wav"), 1000) > 25


def test_the_radio_is_tuned_from_the_window_and_the_view_follows(here, rng):
    with Heimdall(noise(rng, 240_000, 2), 60_000, paced=True) as server:
        steps = [["set", ["radio", 435]], ["set", ["radio_gain", 30]], ["wait", 2]]
        shown = listen(steps, server.url, "--offset", "100k")[-1]
    assert server.settings == {"frequency_hz": 435e6, "gain": 297}
    assert (shown["radio"], shown["frequency"]) == (435, 435.1)
    assert "tuned to 435 MHz" in shown["warnings"]


SPECTRUM = """
import numpy as np
from gnuradio.nullsteer.views.spectrum import SpectrumView
from PyQt5 import QtWidgets

application = QtWidgets.QApplication([])
view, rng = SpectrumView(), np.random.default_rng(0)
view.show_input(2.4e6, 7e6)
view.zoom_to(99e3, 104e3)

def show(scale):
    time_s = np.arange(view.snapshots_wanted()) / 2.4e6
    tones = np.exp(2j * np.pi * np.outer(time_s, [101_000, 101_100])).sum(axis=1)
    view.show_samples(scale * (tones + rng.normal(size=len(tones)))[:, None], None)
    return view.waterfall.image.copy()

first = show(1)[0].astype(int)
lower, between, upper = (first[round(hz / 5e3 * len(first))] for hz in (2000, 2050, 2100))
assert min(lower, upper) > between + 50, (lower, between, upper)
assert np.array_equal([show(1000) for _ in range(10)][-1][10], first)
"""


def test_a_zoom_parts_tones_100_hz_apart_and_the_waterfall_keeps_its_past():
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    subprocess.run([sys.executable, "-c", SPECTRUM], env=environment, check=True)


@pytest.mark.parametrize("display", [{}, {"QT_QPA_PLATFORM": "xcb"}])
def test_with_no_display_it_says_so(display):
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {key: value for key, value in os.environ.items() if key not in unset}
    assert "display" in refusal("listen", env=environment | display)
