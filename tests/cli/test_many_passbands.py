"""`run --settings`, and what reaches the outputs of any run."""

import json
import os
import resource
import signal
import subprocess

import numpy as np
import pytest
import scipy.io.wavfile
import sigmf
import yaml
from scipy import signal as filters
from support.busy import CENTRE_HZ, fm_of, level_db, on_air, sound_in
from support.cues import shifted, uncalibrated
from support.files import COMMAND, ROOT, cli, read_output, refusal, write_sigmf
from support.flowgraphs import wait_until
from support.heimdall import Heimdall
from support.signals import noise
from support.sound import sinad_db, tone_in_fm
from support.waveforms import hiss

RATE = 96e3
HEARD = {"tune_hz": "145.02M", "demodulate": "fm"}


def write_settings(path, *passbands, **more):
    path.write_text(yaml.safe_dump({"format": 1, **more, "passbands": list(passbands)}))


@pytest.fixture
def overs(here, rng):
    """On from 1 to 2 s and from 4 to 5 s, of 6."""
    is_on = np.arange(int(6 * RATE)) // RATE % 3 == 1
    samples = on_air(rng, RATE, [(tone_in_fm(1000, len(is_on), RATE) * is_on, 20e3, 25)])
    write_sigmf(here / "in.sigmf-meta", samples, CENTRE_HZ, sample_rate=RATE)
    return samples


def packets_on_air(here, station, count, rate_hz, length):
    """Dire Wolf's own generator makes the tones, and they key a transmitter."""
    lines = [f"{station}>APRS:message {n} from under the jammer" for n in range(count)]
    (here / "lines").write_text("\n".join(lines))
    words = ["gen_packets", "-r", "48000", "-o", "tones.wav", "lines"]
    subprocess.run(words, check=True, capture_output=True)
    tones = filters.resample_poly(scipy.io.wavfile.read("tones.wav")[1] * 1.0, int(rate_hz), 48000)
    sent = fm_of(tones / abs(tones).max(), rate_hz, 3000)
    return np.pad(sent, (int(rate_hz), length))[:length]


def decoded(path):
    said = subprocess.run(["atest", path], capture_output=True, check=False).stdout
    return said.count(b"N0ONE>APRS:message"), said.count(b"N0TWO>APRS:message")


def test_one_run_gives_two_passbands_of_packets_to_a_decoder_and_a_third_as_sound(here, rng):
    rate_hz, count = 240e3, 7 * 240_000
    one, two = (packets_on_air(here, name, 8, rate_hz, count) for name in ("N0ONE", "N0TWO"))
    stations = [(one, -70e3, 40), (two, 10e3, 130), (tone_in_fm(1000, count, rate_hz), 80e3, 300)]
    sources = [(shifted(sent, at / rate_hz), azimuth, 10) for sent, at, azimuth in stations]
    samples = uncalibrated(rng, [*sources, (hiss(rng, count, 0.95), 220, 50)])
    write_sigmf(here / "in.sigmf-meta", samples, CENTRE_HZ, sample_rate=rate_hz)
    flat = {"demodulate": "fm-flat", "tune_hz": "144.93M"}
    write_settings(
        here / "s.yaml",
        flat | {"name": "One", "output": "one.wav"},
        flat | {"tune_hz": "145.01M", "bursts": True, "squelch_db": 6, "output": "two.wav"},
        HEARD | {"tune_hz": "145.08M", "output": "voice.wav"},
        flat | {"one_antenna": True, "output": "antenna.wav"},
    )
    done = cli("run", "in.sigmf-meta", "--settings", "s.yaml")
    assert [*map(decoded, ("one.wav", "two.wav", "antenna.wav"))] == [(8, 0), (0, 8), (0, 0)]
    assert sinad_db(sound_in("voice.wav"), 1000) > 25
    assert done.stdout.splitlines()[1].split()[:3] == ["One", "144.93", "MHz"]


def test_all_256_are_served(here, rng):
    sent = [(np.ones(48_000), 1000 * n - 20e3, 30) for n in (0, 40)]
    write_sigmf(here / "in.sigmf-meta", on_air(rng, RATE, sent, 20, 2), sample_rate=RATE)
    bands = [
        {"offset_hz": 250 * n - 32e3, "width_hz": 2e3, "output": f"{n}.cf32"} for n in range(256)
    ]
    write_settings(here / "s.yaml", *bands, input="in.sigmf-meta")
    assert len(cli("run", "--settings", "s.yaml").stdout.splitlines()) == 257
    carriers = [abs(np.fromfile(f"{n}.cf32", "c8").mean()) for n in range(256)]
    assert sorted(np.argsort(carriers)[-2:]) == [48, 208]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("in --tune 145M --output a --tune 145.01M --output b", "--tune is given twice"),
        ("in --bursts --output a --output=b", "use --settings FILE"),
        ("in --settings s.yaml --squelch 6", "put it in the file, as squelch_db"),
        ("--settings s.yaml", "name the INPUT"),
        ("in --settings bare.yaml", "passband '1': 'output' is missing"),
        ("in --bursts", "--output OUT"),
        ("in --settings in.sigmf-meta", "'format' is missing"),
        ("in --demodulate cw --pitch 9k --output o.wav", "from 100 Hz to 5 kHz"),
        ("in --demodulate fm --deemphasis 75e-6 --output o.wav", "50, 75 or 750"),
    ],
)
def test_mistakes_are_named(here, overs, words, cause):
    write_settings(here / "s.yaml", HEARD | {"output": "o.wav"})
    write_settings(here / "bare.yaml", HEARD)
    assert cause in refusal("run", *words.split())


