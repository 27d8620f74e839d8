"""--known and --signature."""

import json
import re

import numpy as np
import pytest
import sigmf
from gnuradio import nullsteer
from scipy import io, signal
from support.cues import shifted
from support.files import cli, read_output, refusal, write_sigmf
from support.links import bpsk, framed
from support.signals import noise, sinr_db

RATE_HZ, COUNT, SIGNATURE = 480_000, 80_000, np.array([1, 0.5j, -0.8])
PREAMBLE = bpsk(np.random.default_rng(0), 800, 0.31).real
STARTS = np.arange(500, COUNT - 800, 5000)


@pytest.fixture
def sent(here, rng):
    sent = shifted(framed(PREAMBLE, bpsk(rng, COUNT, 0.31), 5000, 500), 1200 / RATE_HZ)
    x = np.outer(sent, SIGNATURE) + np.outer(30 * bpsk(rng, COUNT, 0.31), [1, -1, 1])
    write_sigmf(here / "in.sigmf-meta", x + 0.05 * noise(rng, COUNT, 3), sample_rate=RATE_HZ)
    np.save("p.npy", PREAMBLE)
    return sent


def holds(here, sent):
    return sinr_db(read_output(here / "out")[300:-300], sent[300:-300]) > 22


def halved():
    return signal.resample(np.pad(PREAMBLE, (0, 800)), 800)[:400]


SAVERS = {
    "real.npy": lambda name: np.save(name, PREAMBLE),
    "row.npy": lambda name: np.save(name, PREAMBLE[None] * 1j),
    "raw.cf32": lambda name: PREAMBLE.astype("<c8").tofile(name),
    "raw.cs16": lambda name: (np.c_[PREAMBLE, 0 * PREAMBLE] * 9000).astype("<i2").tofile(name),
    "real.mat": lambda name: io.savemat(name, {"preamble": PREAMBLE}),
    "complex.mat": lambda name: io.savemat(name, {"preamble": PREAMBLE * 1j}),
    "mono.wav": lambda name: io.wavfile.write(name, RATE_HZ // 2, (9000 * halved()).astype("<i2")),
    "iq.wav": lambda name: io.wavfile.write(name, RATE_HZ // 2, np.c_[halved(), halved()] / 9),
    "slow.sigmf-meta": lambda name: write_sigmf(name, halved()[:, None], sample_rate=RATE_HZ / 2),
}


@pytest.mark.parametrize("name", SAVERS)
def test_the_waveform_comes_from_any_one_channel_recording(here, sent, name):
    SAVERS[name](here / name)
    assert cli("run", "in", "--known", name, "--output", "out").stderr == ""
    assert holds(here, sent)
    assert sinr_db(nullsteer.load_waveform(name, RATE_HZ), PREAMBLE) > 25


def test_a_flag_gives_the_rate_that_the_file_does_not(here, sent):
    np.save("slow.npy", halved())
    lost = cli("run", "in", "--known", "slow.npy", "--output", "out")
    assert lost.stderr.count("has not been found") == 1
    cli("run", "in", "--known", "slow.npy", "--known-rate", "240k", "--output", "out")
    assert holds(here, sent)


@pytest.mark.parametrize("band", ["", "--offset 1k --width 200k --decimate 2"])
def test_the_occurrences_are_reported_and_annotated(here, sent, band):
    done = cli("run", "in", "--known", "p.npy", *band.split(), "--output", "out")
    assert re.search(r"occurrences +16, at an SINR of [23]\d", done.stdout)
    recording = sigmf.sigmffile.fromfile(str(here / "out"))
    recording.validate()
    notes = recording.get_annotations()
    assert [each["core:sample_start"] for each in notes] == list(STARTS // (2 if band else 1))
    offsets_hz = [each["nullsteer:carrier_offset_hz"] for each in notes]
    assert offsets_hz == pytest.approx([200 if band else 1200] * 16, abs=5)


def test_a_signature_is_taken_as_typed_printed_listed_or_saved(here, sent):
    printed = cli("run", "in", "--known", "p.npy", "--save-weights", "w.json", "--output", "out")
    sources = json.loads(cli("separate", "in", "--json", "--output", "both").stdout)["sources"]
    for form in (
        "1,0.5j,-0.8",
        "[(1+0j), 0.5i, -0.8]",
        "1@0,0.5@90,0.8@180",
        re.search(r"signature +(\S+)", printed.stdout)[1],
        json.dumps(min(sources, key=lambda each: each["power_db"])["signature"]),
        "w.json",
    ):
        assert cli("run", "in", "--signature", form, "--output", "out").stderr == ""
        assert holds(here, sent), form


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--known in.sigmf-meta", "a waveform has one channel, and this has 3"),
        ("--known missing.npy", "missing.npy"),
        ("--known short.npy", "3 channels need 19"),
        ("--known long.npy", "the limit is 32768"),
        ("--known p.npy --known-rate 24M", "outside"),
        ("--known p.npy --bursts", "both choose the signal"),
        ("--bursts --known-rate 1M", "add --known"),
        ("--signature 1,2", "2 gains, and there are 3 channels"),
        ("--signature 1,x,3", "is no signature"),
        ("--signature missing.json", "missing.json"),
    ],
)
def test_mistakes_are_refused_with_their_cause(here, sent, flags, cause):
    np.save("short.npy", PREAMBLE[:40])
    np.save("long.npy", np.resize(PREAMBLE, 40_000))
    assert cause in refusal("run", "in", *flags.split(), "--output", "out")
    assert not list(here.glob("out*"))
