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
from support.suite import LENGTH as PACKET
from support.suite import Suite

from gnuradio.nullsteer.radios import kraken, suite
from gnuradio.nullsteer.radios.heimdall import Heimdall as Protocol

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
    ]
    expected += [(2 * LENGTH, "gap", LENGTH), (3 * LENGTH, "overdrive", 5)]
    assert all(tag in result.tags for tag in expected)
    (seconds, fraction), *_ = (value for _, key, value in result.tags if key == "rx_time")
    assert seconds - EPOCH_MS // 1000 + fraction == pytest.approx(0, abs=1e-3)
    assert server.commands == []


def test_run_doa_and_calibrate_take_a_kraken(rng, here):
    wires = whip_circle(5)
    write_array(here / "array.yaml", wires)
    # As many as `doa` takes. Noise that came round again would pass for faint sources.
    samples, wanted = mixture(rng, wires.voltages([30, 150]), [0, 40], 13, 64 * LENGTH)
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
        wait_until(lambda: client._frames.qsize() == Protocol.queued)
        time.sleep(0.3)
        assert server.counter - server.dropped <= Protocol.queued + 2
        frames = [client.next_frame(30) for _ in range(Protocol.queued + 3)]
        client.stop()
    skipped = frames[-1].header.counter - frames[0].header.counter + 1 - len(frames)
    assert sum(frame.tags.get("gap", 0) for frame in frames) == skipped * LENGTH > 0


def test_only_two_frames_of_the_usual_size_wait():
    with Heimdall(np.zeros((2**20, 5), np.complex64), 2**20) as server:
        client = kraken.KrakenClient("127.0.0.1", server.port, print)
        client.start()
        assert client.next_frame(30) and client.next_frame(30)
        wait_until(lambda: server.counter == 4)
        time.sleep(0.3)
        assert server.counter == 4
        client.stop()


