import json
import socket
import subprocess
from unittest import mock

import numpy as np
import pytest
from gnuradio import blocks, gr, nullsteer, uhd
from support.files import COMMAND, cli, read_output, refusal, write_array, write_sigmf
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import error_db, mixture

SOAPY = ("record", "soapy://driver=tones", "--rate", "1M", "--frequency", "100M", "--output", "x")


def test_soapy_gives_five_channels_tuned_alike(here, soapy_environment):
    cli(*SOAPY, "--channels", 5, "--gain", 3, "--samples", 10000, env=soapy_environment)
    expected = 3 * np.exp(1j * np.add.outer(0.2 * np.pi * np.arange(10000), np.arange(5)))
    assert error_db(read_output(here / "x", 5), expected) < -100


def test_soapys_refusals_are_passed_on(here, soapy_environment):
    assert "channels" in refusal(*SOAPY, "--channels", 7, env=soapy_environment)
    assert "sample rate" in refusal(*SOAPY, "--channels", 2, "--rate", "1G", env=soapy_environment)
    assert "driver=" in refusal(SOAPY[0], "soapy://", *SOAPY[2:], "--channels", 2)


@pytest.fixture
def usrp(monkeypatch):
    """In place of the hardware: a block that takes only the calls that UHD's source has."""
    calls = mock.create_autospec(uhd.usrp_source, instance=True)
    calls.get_time_now.return_value = uhd.time_spec(5.0)
    calls.get_samp_rate.return_value, calls.get_num_mboards.return_value = 1e6, 2
    calls.to_basic_block = blocks.null_source(gr.sizeof_gr_complex).to_basic_block
    monkeypatch.setattr(uhd, "usrp_source", mock.Mock(return_value=calls))
    return calls


def test_usrps_share_a_clock_and_tune_at_one_time(usrp):
    nullsteer.usrp_source("addr0=a,addr1=b", 4, 915e6, 1e6, 20, clock="external")
    assert uhd.usrp_source.call_args.args[1].channels == [0, 1, 2, 3]
    assert [call[0] for call in usrp.method_calls if not call[0].startswith("get")] == [
        *("set_clock_source", "set_time_source", "set_samp_rate", "set_time_unknown_pps"),
        *("set_command_time", *["set_center_freq"] * 4, "clear_command_time", *["set_gain"] * 4),
    ]
    assert usrp.set_command_time.call_args.args[0].get_real_secs() == pytest.approx(5.1)
    with pytest.raises(nullsteer.InputError, match="must share a clock"):
        nullsteer.usrp_source("addr0=a,addr1=b", 4, 915e6, 1e6)


def test_zeromq_carries_channels_and_tags_between_two_processes(here, rng):
    wires = dipole_line(4)
    samples, _ = mixture(rng, wires.voltages([80, 130]), [0, 40], 13, 300000)
    captures = [
        {"sample_start": 0, "frequency": FREQUENCY_HZ},
        {"sample_start": 77777, "frequency": 3e8},
    ]
    write_sigmf(here / "in.sigmf-meta", samples, captures=captures)
    write_array(here / "array.yaml", wires)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        url = f"zmq://:{probe.getsockname()[1]}"
    sender = subprocess.Popen(
        [*COMMAND, "record", "in", "--output", url], stdout=subprocess.PIPE, text=True
    )
    try:
        settings = ("--array", "array.yaml", "--look", 80)
        cli(
            "run",
            url,
            *settings,
            "--frequency",
            FREQUENCY_HZ,
            "--samples",
            300000,
            "--output",
            "far",
            timeout=20,
        )
        assert "tcp://127.0.0.1:" in sender.communicate(timeout=60)[0]
    finally:
        sender.kill()
    cli("run", "in", *settings, "--output", "near")
    assert error_db(read_output(here / "far"), read_output(here / "near")) < -60
    far, near = (json.loads((here / f"{name}.sigmf-meta").read_text()) for name in ("far", "near"))
    assert far == near
