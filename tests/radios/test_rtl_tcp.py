"""The clean stream in other people's programs, and under clients that misbehave."""

import errno
import select
import socket
import subprocess
import sys
import time
import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest
from gnuradio import blocks, gr, nullsteer, pdu
from hypothesis import given
from hypothesis import strategies as st
from support.cues import shifted, uncalibrated
from support.decoders import RTL_433, nexus_packet, temperatures
from support.files import COMMAND, refusal, write_sigmf
from support.flowgraphs import wait_until
from support.heimdall import Heimdall
from support.rtl_tcp import ask, client, peak_hz, received, serving, take
from support.signals import error_db, noise
from support.suite import LENGTH, Suite
from support.waveforms import hiss

from gnuradio.nullsteer.radios import rtl_tcp
from gnuradio.nullsteer.radios.retuner import Retuner


@pytest.fixture
def thermometer(here, rng):
    keyed = nexus_packet(21.5, 500e3)
    sent = shifted(np.pad(keyed, (100_000, 2**19 - 100_000 - len(keyed))), 0.1)
    x = uncalibrated(rng, [(sent, 100, 20), (hiss(rng, len(sent), 1), 250, 50)])
    return write_sigmf(here / "in.sigmf-meta", x, 433.9e6, sample_rate=500e3)


def test_rtl_433_reads_a_jammed_sensor_over_a_pipe(thermometer):
    def decoded(*words):
        command = [*COMMAND, *words, thermometer, "--output", "-", "--output-format", "cu8"]
        samples = subprocess.run(command, capture_output=True, check=True).stdout
        decoder = [*RTL_433, "-s", "500k", "-r", "cu8:-"]
        return subprocess.run(decoder, input=samples, capture_output=True, check=True).stdout

    assert temperatures(decoded("run", "--bursts")) == {21.5}
    assert not temperatures(decoded("record", "--use", "0"))


def test_rtl_433_reads_it_over_rtl_tcp_at_its_own_frequency_and_rate(thermometer):
    with serving("run", thermometer, "--bursts") as (process, port):
        decoder = [*RTL_433, "-d", f"rtl_tcp:127.0.0.1:{port}", "-T", "20"]
        printed = subprocess.run(decoder, capture_output=True, timeout=60, check=False).stdout
        assert (process.wait(30), process.stderr.read()) == (0, "")
    assert temperatures(printed) == {21.5}


@pytest.fixture
def tone(here):
    samples = shifted(np.ones(50_000), 0.1)[:, None]
    return "record", write_sigmf(here / "in.sigmf-meta", samples, 100e6, sample_rate=5e5), "--loop"


def test_gqrxs_source_gets_a_tone_at_the_right_frequency(tone):
    program = """
import os, sys, osmosdr
from gnuradio import blocks, gr
source = osmosdr.source(f"rtl_tcp=127.0.0.1:{sys.argv[1]}")
source.set_sample_rate(1.024e6)
source.set_center_freq(99.9e6)
graph = gr.top_block()
graph.connect(source, blocks.head(8, 2**18), sink := blocks.file_sink(8, "got.cf32"))
graph.run()
sink.close()
"""
    with serving(*tone) as (_, port):
        subprocess.run([sys.executable, "-c", program, str(port)], check=True, timeout=60)
    assert peak_hz(np.fromfile("got.cf32", "<c8"), 1.024e6) == pytest.approx(150e3, abs=10)


def test_after_bad_clients_the_next_is_served_and_what_cannot_be_met_is_reported(tone, rng):
    with serving(*tone) as (process, port):
        with client(port) as garbler:
            garbler.sendall(rng.bytes(20_001))
        with client(port, rate=20e6):  # it never reads
            got = received(client(port, frequency=868e6), 50_000)
        process.terminate()
        assert "868 MHz, but the stream holds 99.75 to 100.25 MHz" in process.stderr.read()
    assert peak_hz(got, 5e5) == pytest.approx(50e3, abs=20)


