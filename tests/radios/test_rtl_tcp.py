"""The clean stream in other people's programs, and under clients that misbehave."""

import json
import re
import socket
import struct
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.cues import shifted, uncalibrated
from support.files import COMMAND, write_sigmf
from support.flowgraphs import wait_until
from support.heimdall import Heimdall
from support.signals import error_db, noise
from support.waveforms import hiss

from gnuradio.nullsteer.radios.retuner import Retuner

RTL_433 = ("rtl_433", "-c", "0", "-R", "19", "-F", "json")


@contextmanager
def serving(*words):
    command = [*COMMAND, *map(str, words), "--output", "rtl_tcp://:0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process, int(re.search(r"127.0.0.1:(\d+)", process.stderr.readline())[1])
        finally:
            process.terminate()


def client(port, **settings):
    link = socket.create_connection(("127.0.0.1", port), 30)
    for name, value in settings.items():
        link.sendall(struct.pack(">BI", {"frequency": 1, "rate": 2}[name], int(value)))
    return link


def peak_hz(samples, rate_hz):
    return np.fft.fftfreq(len(samples), 1 / rate_hz)[np.argmax(abs(np.fft.fft(samples)))]


def received(link, count):
    with link, link.makefile("rb") as stream:
        assert stream.read(12) == b"RTL0\0\0\0\5\0\0\0\x1d"
        return (np.frombuffer(stream.read(2 * count), "u1") - 127.5).view(complex)


@pytest.fixture
def thermometer(here, rng):
    """A Nexus sensor reports 21.5 °C: pulses of 0.5 ms, and a gap of 1 or 2 ms for each bit."""
    bits = f"{0x5A:08b}1000{215:012b}1111{48:08b}"
    gaps_ms = [*(1 + int(bit) for bit in bits), 4] * 6
    keyed = np.concatenate([np.repeat([1, 0], [250, 500 * gap]) for gap in gaps_ms])
    sent = shifted(np.pad(keyed, (100_000, 2**19 - 100_000 - len(keyed))), 0.1)
    x = uncalibrated(rng, [(sent, 100, 20), (hiss(rng, len(sent), 1), 250, 50)])
    return write_sigmf(here / "in.sigmf-meta", x, 433.9e6, sample_rate=500e3)


def temperatures(printed):
    return {json.loads(line)["temperature_C"] for line in printed.splitlines()}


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


@given(
    st.sampled_from([25e3, 2.4e6 / 7, 1e6]),
    st.sampled_from([250e3, 1.024e6]),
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
