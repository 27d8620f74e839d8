import json
import os
import socket
import subprocess
import sys
import time
from unittest import mock

import numpy as np
import pmt
import pytest
import zmq
from gnuradio import blocks, gr, nullsteer, uhd, zeromq
from support.files import COMMAND, cli, overriding, read_output, refusal, write_array, write_sigmf
from support.flowgraphs import collect, tag, wait_until
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import error_db, mixture

SOAPY = ("record", "soapy://driver=tones", "--rate", "1M", "--frequency", "100M", "--output", "x")


def test_soapy_gives_five_channels_tuned_alike(here, soapy_environment):
    cli(*SOAPY, "--channels", 5, "--gain", 3, "--samples", 10000, env=soapy_environment)
    expected = 3 * np.exp(1j * np.add.outer(0.2 * np.pi * np.arange(10000), np.arange(5)))
    assert error_db(read_output(here / "x", 5), expected) < -100


def test_soapys_refusals_are_passed_on(here, soapy_environment):
    assert "channels" in refusal(*SOAPY, "--channels", 7, env=soapy_environment)
    assert "sample rate" in refusal(
        *overriding(SOAPY, "--channels", 2, "--rate", "1G"), env=soapy_environment
    )
    assert "driver=" in refusal(SOAPY[0], "soapy://", *SOAPY[2:], "--channels", 2)


@pytest.fixture
def usrp(monkeypatch):
    """In place of the hardware: a block that takes only the calls that UHD's source has.

    As UHD does, it clips a value to its range, and goes on.
    """
    calls, frequencies, gains = mock.create_autospec(uhd.usrp_source, instance=True), {}, {}
    calls.set_center_freq.side_effect = lambda request, channel: frequencies.update(
        {channel: np.clip(request.target_freq, 10e6, 6e9)}
    )
    calls.set_gain.side_effect = lambda gain, channel: gains.update({channel: min(gain, 31.5)})
    calls.get_center_freq.side_effect, calls.get_gain.side_effect = frequencies.get, gains.get
    calls.get_time_now.return_value = uhd.time_spec(5.0)
    calls.get_samp_rate.return_value, calls.get_num_mboards.return_value = 1e6, 2
    calls.get_usrp_info.return_value = {"rx_subdev_name": "UBX RX"}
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


def test_an_rspduos_streams_stay_aligned_over_an_overflow(here, soapy_environment):
    words = (SOAPY[0], "soapy://driver=sdrplay", *SOAPY[2:], "--channels", 2, "--samples", 500_000)
    said = cli(*words, env=soapy_environment).stderr
    first, second = read_output(here / "x", 2).T
    assert np.array_equal(first, second)
    assert (said.count("overflowed"), "1 gap" in said, "never stopped" in said) == (1, True, False)


def test_an_rspduo_gives_a_decibel_more_for_each_and_refuses_what_it_cannot(
    here, soapy_environment
):
    words = (SOAPY[0], "soapy://driver=sdrplay", *SOAPY[2:], "--channels", 2, "--samples", 99)
    for gain_db in (-20, 5, 40):
        assert not cli(*words, "--gain", gain_db, env=soapy_environment).stderr
        levels_db = 20 * np.log10(abs(read_output(here / "x", 2)[0]))
        assert levels_db == pytest.approx([gain_db - 68] * 2, abs=0.01)
    assert "one gain" in refusal(*words, "--gains", "10,30", env=soapy_environment)
    said = refusal(*overriding(words, "--frequency", "2437M"), env=soapy_environment)
    assert "cannot tune to 2437 MHz; asked for that, it gave 200 MHz" in said


def test_a_limes_overflow_is_a_gap_of_the_right_size_in_the_right_place(here, soapy_environment):
    words = (SOAPY[0], "soapy://driver=lime", *SOAPY[2:], "--channels", 2, "--gain", 1)
    cli(*overriding(words, "--frequency", "100.1M"), "--samples", 250_000, env=soapy_environment)
    first, second = json.loads((here / "x.sigmf-meta").read_text())["captures"]
    assert (second["core:sample_start"], second["core:global_index"]) == (150_000, 201_000)
    assert first["core:datetime"].startswith(time.strftime("%Y", time.gmtime()))
    times = np.r_[0:150_000, 201_000:301_000]
    assert error_db(read_output(here / "x", 2)[:, 0], np.exp(0.2002j * np.pi * times)) < -100


def test_a_lime_is_coherent_by_default_and_takes_each_channels_gain(here, soapy_environment):
    words = (SOAPY[0], "soapy://driver=lime", *SOAPY[2:], "--channels", 2, "--samples", 99)
    cli(*words, "--gains", "2,5", env=soapy_environment)
    assert abs(read_output(here / "x", 2)[0]) == pytest.approx([2, 5])
    for flags, cause in {
        "--antenna LNAH": "not coherent on LNAH",
        "--stream-args alignPhase=false": "not coherent",
        "--antenna RX2": "only LNAH, LNAL, LNAW",
        "--gain 99": "0 to 50 dB",
        "--subdevice A:0": "no --subdevice",
    }.items():
        assert cause in refusal(*words, *flags.split(), env=soapy_environment)


