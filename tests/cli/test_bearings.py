"""Bearings in a busy band, in time, and from a receiver with faults."""

import csv
import json

import numpy as np
import pytest
from gnuradio import nullsteer
from support.bearings import apart_deg, on_real_paths
from support.cues import CIRCLE, shifted
from support.files import cli, refusal, write_array, write_sigmf
from support.flowgraphs import run_block
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import mismatched, noise
from support.waveforms import fm, fsk, hiss, ook

COUNT = 2**17


def heard(rng, *sources):
    """Each source is (waveform, azimuth, dB over the noise)."""
    total = noise(rng, len(sources[0][0]), 5)
    for sent, azimuth_deg, level_db in sources:
        gains = CIRCLE.voltages(azimuth_deg)
        total += np.outer(sent, gains / np.sqrt(np.mean(abs(gains) ** 2))) * 10 ** (level_db / 20)
    return total


@pytest.fixture
def doa(here):
    def run(samples, *words, as_json=True):
        write_sigmf(here / "in.sigmf-meta", samples)
        array = write_array(here / "a.yaml", CIRCLE)
        done = cli("doa", "in.sigmf-meta", "--array", array, *words, *["--json"] * as_json)
        return json.loads(done.stdout)["sources"] if as_json else done.stdout, done.stderr

    return run


def column(sources, key="azimuth_deg"):
    return [source[key] for source in sources]


@pytest.fixture
def busy(rng):
    """A weak 12.5 kHz signal from 100°, among six that are 30 dB stronger, 25 kHz apart."""
    truth = dict(zip(25e3 * np.arange(1, 8), [20, 250, 170, 100, 310, 60, 205], strict=True))
    sources = [
        (shifted(hiss(rng, COUNT, 0.0125), hz / 1e6), azimuth, -5 if azimuth == 100 else 25)
        for hz, azimuth in truth.items()
    ]
    return heard(rng, *sources), truth


def test_a_busy_band_gives_every_signal(here, doa, busy):
    sources, said = doa(busy[0], "--plot", "a.png")
    sources.sort(key=lambda source: source["frequency_hz"])
    assert column(sources) == pytest.approx([*busy[1].values()], abs=1)
    offsets = np.array(column(sources, "frequency_hz")) - FREQUENCY_HZ
    assert offsets == pytest.approx([*busy[1]], abs=1000)
    assert column(sources, "bandwidth_hz") == pytest.approx([12.5e3] * 7, abs=2000)
    assert (said, (here / "a.png").exists()) == ("", True)


def test_stations_under_wide_hash_are_listed_with_it(doa, rng):
    truth = {-200e3: 130, 40e3: 300, 210e3: 40}
    stations = [(shifted(fm(rng, COUNT, 0.02), hz / 1e6), az, 5) for hz, az in truth.items()]
    sources, said = doa(heard(rng, *stations, (noise(rng, COUNT), 200, 30)))
    hash_, *found = sources
    found.sort(key=lambda source: source["frequency_hz"])
    assert column([hash_, *found]) == pytest.approx([200, *truth.values()], abs=1)
    offsets = np.array(column(found, "frequency_hz")) - FREQUENCY_HZ
    assert offsets == pytest.approx([*truth], abs=2000)
    assert (hash_["bandwidth_hz"] > 9e5, said) == (True, "")


def test_a_passband_gives_the_weak_one_alone(doa, busy):
    sources, _ = doa(busy[0], "--offset", "100k", "--width", "12.5k")
    band = {"sample_rate_hz": 1e6, "width_hz": 12.5e3, "offset_hz": 100e3}
    found = nullsteer.find_directions(busy[0], CIRCLE.model(), FREQUENCY_HZ, **band).sources
    block = nullsteer.direction_finder(CIRCLE.model(), FREQUENCY_HZ, 1024, **band)
    message = run_block(block, busy[0], ports=["bearings"]).bearings[0]
    each = [*column(sources), *(source.azimuth_deg for source in found), *message["azimuths_deg"]]
    assert each == pytest.approx([100] * 3, abs=1)


