"""A dated input's bearings, reports and outputs say when."""

import csv
import json

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nullsteer
from support.files import cli, write_array, write_sigmf
from support.flowgraphs import wait_until
from support.nec import FREQUENCY_HZ, whip_circle
from support.signals import noise

from gnuradio.nullsteer.recordings.formats import Hints, open_recording

RATE, NOON_S = 100_000, 1_767_355_200
CAPTURES = [
    {"sample_start": 0, "frequency": FREQUENCY_HZ, "datetime": "2026-01-02T13:00:00+01:00"},
    {"sample_start": RATE, "global_index": 61 * RATE},  # a minute is lost
]


@pytest.fixture(autouse=True)
def bursts(here, rng):
    wires, time = whip_circle(5), np.arange(2 * RATE)
    write_array(here / "a.yaml", wires)
    heard = (signature := wires.voltages([70])[0]) / abs(signature).mean()
    sent = 10 * noise(rng, len(time)) * (abs(time % RATE - 0.55 * RATE) < 0.05 * RATE)
    samples = np.outer(sent, heard) + noise(rng, len(time), 5)
    write_sigmf(here / "in.sigmf-meta", samples, captures=CAPTURES, sample_rate=RATE)
    write_sigmf(here / "undated.sigmf-meta", samples, sample_rate=RATE)


@pytest.mark.parametrize("words", ["--every 0.5", "--bursts", "--every 0.5 --offset 0 --width 20k"])
def test_a_track_has_the_clock_time_in_its_last_column_through_a_gap(words):
    printed = cli("doa", "in", "--array", "a.yaml", *words.split(), "--csv").stdout
    titles, *rows = csv.reader(printed.splitlines())
    assert (titles[0], titles[-1]) == ("time_s", "time_utc")
    times = np.array([row[-1].removesuffix("Z") for row in rows], "datetime64[us]")
    assert times.astype(int) / 1e6 - NOON_S == pytest.approx([0.5, 61.5], abs=1e-3)


def test_reports_have_it_only_if_the_input_does():
    def said(name):
        return [
            json.loads(cli("doa", name, "--array", "a.yaml", "--json").stdout)["sources"][0].get(
                "time_utc"
            ),
            cli("run", name, "--bursts", "--output", "o").stdout,
        ]

    began, report = said("in")
    assert began == "2026-01-02T12:00:00.000000Z"
    assert "2026-01-02T12:00:00.000Z to 2026-01-02T12:01:02.000Z" in report
    began, report = said("undated")
    assert (began, "Z" in report) == (None, False)


def test_the_blocks_bearings_have_it():
    graph, messages = gr.top_block(), blocks.message_debug()
    finder = nullsteer.direction_finder("a.yaml", FREQUENCY_HZ, 4096, RATE, interleaved=True)
    graph.connect(source := nullsteer.recording_source("in", interleaved=True), finder)
    graph.msg_connect(finder, "bearings", messages, "store")
    graph.run()
    assert source.failure is None
    found = (pmt.to_python(messages.get_message(n)) for n in range(messages.num_messages()))
    times = {each["offset"]: each["time_utc"] for each in found}
    assert (times[0], times[RATE]) == ("2026-01-02T12:00:00.000000Z", "2026-01-02T12:01:01.000000Z")


def test_outputs_that_begin_later_are_dated_too(here):
    band = {"name": "a", "offset_hz": 0, "width_hz": 20e3}
    with nullsteer.Receiver({"input": "in", "real_time": True, "passbands": [band]}) as receiver:
        wait_until(lambda: receiver.state()["input"]["samples"] > RATE // 4)
        outputs = [band | {"output": "a.wav"}, band | {"name": "b", "output": "b.sigmf-meta"}]
        receiver.change({"passbands": outputs})
        wait_until(lambda: receiver.state()["input"]["ended"])
    assert receiver.state()["input"]["time_utc"] == "2026-01-02T12:01:02.000Z"
    for name in ("a.wav", "b.sigmf-meta"):
        found = open_recording([here / name], Hints())
        missed_s = 2 - found.samples.length / found.sample_rate_hz
        assert (sum(found.start) - NOON_S) % 60 == pytest.approx(missed_s, abs=2e-3)
