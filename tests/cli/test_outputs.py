import os
import subprocess

import numpy as np
import pytest
import scipy.io.wavfile
from support.cues import shifted, uncalibrated
from support.files import COMMAND, cli, refusal, write_sigmf
from support.signals import noise, sinr_db
from support.sound import sinad_db, tone_in_fm
from support.waveforms import hiss

RATE, COUNT = 240e3, 240_000


@pytest.fixture
def faint(here, rng):
    samples = 1e-5 * noise(rng, 100_001, 1)
    write_sigmf(here / "in.sigmf-meta", samples)
    return samples[:, 0]


@pytest.mark.parametrize(
    ("name", "component", "least_db"),
    [("o.cu8", "u1", 30), ("o.CS16", "<i2", 75), ("o.cf32", "<f4", 120), ("o.wav", "<i2", 75)],
)
def test_each_format_holds_the_samples_at_a_good_level(faint, name, component, least_db):
    cli("record", "in.sigmf-meta", "--output", name)
    stored = scipy.io.wavfile.read(name)[1] if "wav" in name else np.fromfile(name, component)
    values = stored.astype(float).ravel() - 127.5 * (component == "u1")
    assert sinr_db(values.view(complex), faint) > least_db


def test_standard_output_holds_only_samples_and_a_closed_pipe_is_no_error(faint):
    words = [*COMMAND, "record", "in.sigmf-meta", "--output", "-"]
    whole = subprocess.run(words, capture_output=True, check=True)
    assert whole.stdout == faint.astype("<c8").tobytes()
    endless = [*words, "--loop", "--output-format", "cu8"]
    with subprocess.Popen(endless, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.read(1000)
        process.stdout.close()
        assert (process.wait(60), b"error" in process.stderr.read().lower()) == (0, False)


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_so_does_standard_output_by_another_name_even_into_a_file(here, faint, name):
    words = [*COMMAND, "record", "in.sigmf-meta", "--output", name]
    with (here / "o").open("wb") as file:
        subprocess.run(words, stdout=file, check=True)
    piped = subprocess.run(words, capture_output=True, check=True).stdout
    assert piped == (here / "o").read_bytes() == faint.astype("<c8").tobytes()


def test_a_named_pipe_stays_one(here, faint):
    os.mkfifo("pipe")
    with subprocess.Popen([*COMMAND, "record", "in.sigmf-meta", "--output", "pipe"]):
        assert (here / "pipe").read_bytes() == faint.astype("<c8").tobytes()
    assert (here / "pipe").is_fifo()


def modulated(mode):
    turn = np.exp(2j * np.pi * 1000 / RATE * np.arange(COUNT))
    kinds = {"am": 1 + 0.7 * turn.real, "usb": turn, "lsb": turn.conj()}
    return kinds[mode] if mode in kinds else tone_in_fm(1000, COUNT, RATE)


@pytest.mark.parametrize("mode", ["fm", "am", "usb", "lsb"])
def test_sound_from_under_a_jammer_45_db_stronger(here, rng, mode):
    sources = [(shifted(modulated(mode), 50e3 / RATE), 70, 12), (hiss(rng, COUNT, 0.9), 220, 57)]
    write_sigmf(here / "in.sigmf-meta", 1e-6 * uncalibrated(rng, sources), 145e6, sample_rate=RATE)
    cli("run", "in.sigmf-meta", "--tune", "145.05M", "--demodulate", mode, "--output", "o.wav")
    rate_hz, sound = scipy.io.wavfile.read("o.wav")
    assert (rate_hz, len(sound)) == (48000, pytest.approx(48000, abs=300))
    assert sinad_db(sound, 1000) > 22
    assert 4000 < abs(sound[24000:]).max() < 30000
    assert mode == "fm" or abs(sound.astype(int)).max() < 32000


def test_separate_gives_a_track_for_each_broadcast_station(here, rng):
    sent = [tone_in_fm(hz, 2 * COUNT, 2 * RATE, 50e3) for hz in (1000, 3300)]
    x = uncalibrated(rng, [(sent[0], 70, 25), (sent[1], 220, 20)])
    write_sigmf(here / "in.sigmf-meta", x, sample_rate=2 * RATE)
    cli("separate", "in.sigmf-meta", "--demodulate", "wfm", "--output", "o.wav")
    first, second = scipy.io.wavfile.read("o.wav")[1].T
    assert min(sinad_db(first, 1000), sinad_db(second, 3300)) > 30


def test_a_sound_device_gets_the_sound(here):
    """ALSA's own file device stands in for a card."""
    write_sigmf(here / "in.sigmf-meta", np.outer(modulated("fm"), [1, 1j]), sample_rate=RATE)
    (here / "alsa.conf").write_text('pcm.card { type file; slave.pcm { type null }; file "o.raw" }')
    environment = {**os.environ, "ALSA_CONFIG_PATH": str(here / "alsa.conf")}
    words = ("run", "in.sigmf-meta", "--demodulate", "fm", "--output")
    cli(*words, "audio://card", env=environment)
    assert sinad_db(np.fromfile("o.raw", "<i4"), 1000) > 30
    assert "no sound device" in refusal(*words, "audio://", env=environment)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--output udp://:1", "zmq://, rtl_tcp://, audio://"),
        ("--output audio://", "--demodulate"),
        ("--output o.cu8 --demodulate fm", "format of I/Q"),
        ("--output o --demodulate fm", ".wav"),
        ("--output o.cu8 --output-format cs16", "different formats"),
        ("--output o.mp3", "cannot write .mp3"),
    ],
)
def test_an_output_that_cannot_be_is_refused(faint, words, cause):
    assert cause in refusal("run", "in.sigmf-meta", "--bursts", *words.split())
