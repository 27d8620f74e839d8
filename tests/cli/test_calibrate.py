import json
import re

import numpy as np
import pytest
from gnuradio import nullsteer
from support.files import cli, read_output, refusal, shared, write_array, write_sigmf
from support.nec import FREQUENCY_HZ, dipole_line, whip_circle
from support.signals import band_limited, bound_db, error_db, mismatched, mixture, noise, sinr_db

LINE = dipole_line(8)
EVERYWHERE = np.arange(3, 180, 7)
CALIBRATE = ("calibrate", "--array", "array.yaml", "--output", "cal.json")
pytestmark = pytest.mark.usefixtures("here")


def model_error_db(truth, azimuths=EVERYWHERE, frequency_hz=FREQUENCY_HZ):
    modelled = nullsteer.load_array("array.yaml", "cal.json").steering(frequency_hz, azimuths)
    return -sinr_db(modelled.ravel(), truth.ravel())


def pilot_flags(tmp_path, rng, wires, azimuths, receive, typed=lambda azimuth: azimuth):
    flags = []
    for n, azimuth in enumerate(azimuths):
        signature = wires.voltages([azimuth]) * noise(rng, 1)
        write_sigmf(
            tmp_path / f"p@{n}.sigmf-meta", receive(mixture(rng, signature, [0], 20, 16384)[0])
        )
        flags += ["--source", f"p@{n}@{typed(azimuth)}"]
    return flags


def test_a_common_signal_and_16_pilots_let_d3ls_null_with_no_wire_model(tmp_path, rng):
    delays = np.array([0, *rng.uniform(-1000, 1000, 7)])
    gains = np.exp(rng.normal(0, 0.2, 8) + 2j * np.pi * rng.random(8))

    def receive(samples):
        return mismatched(samples, delays, gains)

    write_array(tmp_path / "array.yaml", LINE, modelled=False)
    write_sigmf(
        tmp_path / "common.sigmf-meta", receive(mixture(rng, np.ones((1, 8)), [0], 20, 65536)[0])
    )
    pilots = pilot_flags(tmp_path, rng, LINE, np.linspace(10, 170, 16), receive)
    printed = cli(*CALIBRATE, "--common", "common", *pilots).stdout
    assert float(re.search(r"left out: (\S+) dB", printed)[1]) < -45
    assert model_error_db(LINE.voltages(EVERYWHERE)) < -45

    samples, wanted = mixture(rng, LINE.voltages([80]), [0], 13, 65536)
    samples = samples + np.outer(100 * band_limited(noise(rng, 65536)), LINE.voltages(125))
    write_sigmf(tmp_path / "in.sigmf-meta", receive(samples))
    both = ("in", "--array", "array.yaml", "--calibration", "cal.json")
    cli("run", *both, "--look", 80, "--method", "d3ls", "--output", "out")
    kept = slice(1100, -1100)  # nearer the ends, a channel has no samples
    reached_db = sinr_db(read_output(tmp_path / "out")[kept], wanted[kept])
    assert reached_db > bound_db(LINE.voltages([80, 125]), [0, 40], 13) - 3
    strongest = json.loads(cli("doa", *both, "--json").stdout)["sources"][0]
    assert strongest["azimuth_deg"] == pytest.approx(125, abs=0.1)


def test_one_pilot_gives_gains_on_top_of_the_wire_model(tmp_path, rng):
    wires, gains = whip_circle(5), np.exp(2j * np.pi * rng.random(5)) * [1, 2, 1, 0.7, 1]
    write_array(tmp_path / "array.yaml", wires)
    pilots = pilot_flags(tmp_path, rng, wires, [288], lambda x: x * gains, lambda az: 360 - az)
    assert "5 more directions" in cli(*CALIBRATE, *pilots, "--angles", "compass").stdout
    assert model_error_db(wires.voltages(2 * EVERYWHERE) * gains, 2 * EVERYWHERE) < -30


def test_mirrored_pilots_count_once_and_a_wrong_one_is_named(tmp_path, rng):
    wires = dipole_line(3)
    write_array(tmp_path / "array.yaml", wires)
    pilots = pilot_flags(tmp_path, rng, wires, [40, 320, 80, 120], lambda x: x)
    assert "1 more direction" in cli(*CALIBRATE, *pilots).stdout
    done = cli(*CALIBRATE, *pilots[:-1], "p@3@20")
    assert "the worst is p@3" in done.stdout
    assert "pilots disagree" in done.stderr


@pytest.mark.parametrize("one_row_each", [False, True])
def test_a_field_solvers_table_gives_b(tmp_path, one_row_each):
    write_array(tmp_path / "array.yaml", LINE, modelled=False)
    azimuths, values = np.arange(0, 360, 5), LINE.solve(72)
    if one_row_each:
        lines = ["Azimuth (deg),Element,Gain (dB),Phase (deg)"] + [
            f"{azimuths[row]},{n + 1},{20 * np.log10(abs(value))},{np.angle(value, deg=True)}"
            for (row, n), value in np.ndenumerate(values)
        ]
    else:
        lines = ["azimuth_deg," + ",".join(f"re_{n},im_{n}" for n in range(8))]
        lines += [
            ",".join(map(str, [az, *row.view(float)]))
            for az, row in zip(azimuths, values, strict=True)
        ]
    (tmp_path / "table.csv").write_text("\n".join(lines))
    assert "--frequency" in refusal(*CALIBRATE, "--table", "table.csv")
    cli(*CALIBRATE, "--table", "table.csv", "--frequency", FREQUENCY_HZ)
    assert model_error_db(LINE.voltages(EVERYWHERE)) < -55
    modelled = nullsteer.load_array("array.yaml", "cal.json").steering(FREQUENCY_HZ, 60)
    assert abs(modelled) == pytest.approx(abs(LINE.voltages(60)), rel=0.01)