def test_twinrx_shares_its_lo_and_the_time_is_the_date(usrp):
    usrp.get_usrp_info.return_value = {"rx_subdev_name": "TwinRX RX0"}
    usrp.get_num_mboards.return_value = 1
    nullsteer.usrp_source("type=x300", 4, 915e6, 1e6, [1, 2, 3, 4], subdevice="A:0 A:1 B:0 B:1")

    def firsts(call):
        return [each.args[0] for each in call.call_args_list]

    assert firsts(usrp.set_lo_source) == ["internal", "companion", "external", "external"]
    assert (firsts(usrp.set_antenna), firsts(usrp.set_gain)) == (["RX1", "RX2"] * 2, [1, 2, 3, 4])
    assert usrp.set_lo_export_enabled.call_args.args == (True, "all", 0)
    assert firsts(usrp.set_time_unknown_pps)[0].get_real_secs() == pytest.approx(
        time.time(), abs=60
    )


def test_a_usrps_overflow_becomes_a_gap(usrp):
    moments = [pmt.make_tuple(pmt.from_uint64(9), pmt.from_double(part)) for part in (0.3, 0.802)]
    tags = [tag(at, "rx_time", moment) for at, moment in zip((0, 2000), moments, strict=True)]
    usrp.to_basic_block = blocks.vector_source_c([1] * 4000, False, 1, tags).to_basic_block
    source = nullsteer.usrp_source("type=b200", 1, 915e6, 1e6, clock="external")
    assert (2000, "gap", 500_000) in collect(gr.top_block(), source).tags


def test_every_board_of_a_usrp_is_tuned_in_time_and_what_it_clips_is_noticed(usrp):
    source = nullsteer.usrp_source("addr0=a,addr1=b", 4, 915e6, 1e6, clock="external")
    assert usrp.set_command_time.call_args.args[1:] == (uhd.ALL_MBOARDS,)
    assert usrp.clear_command_time.call_args.args == (uhd.ALL_MBOARDS,)
    with pytest.raises(nullsteer.InputError, match="cannot tune to 7000 MHz.* 6000 MHz"):
        source.set_frequency(7e9)
    assert [usrp.get_center_freq(channel) for channel in range(4)] == [915e6] * 4
    with pytest.warns(nullsteer.InputWarning, match="a gain of 31.5 dB, not 60"):
        source.set_gain(60)
    with pytest.warns(nullsteer.InputWarning, match="a rate of 1 MS/s, not 1.024"):
        nullsteer.usrp_source("addr0=a,addr1=b", 4, 915e6, 1.024e6, clock="external")


@pytest.mark.parametrize("where", ["start", "work"])
def test_a_block_that_fails_ends_the_command_with_the_cause(here, where):
    program = f"""
import numpy as np
from gnuradio.nullsteer.cli import main

def open_source(*arguments, **more):
    class Radio(inputs.gr.sync_block):
        def work(self, given, outputs):
            return len(outputs[0])

        def {where}(self, *ports):
            if "{where}" == "work" and self.nitems_written(0) < 10**6:
                return len(ports[1][0])
            raise RuntimeError("the cable fell out")

    return sources.Opened(Radio("radio", [], [(np.complex64, 2)]), 2, 1e6, 1e8)

from gnuradio.nullsteer.receiver import inputs, sources
inputs.open_source = open_source
main.main()
"""
    environment = {**os.environ, "GR_CONF_LOG_LOG_FILE": "stderr"}
    command = [sys.executable, "-c", program, "record", "uhd://", "--output", "x"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    assert (done.returncode, "the cable fell out" in done.stderr) == (2, True)
    assert (here / "x.sigmf-meta").exists() == (where == "work")


@pytest.mark.parametrize(("has_tags", "channels"), [(False, 2), (True, 2), (True, 3)])
def test_a_stock_sender_is_served_or_its_mismatch_is_named(here, has_tags, channels):
    graph, sink = gr.top_block(), zeromq.push_sink(8, 2, "tcp://127.0.0.1:*", 100, has_tags, 4)
    graph.connect(blocks.vector_source_c([1, 2j], True, 2), sink)
    graph.start()
    words = ("record", sink.last_endpoint().replace("tcp", "zmq"), "--channels", channels)
    done = cli(*words, "--samples", 50000, "--output", "x", status=2 * (channels == 3))
    # A stock sender whose reader leaves between its poll and its send waits for another.
    with zmq.Context() as context, context.socket(zmq.PULL) as reader:
        reader.connect(sink.last_endpoint())
        graph.stop()
        graph.wait()
    if channels == 3:
        assert "gives 2 channels, not 3" in done.stderr
    else:
        assert np.array_equal(read_output(here / "x", 2), np.tile([1, 2j], (50000, 1)))


def test_a_slow_stock_receiver_gets_every_sample(here):
    write_sigmf(here / "in.sigmf-meta", np.ones((1_500_000, 2)))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    graph, end = gr.top_block(), blocks.null_sink(16)
    source = zeromq.pull_source(8, 2, f"tcp://{address}", 100, True, 2)
    graph.connect(source, blocks.throttle(16, 300e3), end)
    graph.start()
    cli("record", "in", "--output", f"zmq://{address}")
    wait_until(lambda: end.nitems_read(0) == 1_500_000, 20)
    graph.stop()
    graph.wait()