def test_one_separated_source_is_served(here, rng):
    tones = np.column_stack([10 * shifted(np.ones(2**17), 1 / 8), shifted(np.ones(2**17), -1 / 4)])
    samples = tones @ [[1, 1, 1], [1, 1j, -1]] + 0.01 * noise(rng, 2**17, 3)
    words = ("separate", write_sigmf(here / "in.sigmf-meta", samples, 100e6), "--loop")
    with serving(*words, "--source", 1) as (_, port):
        got = received(client(port), 50_000)
    assert peak_hz(got, 1e6) == pytest.approx(-250e3, abs=40)


def test_a_live_radio_is_retuned_for_what_lies_outside_its_band(rng):
    with (
        Heimdall(noise(rng, 60000, 5), 60000, paced=True) as radio,
        serving("record", radio.url, "--use", "0") as (_, port),
        client(port, frequency=868e6, rate=250e3),
    ):
        wait_until(lambda: radio.settings["frequency_hz"] == 868e6)


def test_a_retune_is_asked_for_once_when_the_dial_has_come_to_rest(rng):
    with (
        Heimdall(noise(rng, 60000, 5), 60000, paced=True) as radio,
        serving("record", radio.url, "--use", "0") as (_, port),
        client(port, frequency=radio.settings["frequency_hz"] + 20e3, rate=2.4e6) as link,
    ):
        take(link, 600_000)
        assert not radio.commands
        for step in range(20):
            ask(link, frequency=301e6 + 1e5 * step)
            time.sleep(0.01)
        wait_until(lambda: len(take(link, 48_000)) and radio.settings["frequency_hz"] == 302.9e6)
    assert radio.commands.count(b"FREQ") == 1


def test_rtl_433_outlasts_the_calibration_that_its_own_retune_starts():
    keyed = np.pad(nexus_packet(21.5, 2.4e6, 3), (0, 2**20))[: 64 * LENGTH]
    sent = 0.3 * shifted(keyed, 0.01) + 0.01 * noise(np.random.default_rng(0), len(keyed))
    with (
        Suite(np.column_stack([sent, sent]), calibration_s=6.5) as radio,
        serving("record", radio.url, "--use", "0") as (_, port),
    ):
        decoder = [*RTL_433, "-d", f"rtl_tcp:127.0.0.1:{port}", "-T", "40"]
        with subprocess.Popen(decoder, stdout=subprocess.PIPE) as process:
            printed = process.stdout.readline()
            process.terminate()
        assert (temperatures(printed), radio.settings["frequency"]) == ({21.5}, 433.92e6)


def test_a_refused_retune_leaves_the_stream_as_it_was():
    sent = np.outer(shifted(np.ones(LENGTH), 1 / 64), [0.3, 0.3])
    with (
        Suite(sent) as radio,
        serving("record", radio.url, "--use", "0") as (process, port),
        client(port, frequency=round(radio.settings["frequency"], -3), rate=250e3) as link,
    ):
        before = take(link, 50_006)[-25_000:]
        ask(link, frequency=2.4e9)
        assert "out of range" in process.stderr.readline()
        after = take(link, 400_000)[-25_000:]
    assert peak_hz(after, 250e3) == peak_hz(before, 250e3) == pytest.approx(37_500, abs=500)


@contextmanager
def sink_behind(samples, rate_hz, live=False, repeat=True):
    graph, sink = gr.top_block(), nullsteer.rtl_tcp_sink(rate_hz, 100e6, port=0, live=live)
    pace = [blocks.throttle(8, rate_hz)] if live else []
    graph.connect(blocks.vector_source_c(samples, repeat), *pace, sink)
    graph.start()
    try:
        yield sink
    finally:
        graph.stop()
        graph.wait()


def test_a_quiet_client_is_kept_and_gets_fresh_samples_until_a_new_one_replaces_it():
    """The tone's frequency tells the time, and rises by 10 kHz a second."""
    seconds = np.arange(8_000_000) / 5e5
    with (
        sink_behind(np.exp(1e4j * np.pi * seconds**2), 5e5, live=True) as sink,
        client(sink.port()) as paused,
    ):
        wait_until(lambda: sink.position > 3 * 5e5)
        played_s = sink.position / 5e5
        assert peak_hz(take(paused, 250_006)[-5000:], 5e5) / 1e4 > played_s - 0.1
        with client(sink.port()) as rival:
            take(paused, 750_000)
            assert not select.select([rival], [], [], 0)[0]  # while the first reads, it waits
            assert take(rival, 50_000).std() > 20
        with pytest.raises(AssertionError, match="has ended"):
            take(paused, 10**6)


