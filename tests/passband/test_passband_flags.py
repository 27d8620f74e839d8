"""--tune, --offset, --width and --decimate, as a user types them."""

import json
import socket
import subprocess

import numpy as np
import pytest
import sigmf
from gnuradio import nullsteer
from support.files import COMMAND, cli, read_output, refusal, write_sigmf
from support.heimdall import Heimdall
from support.nec import FREQUENCY_HZ
from support.passband import RATE_HZ, ideal_passband, noise_between, settled, tone
from support.signals import db, error_db, line_phases, mismatched, noise, sinr_db

# So low a centre that an array model which stayed there would miss the signal.
CENTRE_HZ, OFFSET_HZ, WIDTH_HZ, COUNT = 4e6, 1e6, 50e3, 240_001
BAND = ("--tune", "5M", "--width", "50k")
RUN = ("run", "in", "--array", "array.yaml", "--output", "out")
RECORD = ("record", "in", "--output", "out")


def write_input(here, samples, frequency_hz=CENTRE_HZ, **more):
    write_sigmf(here / "in.sigmf-meta", samples, frequency_hz, **{"sample_rate": RATE_HZ} | more)


def middle(output):
    return settled(output, WIDTH_HZ, 100e3)


def metadata():
    recording = sigmf.sigmffile.fromfile("out.sigmf-meta")
    recording.validate()
    return recording.get_global_field("core:sample_rate"), recording.get_captures()


@pytest.fixture
def band(here, rng):
    """Three antennas, a signal, a jammer on its channel, and more neighbours than nulls."""
    layout = {"type": "line", "count": 3, "spacing_m": 299_792_458 / 5e6 / 2}
    (here / "array.yaml").write_text(json.dumps({"format": 1, "layout": layout}))
    wanted, jammer = noise_between(rng, (COUNT, 2), 0, WIDTH_HZ / 2, OFFSET_HZ).T
    samples = np.outer(wanted, line_phases(3, 40)) + np.outer(30 * jammer, line_phases(3, 110))
    samples += 300 * noise_between(rng, (COUNT, 3), 0.7 * WIDTH_HZ, 3 * WIDTH_HZ, OFFSET_HZ)
    samples += 0.1 * noise(rng, COUNT, 3)
    write_input(here, samples)
    return samples, middle(ideal_passband(wanted[:, None], WIDTH_HZ, OFFSET_HZ, 24)[:, 0])


def test_run_cleans_one_channel_of_a_busy_band(band, here):
    done = cli(*RUN, *BAND, "--look", 40, "--plot", "p.png")
    output = read_output(here / "out")
    assert len(output) == 10_001
    assert sinr_db(middle(output), band[1]) > 20
    assert metadata() == (100e3, [{"core:sample_start": 0, "core:frequency": 5e6}])
    assert "50 kHz wide at 5 MHz, decimated by 24" in done.stdout
    assert (here / "p.png").read_bytes().startswith(b"\x89PNG")


def test_the_array_model_and_the_bands_follow_the_passband(band, here):
    method = {"method": "mvdr", "bands": 4, "block": 2048}
    flags = [word for name, value in method.items() for word in (f"--{name}", value)]
    cli(*RUN, "--offset", "1M", "--width", "50k", "--decimate", 17, "--look", 40, *flags)
    samples, rate_hz = nullsteer.select_passband(band[0], RATE_HZ, WIDTH_HZ, OFFSET_HZ, 17)
    array = nullsteer.load_array("array.yaml")
    expected = nullsteer.beamform(samples, array, 5e6, 40, sample_rate_hz=rate_hz, **method).output
    assert error_db(read_output(here / "out"), expected) < -100


def test_designed_weights_apply_to_the_passband(band, here):
    design = ("--array", "array.yaml", "--frequency", "5M", "--look", 40, "--null", 110)
    cli("design", *design, "--output", "weights.json")
    assert not cli(*RUN, *BAND, "--weights", "weights.json", "--plot", "p.png").stderr
    assert sinr_db(middle(read_output(here / "out")), band[1]) > 20


