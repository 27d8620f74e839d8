"""WAV files as simple readers want them, and as recorders write them."""

import struct
import subprocess
import wave
from contextlib import suppress
from datetime import datetime, timezone

import numpy as np
import pytest
import scipy.io.wavfile
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly
from support.files import COMMAND, cli, write_sigmf
from support.flowgraphs import wait_until
from support.recordings import chunk, spectravue, wav_of
from support.signals import noise, sinr_db

from gnuradio.nullsteer import InputError, InputWarning, read_recording
from gnuradio.nullsteer.recordings.formats import Hints, open_recording
from gnuradio.nullsteer.recordings.wav import read_wav
from gnuradio.nullsteer.recordings.wav_chunks import Layout, wav_header

COUNTS = np.random.default_rng(0).integers(-2000, 2000, (3000, 2)).astype("<i2")
X = (COUNTS / 32768).view(complex).astype(np.complex64)


def sox_says(path, flag):
    return int(subprocess.run(["soxi", flag, path], capture_output=True, check=True).stdout)


@pytest.mark.parametrize(("kind", "component"), [("cs16", "<i2"), ("cf32", "<f4")])
def test_sdr_plus_plus_reads_our_iq_from_byte_44_and_others_find_its_times(here, kind, component):
    dated = {"sample_start": 0, "frequency": 7.1e6, "datetime": "2026-03-01T23:59:59.75Z"}
    write_sigmf(here / "in.sigmf-meta", X, captures=[dated], sample_rate=2000)
    cli("record", "in", "--output", "o.wav", "--output-format", kind)
    raw = (here / "o.wav").read_bytes()
    assert (raw[12:16], struct.unpack_from("<I", raw, 24)) == (b"fmt ", (2000,))
    pairs = np.frombuffer(raw[44:], component).reshape(-1, 2)[-len(X) :]
    assert sinr_db(pairs.astype(float).view(complex)[:, 0], X[:, 0]) > 70
    start, stop = (2026, 3, 0, 1, 23, 59, 59, 750), (2026, 3, 1, 2, 0, 0, 1, 250)
    assert struct.unpack_from("<16HI", raw, raw.index(b"auxi") + 8) == (*start, *stop, 7_100_000)
    assert (sox_says("o.wav", "-s"), sox_says("o.wav", "-r")) == (3000, 2000)


@pytest.fixture
def packets(here):
    """Dire Wolf's four test packets, on FM."""
    subprocess.run(["gen_packets", "-r", "48000", "-o", "t.wav"], capture_output=True, check=True)
    tones = resample_poly(np.pad(scipy.io.wavfile.read("t.wav")[1] / 32768, 20_000), 2, 1)
    sent = np.exp(2j * np.pi * np.cumsum(tones) * 6000 / 96e3) * np.convolve(
        tones**2, [1] * 999, "same"
    ).astype(bool)
    samples = 30 * np.outer(sent, [1, 1j]) + noise(np.random.default_rng(0), len(sent), 2)
    write_sigmf(here / "in.sigmf-meta", samples, sample_rate=96e3)
    return [*COMMAND, "run", "in", "--demodulate", "fm-flat", "--output"]


def test_atest_and_multimon_read_sound_of_a_length_that_was_not_known(packets):
    subprocess.run([*packets, "o.wav", "--squelch", "6", "--skip-silence"], check=True)
    assert b"4 packets decoded" in subprocess.check_output(["atest", "o.wav"])
    printed = subprocess.check_output(["multimon-ng", "-q", "-a", "AFSK1200", "-t", "wav", "o.wav"])
    assert printed.count(b"quick brown fox") == 4
    piped = subprocess.check_output([*packets, "-"])
    assert b"4 packets decoded" in subprocess.check_output(["atest", "/dev/stdin"], input=piped)


def test_a_file_that_is_still_being_written_has_a_true_header(here, packets):
    def frames():
        with suppress(OSError, EOFError), wave.open("o.wav") as file:
            return file.getnframes()
        return 0

    with subprocess.Popen([*packets, "o.wav", "--loop", "--real-time"]) as process:
        try:
            wait_until(lambda: frames() > 20_000)
        finally:
            process.kill()
    assert 20_000 < frames() <= ((here / "o.wav").stat().st_size - 44) / 2


