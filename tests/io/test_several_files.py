"""Files that are antennas, and files that follow each other."""

from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from support.files import write_sigmf
from support.recordings import chunk, spectravue, wav_of

from gnuradio.nullsteer import InputError, InputWarning
from gnuradio.nullsteer.recordings.formats import Hints, open_recording

pytestmark = pytest.mark.filterwarnings("error::gnuradio.nullsteer.errors.InputWarning")
RATE, NOON = 1000, datetime(2026, 1, 2, 12, tzinfo=timezone.utc)
COUNTS = np.random.default_rng(0).integers(-2000, 2000, (9 * RATE, 4)).astype("<i2")
X = (COUNTS / 32768).view(complex).astype(np.complex64)


def read(paths, *hints):
    recording = open_recording(paths, Hints(*hints))
    samples = np.empty((recording.samples.length, recording.samples.channels), "c8")
    recording.samples.read(0, samples)
    return recording, samples


def write(folder, form, first_s, last_s, channels=(0, 1), late_s=0, rate_hz=RATE, tuned_hz=7e6):
    rows, at = (
        slice(round(first_s * RATE), round(last_s * RATE)),
        NOON + timedelta(0, first_s + late_s),
    )
    data = COUNTS[rows].reshape(-1, 2, 2)[:, [*channels]].tobytes()
    path = folder / (at.strftime(form) if "%" in form else f"{channels}-{9 - first_s}{form}")
    if form == ".sigmf-meta":
        capture = {"sample_start": 0, "frequency": tuned_hz, "datetime": at.isoformat()}
        return write_sigmf(path, X[rows, [*channels]], captures=[capture], sample_rate=rate_hz)
    auxi = spectravue(at, tuned_hz) if form == ".wav" else b""
    whole = wav_of(2 * len(channels), rate_hz, auxi + chunk(b"data", data))
    path.write_bytes(whole if form.endswith(".wav") else data)
    return path


@pytest.mark.parametrize(
    ("form", "hints"),
    [
        (".wav", ()),
        (".sigmf-meta", ()),
        ("SDRuno_%Y%m%d_%H%M%SZ_7000kHz.wav", ()),
        ("baseband_7000000Hz_%H-%M-%S_%d-%m-%Y.wav", ()),
        ("iq_pcm16_ch2_cf7000000_sr1000_dt%Y%m%d-%H%M%S.raw", ()),
        ("roof-%Y-%m-%dT%H_%M_%S.bin", ("ci16_le", 2, None, RATE)),
        ("roof-%Y%m%d-%H%M%S.bin", ("ci16_le", 2)),
    ],
)
def test_files_that_follow_each_other_are_one_recording_in_any_order(here, form, hints):
    paths = [write(here, form, *span) for span in ((2.7, 5.4), (0, 2.7), (5.4, 9))]
    recording, samples = read(paths, *hints)
    assert np.array_equal(samples, X)
    assert not any("gap" in tags for tags in recording.marks.values())


@pytest.mark.parametrize("late_s", [0, 0.9])
def test_files_of_one_moment_are_antennas_in_the_order_given(here, late_s):
    paths = [write(here, ".wav", 0, 9, [1], late_s), write(here, ".wav", 0, 9, [0])]
    assert np.array_equal(read(paths)[1], X[:, ::-1])


def test_so_are_short_ones_whose_exact_times_overlap(here):
    paths = [write(here, ".sigmf-meta", 0, 0.1, [n], late_s=0.07 * n) for n in (0, 1)]
    assert np.array_equal(read(paths)[1], X[:100])


def test_each_antenna_may_come_in_parts(here):
    spans = ((0, 4), (4, 9))
    paths = [write(here, f"ant{n}_%Y%m%d_%H%M%S.wav", *span, [n]) for n in (0, 1) for span in spans]
    assert np.array_equal(read(paths)[1], X)


def test_antennas_that_a_script_saved_one_after_another_stay_antennas(here):
    paths = [write(here, f"ant{n}_%Y%m%d_%H%M%S.wav", 0, 1, [n], late_s=5 * n) for n in (0, 1)]
    assert np.array_equal(read(paths)[1], X[:RATE])


@pytest.mark.parametrize(("form", "pause_s"), [(".wav", 60), (".sigmf-meta", 0.25)])
def test_a_pause_is_a_gap_and_a_new_frequency_a_retune(here, form, pause_s):
    paths = [write(here, form, 0, 4), write(here, form, 4, 9, late_s=pause_s, tuned_hz=9e6)]
    with pytest.warns(InputWarning, match="one recording with a gap"):
        tags = read(paths)[0].marks[4 * RATE]
    assert (tags["gap"], tags["rx_freq"]) == (pause_s * RATE, 9e6)


def test_what_fits_neither_way_is_said(here):
    first = write(here, ".wav", 0, 6)
    with pytest.raises(InputError, match="in time, but has another sample rate"):
        read([first, write(here, ".wav", 6, 9, rate_hz=2000)])
    with pytest.raises(InputError, match="in time, but has 1 channel"):
        read([first, write(here, ".wav", 6, 9, [0])])
    with pytest.warns(InputWarning, match="begins 3 s after .* they overlap"):
        read([first, write(here, ".wav", 3, 9)])


@pytest.mark.parametrize(
    ("name", "stored", "channels"),
    [
        ("iq_pcm16_ch2_cf7000000_sr1000_dt20260102-070000.raw", COUNTS, 2),
        ("gqrx_20260102_120000_7000000_1000_fc.raw", X[:, :1], 1),
    ],
)
def test_a_raw_file_whose_name_says_all_needs_no_flag(here, new_york, name, stored, channels):
    stored.tofile(name)
    recording, samples = read([here / name])
    assert np.array_equal(samples, X[:, :channels])
    told = (recording.frequency_hz, recording.sample_rate_hz, recording.start)
    assert told == (7e6, RATE, (NOON.timestamp(), 0))
