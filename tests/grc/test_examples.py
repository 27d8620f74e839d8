import re
import socket
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import nullsteer
from support.examples import EXAMPLES, compiled, drive
from support.files import ROOT, read_output, refusal
from support.heimdall import RATE_HZ, Heimdall
from support.signals import db, mixture, noise

KRAKEN = nullsteer.load_array(ROOT / "examples/kraken.yaml")


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_compiles_and_says_what_to_try(here, name):
    compile((here / compiled(name)).read_text(), name, "exec")
    assert "What to try" in (ROOT / f"examples/{name}.grc").read_text()


def test_the_simulated_array_gives_a_clean_constellation_and_a_click_steers_it():
    shown, symbols = drive("simulated", "matched_filter", 20000, display=True, CLICK_AZIMUTH="140")
    assert db(np.mean((abs(symbols[100:].view(float)) - 0.5**0.5) ** 2)) < -20
    assert shown["look"] == pytest.approx([140, 0], abs=1.5)
    assert shown["Method"].startswith("d3ls")


@pytest.mark.parametrize(
    ("name", "tapped"),
    [("replay", "beamformer"), ("designed_nulls", "applier"), ("separate_blocks", "applier")],
)
def test_only_the_wanted_signal_comes_out(name, tapped):
    _, output = drive(name, tapped, 200000)
    assert db(output[100000:].var()) == pytest.approx(0, abs=0.5)


def test_stock_blocks_decode_the_packets_behind_ours_and_none_from_one_antenna():
    """Two packets come in every 24,000 samples."""
    shown, _ = drive("by_preamble", "combiner", 32 * 24000)
    assert len(shown["combiner_packets"]) >= 60
    assert set(shown["combiner_packets"]) == {"Hello from under the jammer. " * 3}
    assert shown["antenna_packets"] == []


def test_the_kraken_example_plays_the_fm_tone_from_under_a_jammer(rng):
    time_s = np.arange(240000) / RATE_HZ
    fm = np.exp(3j * np.sin(2 * np.pi * 1000 * time_s))
    samples = np.column_stack([fm, 300 * noise(rng, len(fm))]) @ KRAKEN.steering(
        433.92e6, [288, 150]
    )
    with Heimdall(samples + 0.01 * noise(rng, len(fm), 5), 60000, paced=True) as server:
        shown, sound = drive("kraken_fm", "demodulator", 48000, f"port={server.port}")
    assert server.settings == {"frequency_hz": 433.92e6, "gain": 197}
    powers = abs(np.fft.rfft(sound.reshape(-1, 2400))) ** 2
    assert np.median(powers[:, 50] / powers.sum(axis=1)) > 0.95
    assert "interferers: 1" in shown["Suppression"]


def test_the_soapy_example_streams_from_the_test_driver(soapy_environment):
    _, output = drive(
        "soapy_pair", "beamformer", 100000, "device='driver=tones'", **soapy_environment
    )
    assert np.isfinite(output).all()
    assert len(output) == 100000


def test_the_gnss_example_leaves_about_one_channels_noise(here):
    subprocess.run(
        [sys.executable, compiled("gnss_power_inversion"), "--address", free_address()], check=True
    )
    assert db(read_output(here / "gnss").var()) == pytest.approx(20 + 3, abs=3)


def test_capture_and_processing_run_as_two_processes(rng):
    samples, _ = mixture(rng, KRAKEN.steering(433.92e6, [288, 150]), [0, 40], 20, 2**18)
    address = free_address()
    with Heimdall(samples, 2**16, paced=True) as server:
        server.settings["frequency_hz"] = 433.92e6
        capture = subprocess.Popen(
            [
                sys.executable,
                compiled("two_machines_capture"),
                "--address",
                address,
                "--port",
                str(server.port),
            ]
        )
        try:
            _, output = drive("two_machines_process", "beamformer", 200000, f"address='{address}'")
        finally:
            capture.kill()
    assert db(output.var()) == pytest.approx(0, abs=0.5)


def test_the_python_script_prints_a_clean_signal():
    done = subprocess.run(
        [sys.executable, ROOT / "examples/clean_scene.py"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert float(re.search(r"SINR (\S+)", done.stdout)[1]) > 25


def test_a_mistake_in_a_block_is_caught_before_it_runs(here):
    text = (ROOT / "examples/designed_nulls.grc").read_text()
    (here / "wrong.grc").write_text(text.replace("range_db: '80'", "range_db: '-1'"))
    assert "range_db > 0" in refusal("grc", "wrong.grc", "--compile")
