import json
import resource
import signal
import subprocess
import time

import numpy as np
import pytest
import sigmf
from gnuradio import blocks, gr, nullsteer
from support.files import COMMAND, cli, read_output, refusal, write_array
from support.flowgraphs import collect, wait_until
from support.heimdall import EPOCH_MS, RATE_HZ, Heimdall
from support.nec import FREQUENCY_HZ, whip_circle
from support.signals import mixture, noise, sinr_db

from gnuradio.nullsteer.radios import kraken

LENGTH = 4096
pytestmark = pytest.mark.usefixtures("here")


@pytest.fixture
def samples(rng):
    return noise(rng, 16 * LENGTH, 5).astype(np.complex64)


def received(server, frames):
    graph, head = gr.top_block(), blocks.head(40, frames * LENGTH)
    graph.connect(source := nullsteer.kraken_source(port=server.port, interleaved=True), head)
    result = collect(graph, head)
    assert source.failure is None
    return result


@pytest.mark.parametrize(
    "fault",
    [
        "drop",
        "close",
        "nonsense",
        "stall",
        {"kind": 3},
        {"aligned": 0},
        {"calibrated": 0},
        {"noise_source": 1},
    ],
    ids=str,
)
def test_a_bad_frame_becomes_a_tagged_gap(samples, monkeypatch, fault):
    monkeypatch.setattr(kraken, "SILENCE_S", 1.0)
    with Heimdall(samples, LENGTH, {2: fault, 4: {"overdrive": 5}}) as server:
        result = received(server, 4)
    assert np.array_equal(
        result.samples, np.delete(samples, np.s_[2 * LENGTH : 3 * LENGTH], 0)[: 4 * LENGTH]
    )
    expected = [
        (0, "rx_freq", FREQUENCY_HZ),
        (0, "rx_rate", RATE_HZ),
        (0, "rx_time", (EPOCH_MS // 1000, 0)),
    ]
    expected += [(2 * LENGTH, "gap", LENGTH), (3 * LENGTH, "overdrive", 5)]
    assert all(tag in result.tags for tag in expected)
    assert server.commands == []


def test_run_doa_and_calibrate_take_a_kraken(rng, here):
    wires = whip_circle(5)
    write_array(here / "array.yaml", wires)
    samples, wanted = mixture(rng, wires.voltages([30, 150]), [0, 40], 13, 16 * LENGTH)
    with Heimdall(samples, LENGTH) as server:
        cli(
            "run",
            server.url,
            "--array",
            "array.yaml",
            "--look",
            30,
            "--samples",
            50000,
            "--output",
            "out",
        )
        found = json.loads(cli("doa", server.url, "--array", "array.yaml", "--json").stdout)
        cli(
            "calibrate",
            "--array",
            "array.yaml",
            "--source",
            f"{server.url}@150",
            "--output",
            "cal.json",
        )
    assert sinr_db(read_output(here / "out"), wanted[:50000]) > 15
    assert [source["azimuth_deg"] for source in found["sources"]] == pytest.approx(
        [150, 30], abs=0.5
    )
    assert nullsteer.load_array("array.yaml", "cal.json").calibration.antennas


def test_a_recording_keeps_gaps_and_retunes_and_replay_gives_them_back(samples):
    with Heimdall(samples, LENGTH, {1: "drop", 2: "drop", 4: {"frequency_hz": 868e6}}) as server:
        done = cli("record", server.url, "--samples", 3 * LENGTH, "--output", "x")
    assert "1 gap, in which 8,192 samples were lost" in done.stderr
    sigmf.sigmffile.fromfile("x.sigmf-meta").validate()
    tags = collect(gr.top_block(), nullsteer.recording_source("x.sigmf-meta")).tags
    assert {
        (LENGTH, "gap", 2 * LENGTH),
        (2 * LENGTH, "rx_freq", 868e6),
        (0, "rx_time", (EPOCH_MS // 1000, 0)),
    } <= set(tags)


def test_settings_are_sent_only_when_they_differ_and_are_confirmed(samples):
    record = ("--samples", 100, "--output", "x")
    with Heimdall(samples, LENGTH) as server:
        cli("record", server.url, "--frequency", FREQUENCY_HZ, "--gain", 15.7, *record)
        assert server.commands == []
        cli("record", server.url, "--frequency", "868M", "--gain", 30, *record)
        assert server.settings == {"frequency_hz": 868e6, "gain": 297}
        assert server.commands == [b"INIT", b"FREQ", b"GAIN", b"EXIT"]
    assert sigmf.sigmffile.fromfile("x.sigmf-meta").get_captures()[0]["core:frequency"] == 868e6
    with Heimdall(samples, LENGTH, obeys=False) as server:
        assert "stays at 299.792 MHz" in refusal(
            "record", server.url, "--frequency", "868M", *record
        )
        server.close(server.control)
        assert "control port" in refusal("record", server.url, "--gain", 0, *record)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (None, "out_data_iface_type = eth"),
        ("stall", "sent nothing"),
        ("nonsense", "not a Heimdall frame"),
    ],
)
def test_a_receiver_that_gives_no_frames_gets_one_message(samples, here, fault, cause):
    with Heimdall(samples, LENGTH, dict.fromkeys(range(100), fault)) as server:
        if fault is None:
            server.close(server.data)
        assert cause in refusal("record", server.url, "--output", "x")
    assert not list(here.iterdir())


def test_reconnection_backs_off_complains_once_and_stops_while_stalled(samples):
    complaints = []
    with Heimdall(samples, LENGTH, {**dict.fromkeys(range(4), "close"), 4: "stall"}) as server:
        client, began = (
            kraken.KrakenClient("127.0.0.1", server.port, complaints.append),
            time.monotonic(),
        )
        client.start()
        wait_until(lambda: server.counter == 5)
        assert time.monotonic() - began >= 0.1 + 0.2 + 0.4 + 0.8
        thread = client._thread
        client.stop()
        thread.join(kraken.SILENCE_S / 2)
    assert not thread.is_alive()
    assert len(complaints) == 1


def test_a_slow_sink_holds_few_frames_and_the_overrun_is_tagged(samples):
    with Heimdall(samples, LENGTH, paced=True) as server:
        client = kraken.KrakenClient("127.0.0.1", server.port, print)
        client.start()
        wait_until(client._frames.full)
        time.sleep(0.3)
        assert server.counter - server.dropped <= kraken.QUEUED_FRAMES + 2
        frames = [client.next_frame(30) for _ in range(kraken.QUEUED_FRAMES + 3)]
        client.stop()
    skipped = frames[-1].header.counter - frames[0].header.counter + 1 - len(frames)
    assert sum(frame.tags.get("gap", 0) for frame in frames) == skipped * LENGTH > 0


def test_ctrl_c_on_a_stalled_receiver_leaves_a_whole_recording(samples, here):
    with Heimdall(samples, LENGTH, dict.fromkeys(range(3, 1000), "stall")) as server:
        process = subprocess.Popen([*COMMAND, "record", server.url, "--output", "x"])
        wait_until(
            lambda: any(part.stat().st_size == 3 * LENGTH * 40 for part in here.glob(".*.part"))
        )
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0
    sigmf.sigmffile.fromfile("x.sigmf-meta").validate()
    assert np.array_equal(read_output(here / "x", 5), samples[: 3 * LENGTH])


def test_a_full_disk_is_reported_and_what_the_radio_gave_is_kept(samples, here):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_001, 3_000_001))

    with Heimdall(samples, LENGTH) as server:
        # GNU Radio's buffers are files too, so this limit is only just above their size.
        assert "samples are saved" in refusal(
            "record", server.url, "--output", "x", preexec_fn=little_room
        )
    kept = read_output(here / "x", 5)
    assert len(kept) > 0
    assert np.array_equal(kept, np.tile(samples, (2, 1))[: len(kept)])