def test_touchstone_gives_the_open_circuit_b_between_its_frequencies(tmp_path):
    write_array(tmp_path / "array.yaml", dipole_line(2), modelled=False)
    rows = ["# MHz S RI R 50", "290 0.2 0 0 0.1 0 0.1 0.2 0", "310 0.4 0 0 0.3 0 0.3 0.4 0"]
    (tmp_path / "pair.s2p").write_text("\n".join(rows))
    assert "open-circuit" in cli(*CALIBRATE, "--touchstone", "pair.s2p").stdout
    shown = cli(
        "coupling",
        "--array",
        "array.yaml",
        "--calibration",
        "cal.json",
        "--frequency",
        "300M",
        "--json",
    )
    # With loads equal to the reference impedance, Z_L (Z + Z_L)⁻¹ = (I − S)/2.
    expected = (np.eye(2) - [[0.3, 0.2j], [0.2j, 0.3]]) / 2
    assert error_db(np.array(json.loads(shown.stdout)["b"]) @ [1, 1j], expected) < -100


@pytest.mark.parametrize(
    ("name", "ports"),
    [
        ("LWA1_9XA_10YA_11.Nov.2022.20.00.s2p", 2),
        ("Agilent_E5071B.s4p", 4),
        ("ex_6.ts", 4),
        ("S_TSproto12_55MHz_Hmode_LAD6.s4p", 4),
    ],
)
def test_other_peoples_touchstone_files_match_scikit_rf(tmp_path, name, ports):
    import skrf

    path = shared(f"data/touchstone/{name}")
    write_array(tmp_path / "array.yaml", dipole_line(ports), modelled=False)
    cli(*CALIBRATE, "--touchstone", path)
    network = skrf.Network(str(path))
    network.renormalize(50)
    coupling = nullsteer.load_array("array.yaml", "cal.json").coupling(network.f[-1])
    assert error_db(coupling, (np.eye(ports) - network.s[-1]) / 2) < -100


def test_a_second_frequency_joins_the_file_and_simulate_plays_it_back(tmp_path, rng):
    write_array(tmp_path / "array.yaml", dipole_line(2))
    for name, frequency_hz, gain, more in (
        ("a", 2.9e8, 1j, ()),
        ("b", 3.1e8, -1, ("--calibration", "cal.json")),
    ):
        samples = mismatched(noise(rng, 8192, 1) * np.ones(2), [0, 7], [1, gain])
        write_sigmf(tmp_path / f"{name}.sigmf-meta", samples, frequency_hz)
        cli(*CALIBRATE, "--common", name, *more)
    scene = {
        "format": 1,
        "array": "array.yaml",
        "frequency_hz": 3e8,
        "sample_rate_hz": 1e6,
        "snr_db": 80,
    }
    (tmp_path / "scene.yaml").write_text(json.dumps({**scene, "sources": [{"azimuth_deg": 90}]}))
    cli("simulate", "scene.yaml", "--calibration", "cal.json", "--output", "x")
    first, second = read_output(tmp_path / "x", 2).T
    assert error_db(second[107:], first[100:-7] * np.exp(0.75j * np.pi)) < -55
    done = cli(
        "doa", "x", "--array", "array.yaml", "--calibration", "cal.json", "--frequency", "868M"
    )
    assert done.stderr.count("outside the calibration, which covers 290 to 310 MHz") == 1


def test_mistakes_are_named(tmp_path, rng):
    write_array(tmp_path / "array.yaml", LINE)
    write_sigmf(tmp_path / "hiss.sigmf-meta", noise(rng, 5000, 8))
    assert "nothing to calibrate" in refusal(*CALIBRATE)
    assert "pilot@30" in refusal(*CALIBRATE, "--source", "hiss")
    assert "no single source" in refusal(*CALIBRATE, "--source", "hiss@30")
    assert "the same signal" in refusal(*CALIBRATE, "--common", "hiss")
    assert not (tmp_path / "cal.json").exists()


def test_a_common_recording_may_be_one_file_for_each_channel(tmp_path, rng):
    write_array(tmp_path / "array.yaml", dipole_line(2))
    samples = mismatched(mixture(rng, np.ones((1, 2)), [0], 20, 65536)[0], [0, 3.25], 1)
    for n, channel in enumerate(samples.T):
        channel.astype(np.complex64).tofile(tmp_path / f"{n}.cfile")
    cli(*CALIBRATE, "--common", "0.cfile,1.cfile", "--frequency", "300M", "--rate", "1M")
    (receiver,) = json.loads((tmp_path / "cal.json").read_text())["receiver"]
    assert np.diff(receiver["delays_s"]) * 1e6 == pytest.approx([3.25], abs=0.002)