def test_even_the_shortest_stream_waits_for_its_client():
    with sink_behind(np.ones(5000), 5e5, repeat=False) as sink:
        time.sleep(1.5)
        assert len(received(client(sink.port()), 9999)) == 5000


def test_dragging_the_dial_loses_no_sample_and_makes_no_click():
    with (
        sink_behind(np.ones(500_000), 5e5, repeat=False) as sink,
        client(sink.port(), frequency=100e6, rate=250e3) as link,
    ):
        take(link, 6)
        got = [take(ask(link, frequency=100e6 + 100 * step), 2500) for step in range(100)]
        assert not link.recv(4)[2:]
    steps = np.angle((y := np.concatenate(got)[200:-200])[1:] / y[:-1]) * 250e3 / (2 * np.pi)
    assert (steps.min() > -11_000, steps.max() < 1000, steps[-1] < -2000) == (True,) * 3


@pytest.mark.parametrize("ppm", [50, -120])
def test_a_correction_moves_the_stream_as_it_would_a_dongles(ppm):
    """librtlsdr takes its crystal to be faster by this much, and so sets a lower frequency."""
    with sink_behind(np.ones(1000), 5e5) as sink:
        got = received(client(sink.port(), ppm=ppm, rate=250e3, frequency=99.95e6), 50_000)
    assert peak_hz(got, 250e3) == pytest.approx(100e6 * (1 + 1e-6 * ppm) - 99.95e6, abs=5)


def test_a_live_stream_runs_on_in_real_time_when_nothing_comes():
    graph, sink = gr.top_block(), nullsteer.rtl_tcp_sink(1e6, 100e6, port=0, live=True)
    graph.connect(pdu.pdu_to_tagged_stream(gr.types.complex_t), sink)
    graph.start()
    began_at = time.monotonic()
    assert abs(received(client(sink.port(), rate=250e3), 400_000)).max() < 1
    assert time.monotonic() - began_at > 1.6  # it is not poured out
    graph.stop()
    graph.wait()


def test_a_port_that_is_taken_is_named_with_the_suite(tone):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        said = refusal(*tone, "--output", f"rtl_tcp://:{port}")
    assert f"another program holds it; choose another port, such as {port + 1}" in said
    assert "KrakenSDR Suite" in rtl_tcp._explained(OSError(errno.EADDRINUSE, ""), 1234)


def test_a_passband_of_800_samples_a_second_is_served_at_a_dongles_highest_rate():
    with sink_behind(np.ones(100), 800) as sink:
        got = received(client(sink.port(), rate=3.2e6, frequency=100.01e6), 64_000)
    assert peak_hz(got, 3.2e6) == pytest.approx(-10e3, abs=100)


def test_an_odd_rate_is_exact_and_takes_little_memory():
    tracemalloc.start()
    retuner = Retuner(10_000, 23_999_003, 0)
    count = sum(len(retuner.push(np.ones(200, "c8"))) for _ in range(10)) + len(retuner.flush())
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (count, peak_bytes < 80e6) == (pytest.approx(0.2 * 23_999_003, abs=1), True)


@given(
    st.sampled_from([25e3, 2.4e6 / 7, 1e6]),
    st.sampled_from([250e3, 1.024e6, 1_000_199]),
    st.floats(-0.3, 0.3),
)
def test_a_tone_keeps_its_phase_through_any_shift_and_rate(rate_in, rate_out, place):
    tone_hz = 0.2 * rate_in
    shift_hz = tone_hz - place * rate_out
    retuner = Retuner(rate_in, rate_out, shift_hz)
    sent = shifted(np.ones(int(0.1 * rate_in)), 0.2).astype(np.complex64)
    got = np.concatenate([retuner.push(part) for part in np.array_split(sent, 5)])[3000:]
    truth = shifted(np.ones(len(got)), place)
    assert error_db(got, truth * got[0] / abs(got[0])) < -50
