"""INPUT from another program."""

import gzip
import json
import os
import shlex
import struct
import subprocess

import numpy as np
import pytest
from support.files import COMMAND, cli, read_output, refusal
from support.flowgraphs import wait_until
from support.recordings import chunk, wav_of
from support.signals import noise

from gnuradio.nullsteer.recordings.formats import Hints
from gnuradio.nullsteer.recordings.pipes import Pipes

_RNG = np.random.default_rng(0)
_HEARD = np.outer(noise(_RNG, 300_000), [900, 900j]) + 30 * noise(_RNG, 300_000, 2)
COUNTS = np.rint(_HEARD.view(float)).astype("<i2")
X = (COUNTS / 32768).view(complex).astype(np.complex64)
RAW = ("--format", "ci16_le", "--channels", "2", "--rate", "1M")
LINRAD = struct.pack("<iddiiiiiB", -1, 1.7e9, 7.1, 1, 38, 2, 4, 1_000_000, 0) + COUNTS.tobytes()


def piped(data, *words, status=0):
    done = subprocess.run([*COMMAND, *words], input=data, capture_output=True, timeout=60)
    assert done.returncode == status, done.stderr
    return done.stdout, done.stderr.decode()


def shell(line):
    line = line.replace("nullsteer", shlex.join(COMMAND))
    subprocess.run(["bash", "-o", "pipefail", "-c", line], check=True, timeout=60)


@pytest.mark.parametrize("name", ["-", "/dev/stdin"])
def test_a_pipe_gives_what_its_file_would(here, name):
    COUNTS.tofile("in.bin")
    cli("run", "in.bin", *RAW, "--sense", 1, "--output", "o.cf32")
    words = ("run", name, *RAW, "--sense", "1", "--output", "-")
    assert piped(COUNTS.tobytes(), *words)[0] == (here / "o.cf32").read_bytes()


@pytest.mark.parametrize(
    "line",
    [
        "cat in.bin | sox -V1 -t s16 -r 1000k -c 4 - -t wav -b 24 - | nullsteer record -",
        "nullsteer record - < in.wav",
        "nullsteer record <(sox -D in.wav -t wav - remix 1 2) <(sox -D in.wav -t wav - remix 3 4)",
        "mkfifo pipe; cat in.wav > pipe & nullsteer record pipe",
    ],
)
def test_from_sox_a_redirection_a_pipe_for_each_channel_and_a_named_one(here, line):
    COUNTS.tofile("in.bin")
    (here / "in.wav").write_bytes(wav_of(4, 10**6, chunk(b"data", COUNTS.tobytes())))
    shell(f"{line} --output o")
    assert np.array_equal(read_output(here / "o", 2), X)


def test_rsp_recorders_header_is_read_and_info_counts_what_came(here):
    facts = json.loads(piped(LINRAD[: 41 + 8 * 9000], "info", "-", "--json")[0])
    assert (facts["samples"], facts["frequency_hz"], len(facts["channels"])) == (9000, 7.1e6, 2)
    assert facts["time_utc"] == "2023-11-14T22:13:20.000Z"


def test_separate_reads_it_only_once(here):
    piped(LINRAD, "separate", "-", "--output", "o")
    assert len(read_output(here / "o", 2)) == len(X)


@pytest.mark.parametrize("step", [1, 7, 5000])
def test_chunks_of_samples_may_arrive_in_any_pieces(here, step):
    body = b"".join(chunk(b"kiwi", bytes(9)) + chunk(b"data", n.tobytes()) for n in COUNTS[:90])
    data = wav_of(4, 8000, body + chunk(b"LIST", b"INFO"))
    reader, writer = os.pipe()
    os.write(writer, data[:512])
    pipes, got = Pipes([here / f"/dev/fd/{reader}"], Hints()), []
    room = np.empty((1000, 2), "c8")
    for start in range(512, len(data), step):
        os.write(writer, data[start : start + step])
        if start % 500 == 12:
            got.append(room[: pipes.read(room)].copy())
    os.close(writer)
    while (count := pipes.read(room)) is not None:
        got.append(room[:count].copy())
    os.close(reader)
    assert np.array_equal(np.concatenate(got), X[:90])


@pytest.mark.parametrize(
    ("data", "words", "cause"),
    [
        (b"", RAW, "before any samples"),
        (b"abc", RAW, "before any samples"),
        (bytes(999), (), "add --format"),
        (gzip.compress(bytes(99)), RAW, "save this to a file"),
        (bytes(999), (*RAW, "--loop"), "leave out --loop"),
    ],
    ids=["empty", "short", "unknown", "packed", "loop"],
)
def test_what_cannot_be_read_leaves_an_earlier_output_alone(here, data, words, cause):
    (here / "o.cf32").write_text("earlier")
    said = piped(data, "record", "-", *words, "--output", "o.cf32", status=2)[1]
    assert (cause in said, said.count("\n")) == (True, 1)
    assert [path.read_text() for path in here.iterdir()] == ["earlier"]


def test_a_writer_that_stalls_can_be_left_with_what_it_gave(here):
    command = [*COMMAND, "record", "-", "--output", "o"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        process.stdin.write(LINRAD)
        process.stdin.flush()
        wait_until(lambda: sum(p.stat().st_size for p in here.glob("o.sigmf-data")) == X.nbytes)
        process.terminate()
        assert process.wait(30) == 0
    assert np.array_equal(read_output(here / "o", 2), X)


def test_a_terminal_is_refused(here):
    ours, theirs = os.openpty()
    assert "terminal" in refusal("info", "-", *RAW, stdin=theirs)
    for descriptor in (ours, theirs):
        os.close(descriptor)
