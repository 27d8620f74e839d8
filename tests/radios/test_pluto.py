"""Through the real gr-iio, libiio and libad9361."""

import json

import numpy as np
import pytest
from support.files import cli, read_output, refusal
from support.flowgraphs import wait_until
from support.pluto import FREQUENCY, Pluto
from support.rtl_tcp import client, peak_hz, serving, take

TUNING = ("--frequency", "433M", "--rate", "1M")


def test_both_receivers_come_with_fixed_gains_and_a_short_run_ends(here):
    with Pluto(433.1e6) as radio:
        words = ("--gains", "30,35", "--samples", 9000, "--output", "x")
        assert not cli("record", radio.url, *TUNING, *words, timeout=60).stderr
    first, second = read_output(here / "x", 2).T
    assert (peak_hz(first, 1e6), np.allclose(second, 1j * first)) == (pytest.approx(1e5), True)
    for channel, gain_db in enumerate((30, 35)):
        assert radio.values[f"in_voltage{channel}_gain_control_mode"] == "manual"
        assert float(radio.values[f"in_voltage{channel}_hardwaregain"]) == gain_db


@pytest.mark.parametrize(
    ("words", "cause"),
    [("--frequency 7G", "refused 7000 MHz"), ("--frequency 1G --gain 80", "a gain of 80 dB")],
)
def test_what_it_refuses_is_passed_on(here, words, cause):
    with Pluto(433.1e6) as radio:
        command = ("record", radio.url, "--rate", "1M", *words.split(), "--output", "x")
        assert cause in refusal(*command, timeout=60)


def test_an_overflow_is_a_gap_of_about_its_size(here):
    words = ("--frequency", "433M", "--rate", "600k", "--samples", "2.6M", "--output", "x")
    with Pluto(433.1e6, {20: 2.0}) as radio:
        done = cli("record", radio.url, *words, timeout=60)
    last = json.loads((here / "x.sigmf-meta").read_text())["captures"][-1]
    marked = last["core:global_index"] - last["core:sample_start"]
    assert marked == pytest.approx(radio.lost, abs=5 * 2**16)
    assert ("overflowed" in done.stderr, done.stdout[:7], "O" in done.stdout) == (
        True,
        "x.sigmf",
        False,
    )


def test_a_clients_retune_is_applied_once():
    with (
        Pluto(435.03e6) as radio,
        serving("record", radio.url, *TUNING, "--use", 0) as (_, port),
        client(port, rate=250e3, frequency=435e6) as link,
    ):
        wait_until(lambda: len(take(link, 5000)) and radio.values[FREQUENCY] == "435000000")
        assert peak_hz(take(link, 300_000)[-25_000:], 250e3) == pytest.approx(30e3, abs=10)
