import json

import numpy as np
import pytest
from support.files import cli, read_output, refusal, write_sigmf
from support.nec import FREQUENCY_HZ
from support.pipeline import PREAMBLE, RATE_HZ, Scene, every_cue
from support.signals import mismatched, noise

FLAGS = {
    "look": "run --array line.yaml --look 90",
    "frequency": "run --offset 0 --width 12k --decimate 4",
    "bursts": "run --bursts",
    "sense": "run --sense 1",
    "known": "run --known preamble.npy",
    "signature": "run --signature 1,1,1",
    "separate": "separate",
}


@pytest.fixture(autouse=True)
def cue_files(here):
    np.save(here / "preamble.npy", PREAMBLE)
    (here / "line.yaml").write_text("format: 1\nlayout: {type: line, count: 3, spacing_m: 0.5}")


def record(here, name, x, **header):
    write_sigmf(here / f"{name}.sigmf-meta", x, **{"sample_rate": RATE_HZ, **header})
    return name


def output_of(here, cue):
    return read_output(here / "out", 2 if cue == "separate" else 1)


@every_cue
def test_they_do_as_well_on_a_later_recording_with_no_other_flag(here, cue):
    first, later = (Scene.of(cue, 0, 3, 70000, take=take) for take in (0, 1))
    for name, scene, delay in (("first", first, 200), ("later", later, -75)):
        record(here, name, mismatched(scene.samples, [0, 0, delay], 1))
    learned = cli(*FLAGS[cue].split(), "first", "--save-weights", "w.json", "--output", "out")
    assert "channel 2 is 200 samples behind channel 0" in learned.stdout
    applied = cli("run", "later", "--weights", "w.json", "--output", "out")
    assert learned.stderr + applied.stderr == ""
    assert later.sinr_db(output_of(here, cue)) > later.sinr_db(later.run().output) - 1
    stored = json.loads((here / "w.json").read_text())
    assert (stored["format"], stored["frequency_hz"]) == (2, FREQUENCY_HZ)
    assert {"positions_m", "weights"} < stored.keys()


@every_cue
def test_freeze_after_holds_the_weights_from_that_moment(here, rng, cue):
    """Another jammer comes on for a while, just after the moment."""
    scene = Scene.of(cue, 0, 3, 100_000)
    x = scene.samples.copy()
    x[40000:80000] += np.outer(100 * noise(rng, 40000), [1, 1j, -1])
    cli(*FLAGS[cue].split(), record(here, "in", x), "--freeze-after", "0.41", "--output", "out")
    output = output_of(here, cue)
    assert scene.sinr_db(output, 60000, 80000) < 3
    assert scene.sinr_db(output, 80000) > scene.sinr_db(scene.run().output) - 1


def test_the_file_remembers_the_channels_used_and_the_calibration(here, rng):
    scene, gains, delays = Scene.of("look", 0, 3, 70000), [1, 2j, -0.5], [0, 0.4, -2.3]

    def received(x):
        return np.c_[noise(rng, len(x)), mismatched(x, delays, gains)[:, ::-1]]

    common = np.outer(30 * noise(rng, 70000), [1, 1, 1]) + 0.1 * noise(rng, 70000, 3)
    picking = ("--array", "line.yaml", "--use", "3,2,1")
    cli(
        "calibrate", *picking, "--common", record(here, "c", received(common)), "--output", "c.json"
    )
    aimed = (*picking, "--calibration", "c.json", "--look", 90, "--save-weights", "w.json")
    cli("run", record(here, "in", received(scene.samples)), *aimed, "--output", "out")
    adapted = scene.sinr_db(read_output(here / "out"))
    cli("run", "in", "--weights", "w.json", "--plot", "a.png", "--output", "out")
    assert scene.sinr_db(read_output(here / "out")) > adapted - 1 > 10


def test_a_file_for_another_input_is_refused_with_the_cause(here):
    x = Scene.of("frequency", 0, 3, 30000).samples
    cli(
        *FLAGS["frequency"].split(),
        record(here, "in", x),
        "--save-weights",
        "w.json",
        "--output",
        "o",
    )
    for words, cause in (
        ([record(here, "two", x[:, :2])], "for 3 channels, but the input has 2"),
        ([record(here, "slow", x, sample_rate=48e3)], "96,000 Hz, but the input has 48,000 Hz"),
        ([record(here, "far", x, frequency_hz=145e6)], "but far is centred on 145 MHz"),
        (["in", "--offset", "20k", "--width", "12k"], "the flags ask for another band"),
        (["in", "--save-weights", "again.json"], "has none to save"),
    ):
        assert cause in refusal("run", *words, "--weights", "w.json", "--output", "out")
    assert "name a .json" in refusal(
        "run", "in", "--bursts", "--save-weights", "w.csv", "--output", "out"
    )
    assert not list(here.glob("out*"))
    cli("run", "in", "--weights", "w.json", "--demodulate", "fm", "--output", "sound.wav")