def test_a_late_refusal_leaves_no_half_written_file(here, overs):
    np.save("x.npy", overs)
    before = {*here.iterdir()}
    words = ("--sources", 2, "--array", ROOT / "examples/kraken.yaml", "--output", "o")
    assert "--frequency" in refusal("separate", "x.npy", *words)
    assert {*here.iterdir()} == before


def test_a_recording_can_skip_the_silence_and_sigmf_keeps_its_times(here, overs):
    skipping = {"squelch_db": 6, "skip_silence": True}
    iq = {"tune_hz": "145.02M", "width_hz": "12.5k", "output": "iq"}
    write_settings(here / "s.yaml", HEARD | skipping | {"output": "o.wav"}, iq | skipping)
    assert cli("run", "in", "--settings", "s.yaml").stderr == ""
    sound = sound_in("o.wav")
    assert len(sound) / 48e3 == pytest.approx(2.6, abs=0.03)
    assert level_db(sound, 0.01, 0.03) == pytest.approx(level_db(sound, 1.32, 1.34), abs=1)
    sigmf.sigmffile.fromfile("iq.sigmf-meta").validate()
    captures = json.loads((here / "iq.sigmf-meta").read_text())["captures"]
    assert [each["core:global_index"] / 24e3 for each in captures] == pytest.approx(
        [0.9, 3.9], abs=0.02
    )


def test_an_output_that_fails_does_not_stop_the_rest(here, overs):
    (here / "big.cf32").write_text("earlier")
    big = {"name": "Big", "bursts": True, "output": "big.cf32"}
    write_settings(here / "s.yaml", big, HEARD | {"output": "o.wav"})

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6))

    done = cli("run", "in", "--settings", "s.yaml", status=2, preexec_fn=limit)
    assert done.stderr.splitlines()[-1].startswith("error: passband 'Big': cannot write big.cf32")
    assert (len(sound_in("o.wav")), (here / "big.cf32").read_text()) == (6 * 48_000, "earlier")


def test_a_radio_waits_for_no_reader(here, rng):
    """One pipe is never opened, and the other never read."""
    for name in ("unopened", "unread"):
        os.mkfifo(name)
    bands = [{"bursts": True, "output": name} for name in ("unopened", "unread")]
    write_settings(
        here / "s.yaml", *bands, {"offset_hz": 1e5, "demodulate": "am", "output": "o.wav"}
    )
    reader = os.open("unread", os.O_RDONLY | os.O_NONBLOCK)
    with Heimdall(noise(rng, 2**19, 2), 2**16) as server:
        command = [*COMMAND, "run", server.url, "--settings", "s.yaml"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            wait_until(lambda: (here / "o.wav").exists() and (here / "o.wav").stat().st_size > 6e5)
            process.send_signal(signal.SIGTERM)
            status, said = process.wait(60), process.stderr.read()
    os.close(reader)
    assert (status, said.count("does not keep up")) == (0, 2), said
    assert len(sound_in("o.wav")) > 3e5


@pytest.mark.parametrize(
    "words", ["--output o.wav", "--demodulate am --output o.wav", "--output -"]
)
def test_gaps_and_retunes_are_told_whatever_the_output(here, overs, words):
    places = [(0, 145e6, 0), (96_000, 145e6, 576_000), (192_000, 433e6, 672_000)]
    captures = [
        dict(zip(("sample_start", "frequency", "global_index"), n, strict=True)) for n in places
    ]
    write_sigmf(here / "in.sigmf-meta", overs, captures=captures, sample_rate=RATE)
    command = [*COMMAND, "run", "in", "--offset", "0", "--width", "12.5k", *words.split()]
    said = subprocess.run(command, capture_output=True, check=True).stderr.decode()
    assert ("retuned" in said, "1 gap" in said) == (True, True)


def test_a_change_of_rate_ends_only_the_files_that_cannot_hold_it(here, rng):
    """Heimdall's frames each give their rate."""
    script = {number: {"rate_hz": 1_200_000} for number in range(20, 999)}
    passbands = [
        {"name": "All", "bursts": True, "output": "all"},
        {"name": "Raw", "bursts": True, "output": "all.cf32"},
        {"offset_hz": 1e5, "width_hz": "12.5k", "output": "narrow"},
        {"offset_hz": 1e5, "demodulate": "fm", "output": "o.wav"},
    ]
    write_settings(here / "s.yaml", *passbands, samples=40 * 24_000)
    with Heimdall(noise(rng, 48_000, 2), 24_000, script) as server:
        said = cli("run", server.url, "--settings", "s.yaml", status=2).stderr
    assert "changed from 2,400,000 to 1,200,000 Hz, which one recording cannot hold" in said
    assert len(read_output(here / "all")) == len(np.fromfile("all.cf32", "c8")) == 20 * 24_000
    assert len(read_output(here / "narrow")) == pytest.approx(0.6 * 25e3, abs=2)
    assert len(sound_in("o.wav")) == pytest.approx(0.6 * 48e3, abs=4)