def test_ctrl_c_on_a_stalled_receiver_leaves_a_whole_recording(samples, here):
    with Heimdall(samples, LENGTH, dict.fromkeys(range(3, 1000), "stall")) as server:
        process = subprocess.Popen([*COMMAND, "record", server.url, "--output", "x"])
        wait_until(
            lambda: any(
                part.stat().st_size == 3 * LENGTH * 40 for part in here.glob("*.sigmf-data")
            )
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


@pytest.mark.parametrize("words", [("--samples", 300_000), ("--use", "7")], ids=["end", "mistake"])
def test_the_firmware_outlives_the_command(rng, words):
    with Heimdall(noise(rng, 2**18, 5), 2**18, paced=True) as server:
        cli("record", server.url, *words, "--output", "x", status=2 * ("--use" in words))
        wait_until(lambda: server.goodbyes == 1)
    assert not server.is_dead


def test_the_two_old_frames_are_left_out(samples):
    with Heimdall(samples, LENGTH, stale=True) as server:
        result = received(server, 2)
    first = (2 + 3600 * RATE_HZ // LENGTH) % 16 * LENGTH
    assert np.array_equal(result.samples[:LENGTH], samples[first : first + LENGTH])


def test_a_calibrations_short_frames_do_not_swell_the_gap(rng):
    length = 240_000  # 100 ms, where each of the eight frames between lasts 25 ms
    script = {n: {"kind": 3, "end_ms": EPOCH_MS + 300 + 25 * (n - 2)} for n in range(3, 11)}
    with Heimdall(
        noise(rng, length, 2), length, script | {11: {"end_ms": EPOCH_MS + 600}}
    ) as server:
        done = cli("record", server.url, "--samples", 4 * length, "--output", "x")
    assert "480,000 samples were lost" in done.stderr


def test_the_settings_come_back_after_a_restart(samples):
    with Heimdall(samples, LENGTH, paced=False) as server:
        client = kraken.KrakenClient("127.0.0.1", server.port, print)
        client.control.set_frequency(868e6)
        client.start()
        frames = [client.next_frame(30)]
        server._script[server.counter + 9] = "restart"
        while server.commands.count(b"FREQ") < 2 or len(frames) < 20:
            frames.append(client.next_frame(30))
        client.stop()
    assert {frame.header.frequency_hz for frame in frames} == {868e6}


def test_a_lasting_loss_of_sync_is_reported(samples, monkeypatch):
    monkeypatch.setattr(kraken, "CALIBRATION_S", 0.3)
    complaints = []
    with Heimdall(samples, LENGTH, {n: {"aligned": 0} for n in range(9999)}, paced=True) as server:
        client = kraken.KrakenClient("127.0.0.1", server.port, complaints.append)
        client.start()
        wait_until(lambda: complaints)
        client.stop()
    assert complaints == ["the receiver is calibrating, or has lost its sync; waiting"]


def test_a_frame_may_last_longer_than_the_usual_silence(rng, monkeypatch):
    monkeypatch.setattr(kraken, "SILENCE_S", 0.3)
    complaints = []
    with Heimdall(noise(rng, 2**21, 1), 2**21, paced=True) as server:
        client = kraken.KrakenClient("127.0.0.1", server.port, complaints.append)
        client.start()
        frames = [client.next_frame(30) for _ in range(3)]
        client.stop()
    assert (all(frames), complaints) == (True, [])


@pytest.mark.parametrize("fault", [{"state": 2}, {"noise": 1}, {"retune": 1}])
def test_the_suite_is_recognised_and_its_bad_packets_become_gaps(rng, here, fault):
    sent = 0.2 * noise(rng, 8 * PACKET, 5)
    with Suite(sent, {2: fault}) as server:
        done = cli("record", server.url, "--samples", 4 * PACKET, "--output", "x")
    expected = np.delete(sent, np.s_[2 * PACKET : 3 * PACKET], 0)[: 4 * PACKET]
    assert abs(read_output(here / "x", 5) - expected).max() < 0.006
    assert "16,384 samples were lost" in done.stderr


def test_the_suite_is_tuned_and_its_refusal_is_passed_on(rng):
    words = ("--samples", 1000, "--output", "x", "--frequency")
    with Suite(0.2 * noise(rng, PACKET, 5)) as server:
        cli("record", server.url, *words, "1090.0125M", "--gain", 49.6)
        assert server.settings == {"frequency": 1090012500, "gain": 49.6}
        assert "out of range" in refusal("record", server.url, *words, "3G")
    tuned_hz = sigmf.sigmffile.fromfile("x.sigmf-meta").get_captures()[0]["core:frequency"]
    assert tuned_hz == pytest.approx(1090012500, abs=64)


def test_a_wideband_suite_tunes_past_4_ghz_and_gives_nothing_from_before_its_calibration(rng, here):
    sent = 0.1 * noise(rng, PACKET, 5)
    with Suite(sent, highest_hz=6668e6) as server:
        cli("record", server.url, "--frequency", "5800.0123M", "--samples", PACKET, "--output", "x")
    assert abs(read_output(here / "x", 5) - sent).max() < 0.006
    tuned_hz = sigmf.sigmffile.fromfile("x.sigmf-meta").get_captures()[0]["core:frequency"]
    assert tuned_hz == pytest.approx(5800012300, abs=256)


@pytest.mark.parametrize(
    ("name", "change", "is_doubted"),
    [("frequency", 5e6, False), ("gain", 21, False), ("frequency", 900, True)],
)
def test_a_change_by_another_program_is_waited_out(rng, monkeypatch, name, change, is_doubted):
    monkeypatch.setattr(suite, "_DISTRUST_S", 0.5)
    sent, complaints = 0.1 * noise(rng, PACKET, 2), []
    with Suite(sent) as server:
        client = kraken.KrakenClient("127.0.0.1", server.port, complaints.append)
        client.start()
        frames = [client.next_frame(30)]
        server.change(name, server.settings[name] + change)
        while not any("gap" in frame.tags for frame in frames[:-20]):
            frames.append(client.next_frame(30))
        client.stop()
    assert max(abs(frame.samples.T - sent).max() for frame in frames) < 0.006
    assert ["no new calibration" in each for each in complaints] == [True] * is_doubted


def test_a_scan_gives_no_samples_and_is_named(rng):
    complaints = []
    with Suite(0.1 * noise(rng, PACKET, 2), {n: {"spread": 2e6} for n in range(9999)}) as server:
        client = kraken.KrakenClient("127.0.0.1", server.port, complaints.append)
        client.start()
        wait_until(lambda: len(complaints) > 3)
        client.stop()
    assert (client.next_frame(0.01), "scanning" in complaints[0]) == (None, True)
