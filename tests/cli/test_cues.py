import json

import numpy as np
import pytest
import scipy.io.wavfile
from support.cues import CIRCLE, shifted, uncalibrated
from support.files import cli, overriding, read_output, refusal, write_array, write_sigmf
from support.signals import db, noise, sinr_db
from support.sound import sinad_db
from support.waveforms import fm, hiss

COUNT = 2**17


@pytest.fixture
def jammed(here, rng):
    """A raw file: no frequency, no array. Channel 1 does not hear the bursts, and 3 is not used."""
    sent = shifted(fm(rng, COUNT, 0.02), 0.1) * (np.arange(COUNT) // 5000 % 4 == 1)
    x = np.outer(sent, [1, 0, 1j, 0]) + np.outer(100 * noise(rng, COUNT), [1, 5, -1, 0])
    (x + [0.05, 0.05, 0.05, 1e4] * noise(rng, COUNT, 4)).astype("<c8").tofile("in.cf32")
    return sent, [
        "in.cf32",
        "--format",
        "cf32_le",
        "--channels",
        4,
        "--rate",
        "1M",
        "--use",
        "1,0,2",
    ]


@pytest.mark.parametrize(
    "cue",
    [
        "--bursts",
        "--sense 0",
        "--whole-band",
        "--offset 100k --width 30k --whole-band",
        "--offset 100k --width 30k",
        "--offset 100k --width 30k --bursts",
        "--offset 100k --width 30k --sense 0",
    ],
)
def test_each_cue_needs_no_array_and_no_frequency(here, jammed, cue):
    sent, input_words = jammed
    more = ["--decimate", 1] if "--offset" in cue else []
    done = cli("run", *input_words, *cue.split(), *more, "--plot", "a.png", "--output", "out")
    burst = slice(105_500, 109_500)
    truth = shifted(sent, -0.1) if more else sent
    assert sinr_db(read_output(here / "out")[burst], truth[burst]) > 23
    assert (done.stderr, (here / "a.png").exists()) == ("", True)
    assert "below channel 0" in done.stdout


def test_power_inversion_needs_no_array(here, jammed):
    cli("run", *jammed[1], "--method", "power-inversion", "--output", "out")
    assert db(read_output(here / "out").var()) < 15


def test_with_no_cue_it_lists_them(jammed):
    lines = cli("run", *jammed[1], "--output", "out", status=2).stderr.splitlines()
    assert {"--tune", "--bursts", "--sense", "--look"} < {line.split()[0] for line in lines}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--bursts --sense 1", "give only one"),
        ("--look 80", "--array"),
        ("--bursts --use 4,0", "names channel 4, but in.cf32 has 4 channels"),
        ("--bursts --use 1,1", "named twice"),
        ("--bursts --use 1", "two antennas"),
        ("--sense 1-2", "not a list of channels"),
        ("--sense 3", "channels are 0 to 2"),
        ("--bursts --calibration c.json", "--array"),
    ],
)
def test_mistakes_are_named(jammed, words, cause):
    assert cause in refusal("run", *overriding(jammed[1], *words.split()), "--output", "out")


def test_use_picks_and_orders_the_channels_on_other_verbs(here, jammed):
    cli("record", *jammed[1], "--output", "out")
    whole = np.fromfile("in.cf32", "<c8").reshape(-1, 4)
    assert np.array_equal(read_output(here / "out", 3), whole[:, [1, 0, 2]])
    assert len(json.loads(cli("info", *jammed[1], "--json").stdout)["channels"]) == 3


def test_separate_gives_each_sources_level_bandwidth_and_bearing(here, rng):
    sent = np.column_stack([shifted(hiss(rng, COUNT, 0.1), 0.2), fm(rng, COUNT, 0.05)])
    signatures = CIRCLE.voltages([70, 200])
    signatures /= np.sqrt(np.mean(abs(signatures) ** 2, axis=1, keepdims=True))
    write_sigmf(here / "in.sigmf-meta", (sent * [100, 10]) @ signatures + noise(rng, COUNT, 5))
    words = ["in.sigmf-meta", "--array", write_array(here / "a.yaml", CIRCLE), "--output", "out"]
    first, second = json.loads(cli("separate", *words, "--json").stdout)["sources"]
    assert (first["azimuth_deg"], second["azimuth_deg"]) == pytest.approx((70, 200), abs=2)
    assert (first["power_db"], second["power_db"]) == pytest.approx((40, 20), abs=0.5)
    assert (first["offset_hz"], first["bandwidth_hz"]) == pytest.approx((200e3, 100e3), abs=8e3)
    assert sinr_db(read_output(here / "out", 2)[:, 1], sent[:, 1]) > 22
    assert "bandwidth" in cli("separate", *words).stdout


def test_separate_finds_a_source_that_begins_late(here, rng):
    late = fm(rng, 2 * COUNT, 0.1) * (np.arange(2 * COUNT) > 200_000)
    x = uncalibrated(rng, [(fm(rng, 2 * COUNT, 0.1), 30, 25), (late, 150, 25)])
    cli("separate", write_sigmf(here / "in.sigmf-meta", x), "--output", "out")
    assert sinr_db(read_output(here / "out", 2)[200_000:, 1], late[200_000:]) > 20


def test_a_delayed_channel_is_aligned_with_or_without_a_calibration(here, rng):
    count, rate_hz = 2**18, 250e3
    tone = np.exp(2j * np.pi * 50.7e3 / rate_hz * np.arange(count))
    x = np.outer(tone, [1, 1j]) + np.outer(60 * noise(rng, count), [1, -0.7])
    x += 0.1 * noise(rng, count, 2)
    run = ("run", "in.sigmf-meta", "--offset", "50k", "--demodulate", "usb", "--output", "o.wav")
    write_sigmf(here / "in.sigmf-meta", x, sample_rate=rate_hz)
    assert not cli(*run).stderr
    x[:, 1] = np.roll(x[:, 1], 7)
    write_sigmf(here / "in.sigmf-meta", x, sample_rate=rate_hz)
    for done in (cli("separate", *run[1:], "--sources", "2"), cli(*run)):
        assert ("channel 1 is 7 samples behind" in done.stdout, done.stderr) == (True, "")
    assert sinad_db(scipy.io.wavfile.read("o.wav")[1], 700) > 20
    (here / "any.yaml").write_text("format: 1\nlayout: {type: line, count: 2, spacing_m: 1}")
    cli("calibrate", "--array", "any.yaml", "--common", "in.sigmf-meta", "--output", "cal.json")
    assert "behind" not in cli(*run, "--array", "any.yaml", "--calibration", "cal.json").stdout
    assert sinad_db(scipy.io.wavfile.read("o.wav")[1], 700) > 20
