"""Recorders' own headers, each written here as its recorder does."""

import hashlib
import json
import struct
import tarfile

import h5py
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from hypothesis import given
from hypothesis import strategies as st
from support.files import cli, write_sigmf
from support.flowgraphs import tag

from gnuradio.nullsteer import InputError, InputWarning
from gnuradio.nullsteer.recordings.formats import Hints, open_recording

COUNTS = np.random.default_rng(0).integers(-2000, 2000, (3000, 4)).astype("<i2")
X = (COUNTS / 32768).view(complex).astype(np.complex64)
LINRAD = struct.pack("<iddiiiiiB", -1, 1.7e9, 7.1, 1, 38, 2, 4, 2000000, 0) + COUNTS.tobytes()


def read(path, *hints):
    recording = open_recording([path], Hints(*hints))
    samples = np.empty((min(recording.samples.length, 5000), recording.samples.channels), "c8")
    recording.samples.read(0, samples)
    return recording, samples


def wav(size=COUNTS.nbytes, before=b"", magic=b"RIFF"):
    layout = b"WAVEfmt " + struct.pack("<IHHIIHH", 16, 1, 4, 2000000, 16000000, 8, 16)
    return magic + bytes(4) + layout + before + b"data" + struct.pack("<I", size) + COUNTS.tobytes()


@pytest.mark.parametrize(
    "content", [LINRAD, wav(), wav(magic=b"BW64")], ids=["linrad", "wav", "bw64"]
)
def test_a_header_is_never_read_as_samples(here, content):
    (here / "a.raw").write_bytes(content)
    with pytest.warns(InputWarning, match="--format is not used"):
        recording, samples = read(here / "a.raw", "cf32_le", 2)
    assert (np.array_equal(samples, X), recording.sample_rate_hz) == (True, 2e6)


def test_a_wav_with_a_stale_or_wrapped_size_is_read_to_its_end(here):
    (here / "stale.wav").write_bytes(wav(800))
    with (here / "wrapped.wav").open("wb") as file:
        file.truncate(file.write(wav()) + 2**32)
    with pytest.warns(InputWarning, match="longer than its header"):
        lengths = [read(here / name)[0].samples.length for name in ("stale.wav", "wrapped.wav")]
    assert lengths == [3000, 3000 + 2**29]
    (here / "tagged.wav").write_bytes(wav() + b"LIST\4\0\0\0INFO")
    assert read(here / "tagged.wav")[0].samples.length == 3000


@pytest.mark.parametrize(
    ("name", "before"),
    [
        ("a.wav", b"auxi" + struct.pack("<I32xI128x", 164, 7100000)),
        ("SDRuno_20200907_184033Z_7100kHz.wav", b""),
        ("baseband_7100000Hz_12-00-00_01-01-2024.wav", b""),
    ],
)
def test_a_wavs_frequency(here, name, before):
    (here / name).write_bytes(wav(before=before))
    assert read(here / name)[0].frequency_hz == 7.1e6


def file_meta(path):
    graph = gr.top_block()
    sink = blocks.file_meta_sink(
        16, str(path), 1e6, 1, blocks.GR_FILE_FLOAT, True, 700, pmt.make_dict(), False
    )
    graph.connect(blocks.vector_source_c(X.ravel(), False, 2, [tag(0, "rx_freq", 915e6)]), sink)
    graph.run()
    sink.close()
    return path


def test_gnu_radios_file_meta(here):
    recording, samples = read(file_meta(here / "a.dat"))
    assert (np.array_equal(samples, X), recording.frequency_hz) == (True, 915e6)
    assert not any("gap" in tags for tags in recording.marks.values())