def test_channels_are_aligned_first_by_the_calibration_for_the_centre(band, here, rng):
    delays, gains = [0, 2.4, -7.7], [1, 0.8j, -1.1]
    common = np.outer(noise(rng, 2**15), np.ones(3)) + 0.01 * noise(rng, 2**15, 3)
    write_input(here, mismatched(common, delays, gains))
    cli("calibrate", "--array", "array.yaml", "--common", "in", "--output", "calibration.json")
    wanted = tone([0.7e6], COUNT) * line_phases(3, 40, 0.5 * 4.7 / 5)
    write_input(here, mismatched(wanted, delays, gains))
    flags = ("--calibration", "calibration.json", "--look", 40, "--method", "conventional")
    done = cli(*RUN, "--tune", "4.7M", "--width", "50k", *flags)
    assert np.max(abs(middle(read_output(here / "out")) - 1)) < 0.01
    assert "outside the calibration" not in done.stderr
    done = cli(*RUN, "--frequency", "4.5M", "--tune", "4M", "--width", "50k", *flags)
    assert done.stderr.count("outside the calibration") == 1


def test_record_keeps_every_channel_and_needs_no_frequency_for_an_offset(band, here):
    write_input(here, band[0], frequency_hz=None)
    cli(*RECORD, "--offset=-200k", "--width", "50k", "--samples", 100_000)
    expected = nullsteer.select_passband(band[0][:100_000], RATE_HZ, WIDTH_HZ, -200e3).samples
    assert np.array_equal(read_output(here / "out", 3), expected)
    assert metadata() == (100e3, [{"core:sample_start": 0}])


@pytest.mark.parametrize(("place", "later_hz"), [("--tune=5M", 5e6), ("--offset=1M", 5.5e6)])
def test_tune_stays_on_the_air_and_offset_follows_a_retune(here, place, later_hz):
    captures = [{"sample_start": 0, "frequency": 4e6}, {"sample_start": 24_000, "frequency": 4.5e6}]
    write_input(here, tone([0.5e6], 48_000), captures=captures)
    cli(*RECORD, place, "--width", "50k")
    level = abs(middle(read_output(here / "out")[1000:]))
    assert level == pytest.approx(float(later_hz == 5e6), abs=1e-3)
    assert metadata()[1][-1]["core:frequency"] == later_hz


def test_a_radios_gap_is_counted_and_timed_at_the_outputs_rate(here):
    with Heimdall(tone([100e3] * 5, 24_000), 24_000, {2: "drop"}) as server:
        place = ("--tune", FREQUENCY_HZ + 100e3, "--width", "50k")
        done = cli("record", server.url, *place, "--samples", 96_000, "--output", "out")
    assert "1,000 samples were lost" in done.stderr
    assert db(np.mean(abs(read_output(here / "out", 5)[2100:3900]) ** 2)) == pytest.approx(
        0, abs=0.01
    )
    first, second = metadata()[1]
    assert (second["core:sample_start"], second["core:global_index"]) == (2000, 3000)
    assert (first["core:datetime"][17:23], second["core:datetime"][17:23]) == ("20.000", "20.030")


def test_zeromq_carries_the_passband_with_its_frequency_and_rate(band, here):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        url = f"zmq://:{probe.getsockname()[1]}"
    command = [*COMMAND, *RUN[:-1], url, *BAND, "--look", "40"]
    sender = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    try:
        cli("record", url, "--channels", 1, "--samples", 10_001, "--output", "out", timeout=60)
        assert "10,001 samples" in sender.communicate(timeout=60)[0]
    finally:
        sender.kill()
    assert sinr_db(middle(read_output(here / "out")), band[1]) > 20
    assert metadata() == (100e3, [{"core:sample_start": 0, "core:frequency": 5e6}])


@pytest.mark.parametrize(
    ("flags", "header", "words"),
    [
        ("--tune 5.19M --width 50k", {}, "holds 2.8 MHz to 5.2 MHz"),
        ("--offset 5M --width 50k", {"frequency_hz": None}, "holds -1.2 MHz to 1.2 MHz"),
        ("--offset -1M --width 50k", {"frequency_hz": 5e5}, "move it above 0"),
        ("--tune 5M", {}, "add --width"),
        ("--width 50k", {}, "add --tune"),
        ("--decimate 4", {}, "needs a passband"),
        ("--tune 5M --offset 0 --width 50k", {}, "give only one"),
        ("--offset 0 --width 3M", {}, "holds only 2.4 MHz; narrow it"),
        ("--offset 0 --width 50k --decimate 49", {}, "decimate by 48 or less"),
        ("--tune 5M --width 50k", {"frequency_hz": None}, "add --frequency"),
        ("--tune 5M --width 50k", {"sample_rate": None}, "add --rate"),
    ],
)
def test_a_mistake_gets_its_cause_and_remedy_and_leaves_no_file(here, flags, header, words):
    write_input(here, np.ones((99, 2)), **header)
    assert words in refusal(*RECORD, *flags.split())
    assert not list(here.glob("*out*"))
