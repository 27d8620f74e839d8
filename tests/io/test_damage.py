"""Damaged input gets a clear refusal or is read; nothing else may happen."""

import contextlib
import json
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.files import ROOT
from support.recordings import WRITERS

from gnuradio.nullsteer import InputError, apply_weights, load_array, load_scene, load_weights
from gnuradio.nullsteer.io.array_file import read_positions
from gnuradio.nullsteer.io.calibration_file import read_calibration
from gnuradio.nullsteer.io.response_table import read_responses
from gnuradio.nullsteer.io.touchstone import read_impedances
from gnuradio.nullsteer.io.weights_file import read_weights
from gnuradio.nullsteer.recordings.formats import Hints, open_recording

pytestmark = pytest.mark.filterwarnings("ignore")
STORED = ROOT / "tests/stored/format-1"
READERS = {
    "array.yaml": load_array,
    "scene.yaml": load_scene,
    "positions.csv": read_positions,
    "responses.csv": lambda path: read_responses(path, 3),
    "calibration.json": read_calibration,
    "weights.json": lambda path: read_weights(path, 3),
    "table.json": lambda path: read_weights(path, 3),
    "../format-2/learned.json": lambda path: apply_weights(np.ones((9, 2)), load_weights(path)),
    "pair.s2p": read_impedances,
}
SCRAPS = [
    *(bytes([byte]) for byte in b'\0\xff\n\t ,;:-.[]{}"&*#!09e'),
    b"1e999",
    b"9" * 30,
    b"null",
    b"[]",
    b"NaN",
    b"\xff" * 4,
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from([b"", *SCRAPS])),
    min_size=1,
    max_size=3,
)


def damaged(content, edits, reach=None):
    for place, length, scrap in edits:
        at = int(place * min(len(content), reach or len(content)))
        content = content[:at] + scrap + content[at + (len(scrap) if reach else length) :]
    return content


@pytest.mark.parametrize("name", READERS)
@settings(max_examples=200)
@given(edits=EDITS)
def test_typed_and_stored_files(name, edits):
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(InputError):
        (path := Path(folder, Path(name).name)).write_bytes(
            damaged((STORED / name).read_bytes(), edits)
        )
        assert READERS[name](path) is not None


@pytest.mark.parametrize(
    "name",
    [
        "sigmf_with_header_bytes",
        "sigmf_collection",
        "sigmf_archive",
        "npy, channel first",
        "wav <i2",
        "heimdall_folder",
    ],
)
@settings(max_examples=150)
@given(edits=EDITS, kept=st.sampled_from([1, 1, 1, 0.9, 0.1]))
def test_recordings(name, edits, kept):
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(InputError):
        paths, _, _ = WRITERS[name](Path(folder), np.full((200, 3), 0.5j))
        victim = paths[0] if paths[0].is_file() else paths[0] / "VEGAM_1.iqf"
        content = victim.read_bytes()
        reach = {".iqf": 256, ".WAV": 48, ".npy": 128, ".sigmf": len(content)}.get(victim.suffix)
        victim.write_bytes(damaged(content, edits, reach)[: int(kept * len(content)) + 99])
        samples = open_recording(paths, Hints(channels=3)).samples
        samples.read(0, np.empty((samples.length, samples.channels), np.complex64))
        assert samples.length > 0


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("array.yaml", "#" * 2**21, "limit of 1 MiB"),
        (
            "array.yaml",
            "a: &a [x, x]\n" + "".join(f"k{n}: &a [*a, *a]\n" for n in range(99)),
            "unknown key",
        ),
        ("positions.csv", "1,2\n" * 300000, "limit of 200,000 rows"),
        ("calibration.json", "[" * 100000, "nested too deeply"),
        ("weights.json", json.dumps({"format": 3}), "reads up to format 2"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_past_a_limit_is_refused_by_name(here, name, content, cause):
    (here / name).write_text(content)
    with pytest.raises(InputError, match=cause):
        READERS[name](here / name)