@pytest.mark.parametrize("component", ["<i2", "<f4"])
def test_past_four_gibibytes_iq_becomes_rf64_in_the_same_room(here, component):
    layout, size = Layout(np.dtype(component), 2, 48000, 7.1e6, (1_700_000_000, 0.5)), 5 * 2**30
    header = wav_header(layout, size, None, is_sound=False)
    assert (header[:4], len(header)) == (b"RF64", len(wav_header(layout, 8, None, False)))
    with (here / "big.wav").open("wb") as file:
        file.truncate(file.write(header) + size)  # sparse
    found = read_wav(here / "big.wav")
    assert (found.frequency_hz, found.start) == (7.1e6, (1_700_000_000, 0.5))
    assert found.samples.length == size // layout.frame_bytes


@pytest.mark.parametrize("tracks", [2, 10])
def test_and_sound_becomes_rf64_with_its_tracks_in_their_places(here, tracks):
    layout, frames = Layout(np.dtype("<i2"), tracks, 48000), 2**31
    with (here / "big.wav").open("wb") as file:
        file.seek(44 + (frames - 1) * 2 * tracks)  # sparse
        file.write(np.arange(tracks, dtype="<i2").tobytes())
        file.seek(0)
        file.write(wav_header(layout, frames * 2 * tracks, None, is_sound=True))
    length = read_wav(here / "big.wav").samples.length
    last = read_recording("big.wav", length - 1).samples.view("f4")[0] * 32768
    assert (frames - 10 < length < frames, [*last]) == (True, [*range(tracks)])


@given(st.lists(st.integers(1, COUNTS.nbytes - 1), max_size=40, unique=True), st.integers(0, 2999))
def test_every_chunk_of_samples_is_read(tmp_path_factory, cuts, start):
    pieces = np.split(COUNTS.reshape(-1).view("u1"), sorted(cuts))
    body = b"".join(chunk(b"kiwi", bytes(10)) + chunk(b"data", each.tobytes()) for each in pieces)
    (path := tmp_path_factory.getbasetemp() / "many.wav").write_bytes(wav_of(2, 12000, body))
    assert np.array_equal(read_recording(path, start).samples, X[start:])


def test_thousands_of_chunks_with_the_last_cut_off_and_files_joined_by_cat(here):
    body = b"".join(chunk(b"kiwi", bytes(10)) + chunk(b"data", n.tobytes()) for n in COUNTS)
    (here / "cut.wav").write_bytes(wav_of(2, 12000, body)[:-4])
    with pytest.warns(InputWarning, match="shorter than its header"):
        assert np.array_equal(read_recording("cut.wav").samples, X[:-1])
    one = wav_of(2, 12000, chunk(b"data", COUNTS.tobytes()))
    (here / "two.wav").write_bytes(one + one)
    assert np.array_equal(read_recording("two.wav").samples, np.tile(X, (2, 1)))
    (here / "mixed.wav").write_bytes(one + wav_of(2, 8000, chunk(b"data", COUNTS.tobytes())))
    with pytest.raises(InputError, match="format changes"):
        read_recording("mixed.wav")


NOON = datetime(2026, 1, 2, 12, tzinfo=timezone.utc)
CONSOLE = f'<?xml version="1.0"?><D RadioCenterFreq="7100000" UTCSeconds="{NOON.timestamp():.0f}"/>'


@pytest.mark.parametrize(
    ("name", "auxi"),
    [
        ("a.wav", spectravue(NOON, 7.1e6)),
        ("a.wav", chunk(b"auxi", CONSOLE.encode("utf-16-le"))),
        ("SDRSharp_20260102_120000Z_7100000Hz_IQ.wav", b""),
        ("HDSDR_20260102_120000Z_7100kHz_RF.wav", chunk(b"auxi", bytes(164))),
        ("SDRuno_19990101_000000Z_1kHz.wav", spectravue(NOON, 7.1e6)),
        ("20260102T120000Z_7100000_roof_iq.wav", b""),
        ("SDRconnect_IQ_20260102_070000_7100000HZ.wav", b""),
        ("baseband_7100000Hz_07-00-00_02-01-2026.wav", b""),
    ],
)
def test_each_recorders_time_and_frequency(here, new_york, name, auxi):
    (here / name).write_bytes(wav_of(2, 12000, auxi + chunk(b"data", COUNTS.tobytes())))
    found = open_recording([here / name], Hints())
    assert (found.frequency_hz, found.start) == (7.1e6, (NOON.timestamp(), 0))