@pytest.mark.filterwarnings("ignore::gnuradio.nullsteer.errors.InputWarning")
@given(
    st.sampled_from([0, 1, 2]),
    st.integers(0, 400),
    st.binary(min_size=1, max_size=6),
    st.booleans(),
)
def test_a_damaged_header_is_read_or_refused(tmp_path_factory, which, at, junk, is_cut):
    path = tmp_path_factory.getbasetemp() / "damaged"
    whole = file_meta(path).read_bytes() if which == 2 else (LINRAD, wav())[which]
    at %= 400 if which == 2 else 48
    path.write_bytes(whole[:at] + junk + whole[at + len(junk) :] * (not is_cut))
    try:
        recording, _ = read(path)
    except InputError:
        return
    assert 0 < recording.samples.length <= len(whole)


def test_bladerfs_csv_and_matlab_7_3(here):
    np.savetxt("a.csv", COUNTS, "%d", ", ")
    assert np.array_equal(read(here / "a.csv")[1], 16 * X)
    with h5py.File("a.mat", "w", userblock_size=512) as file:
        file["x"] = X.T.astype(complex, order="C").view([("real", "f8"), ("imag", "f8")])
    with (here / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert np.array_equal(read(here / "a.mat")[1], X)


def member(here, name, samples, captures=({},), **header):
    path = write_sigmf(here / f"{name}.sigmf-meta", samples)
    document = json.loads(path.read_text())
    document["global"] |= header
    document["captures"] = [{"core:sample_start": 0, **capture} for capture in captures]
    path.write_text(json.dumps(document))
    return path


def collection(here, *names):
    streams = {"collection": {"core:streams": [{"name": name} for name in names]}}
    (here / "c.sigmf-collection").write_text(json.dumps(streams))
    return here / "c.sigmf-collection"


def test_the_spatial_extension_orders_and_aligns_the_channels(here):
    member(here, "a", 1j * X[:, 1:], [{"spatial:phase_offset": 90}], **{"spatial:channel_index": 1})
    member(here, "b", X[:, :1], **{"spatial:channel_index": 0})
    assert np.allclose(read(collection(here, "a", "b"))[1], X, atol=1e-7)


def test_other_positions_than_the_array_files_are_reported(here):
    points = [{"point": [0, y, 0]} for y in (0, 0.5)]
    member(here, "a", X, [{"spatial:element_geometry": points, "core:frequency": 3e8}])
    (here / "a.yaml").write_text("format: 1\nlayout: {type: line, count: 2, spacing_m: 0.5}")
    assert "other antenna positions" in cli("doa", "a", "--array", "a.yaml").stderr


@pytest.mark.parametrize(
    ("captures", "header", "cause"),
    [
        ([{}, {"core:sample_start": 9, "core:global_index": 20}], {}, "lose different samples"),
        ([{}, {"core:sample_start": 9, "core:sample_rate": 5}], {}, "rate changes"),
        ([{}], {"core:extensions": [{"name": "packed", "optional": False}]}, "'packed'"),
    ],
)
def test_what_would_change_the_samples_meaning_is_refused(here, captures, header, cause):
    member(here, "a", X[:, :1])
    member(here, "b", X[:, 1:], captures, **header)
    with pytest.raises(InputError, match=cause):
        read(collection(here, "a", "b"))


def test_an_archives_members_keep_their_folders(here):
    with tarfile.open("a.sigmf", "w") as archive:
        archive.add(collection(here, "left/x", "right/x").name)
        for folder, samples in (("left", X[:, :1]), ("right", X[:, 1:])):
            (here / folder).mkdir()
            member(here / folder, "x", samples)
            archive.add(folder)
    assert np.array_equal(read(here / "a.sigmf")[1], X)


def test_a_time_zone_counts(here):
    path = member(here, "a", X, [{"core:datetime": "2023-11-15T00:13:20.25+02:00"}])
    assert read(path)[0].marks[0]["rx_time"] == (1_700_000_000, 0.25)


@pytest.mark.parametrize("is_whole", [True, False])
def test_info_checks_the_sha512(here, is_whole):
    member(here, "a", X, **{"core:sha512": hashlib.sha512(X.tobytes() * is_whole).hexdigest()})
    assert ("does not match" in cli("info", "a").stderr) != is_whole