def keyed(sent, start, length):
    return sent * (np.arange(len(sent)) >= start) * (np.arange(len(sent)) < start + length)


def test_each_burst_gets_a_line_under_a_steady_jammer(here, doa, rng):
    truth = [(9000, 300, 40), (30000, 8000, 130), (60000, 12000, 290), (110000, 1000, 40)]
    kinds = (fsk, ook, fm, fsk)
    bursts = [
        (keyed(kind(rng, COUNT, 0.05), start, length), azimuth, 15)
        for kind, (start, length, azimuth) in zip(kinds, truth, strict=True)
    ]
    x = heard(rng, *bursts, (hiss(rng, COUNT, 1), 200, 45))
    sources, _ = doa(x, "--bursts", "--plot", "a.png")
    starts, lengths, azimuths = np.transpose(truth)
    assert column(sources) == pytest.approx(azimuths, abs=1.5)
    assert column(sources, "time_s") == pytest.approx(starts / 1e6, abs=3e-4)
    assert column(sources, "length_s") == pytest.approx(lengths / 1e6, abs=4e-4)


def test_the_block_misses_no_burst(rng):
    starts = 9000 + 12000 * np.arange(10)
    x = heard(rng, (sum(keyed(fm(rng, COUNT, 0.1), start, 500) for start in starts), 72, 15))
    block = nullsteer.direction_finder(CIRCLE.model(), FREQUENCY_HZ)
    seen = [m for m in run_block(block, x, ports=["bearings"]).bearings if "azimuth_deg" in m]
    assert {start // 4096 for start in starts} <= {m["offset"] // 4096 for m in seen}
    assert column(seen) == pytest.approx([72] * len(seen), abs=2)


def test_a_track_follows_the_source_and_silence_gives_no_bearing(doa, rng):
    sent = fm(rng, 40000, 0.1)
    x = heard(rng, (keyed(sent, 0, 10000), 50, 10), (keyed(sent, 20000, 20000), 60, 10))
    rows = list(csv.DictReader(doa(x, "--every", 0.01, "--csv", as_json=False)[0].splitlines()))
    assert column(rows, "time_s") == ["0", "0.02", "0.03"]
    assert [*map(float, column(rows))] == pytest.approx([50, 60, 60], abs=0.5)


@pytest.mark.parametrize("sources", [1, 2])
def test_the_uncertainty_is_honest_on_real_paths(sources):
    ratios, array = [], CIRCLE.model()
    for seed in range(1000, 1040):
        samples, truth = on_real_paths(seed, sources)
        for each in nullsteer.find_directions(samples, array, FREQUENCY_HZ).sources:
            ratios.append(apart_deg(each.azimuth_deg, truth).min() / each.uncertainty_deg)
    assert np.mean(np.array(ratios) < 2) >= 0.85
    assert np.median(ratios) > 0.35


@pytest.mark.parametrize(
    ("fault", "warning", "is_right"),
    [
        (lambda x: x, "", True),
        (lambda x: x + np.array([9, -7j, 5, 8j, -9]), "", True),
        (lambda x: x * [1, 1, 0, 1, 1], "channel 2 is dead", True),
        (lambda x: x[:, [0, 1, 2, 3, 3]], "channel 4 is a copy of channel 3", True),
        (lambda x: x.view(float).clip(-12, 12).view(complex), "clipped", True),
        (lambda x: x[:, [0, 3, 2, 1, 4]], "1 and 3", False),
        (lambda x: x * np.exp([0, 2j, -1j, 0.5j, 3j]), "no direction", False),
        (lambda x: mismatched(x, [0, 0, 7, 0, 0], 1), "7 samples behind", False),
    ],
)
def test_a_receivers_fault_is_named(doa, rng, fault, warning, is_right):
    sources, said = doa(fault(heard(rng, (noise(rng, 20000), 50, 20))))
    assert warning in said if warning else not said
    assert not is_right or column(sources) == pytest.approx([50], abs=0.5)


def test_a_line_method_on_a_circle_says_when_it_cannot_be_trusted(rng):
    array = nullsteer.make_array({"type": "circle", "count": 5, "radius_m": 0.28})
    x = noise(rng, 9000, 2) * [10, 180] @ array.steering(FREQUENCY_HZ, [35, 163])
    found = nullsteer.find_directions(x + noise(rng, 9000, 5), array, FREQUENCY_HZ, method="pencil")
    assert "cannot be trusted" in found.warnings[0]


def test_signals_from_the_air_show_no_delays_and_are_no_common_signal(here, busy, rng):
    array = write_array(here / "a.yaml", CIRCLE)
    write_sigmf(here / "air.sigmf-meta", busy[0])
    common = mismatched(10 * noise(rng, COUNT, 1) + noise(rng, COUNT, 5), [0, 1.5, 0, -3, 0], 1)
    write_sigmf(here / "common.sigmf-meta", common)
    air, wired = (
        column(
            json.loads(cli("info", f"{name}.sigmf-meta", "--json").stdout)["channels"],
            "delay_samples",
        )
        for name in ("air", "common")
    )
    assert (air, wired) == ([None] * 5, pytest.approx([0, 1.5, 0, -3, 0], abs=0.01))
    assert refusal(
        "calibrate", "--array", array, "--common", "air.sigmf-meta", "--output", "c.json"
    )


def test_a_pilot_is_picked_out_of_a_busy_band(here, doa, busy):
    x = busy[0] * np.exp([0, 2j, -1j, 0.5j, 3j])
    doa(x)
    band = ("--offset", "100k", "--width", "12.5k")
    cli(
        "calibrate",
        "--array",
        "a.yaml",
        "--source",
        "in.sigmf-meta@100",
        *band,
        "--output",
        "c.json",
    )
    sources, _ = doa(x, "--calibration", "c.json", "--offset", "125k", "--width", "12.5k")
    assert column(sources) == pytest.approx([310], abs=1)


def test_a_dc_offset_in_a_quiet_band_is_no_signal(doa, rng):
    x = heard(rng, (shifted(fm(rng, 4 * COUNT, 0.05), 0.2), 40, 10))
    sources, said = doa(x + 2 * noise(rng, 5))
    assert (column(sources), said) == (pytest.approx([40], abs=0.5), "")


def test_a_step_of_gain_is_no_burst(doa, rng):
    time = np.arange(8 * COUNT)
    bursts = fsk(rng, len(time), 0.3) * (time % COUNT > COUNT - 5000)
    x = heard(rng, (bursts, 40, 20), (noise(rng, len(time)), 150, 40))
    sources, _ = doa(x * np.where(time > 300_000, 3, 1)[:, None], "--bursts")
    assert column(sources) == pytest.approx([40] * 8, abs=1)


def test_a_pair_says_when_two_sources_share_a_frequency(here, rng):
    pair, is_first = dipole_line(2), np.arange(COUNT) < COUNT // 2
    turns = np.column_stack([30 * is_first, 15 * ~is_first]) * fm(rng, COUNT, 0.05)[:, None]
    signatures = pair.voltages([40, 110])
    x = shifted(np.ones(COUNT), 0.2)[:, None] * turns @ signatures / abs(signatures).mean()
    words = ("doa", "in.sigmf-meta", "--array", write_array(here / "a.yaml", pair))
    write_sigmf(here / "in.sigmf-meta", x + noise(rng, COUNT, 2))
    assert "its bearings are blends" in cli(*words).stderr
    write_sigmf(here / "in.sigmf-meta", x * is_first[:, None] + noise(rng, COUNT, 2))
    assert not cli(*words).stderr
