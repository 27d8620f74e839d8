"""The level of integer outputs."""

import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.cues import shifted
from support.decoders import RTL_433, nexus_packet, temperatures
from support.files import cli, write_sigmf
from support.signals import noise

from gnuradio.nullsteer.recordings.levels import Leveller

RATE = 250_000


def levelled(values, rate_hz, parts=77, **how):
    leveller = Leveller(rate_hz, 0.05, **how)
    cut = np.array_split(values.astype(np.float32)[:, None], parts)
    pieces = [each for part in cut for each in leveller.push(part)]
    return np.concatenate([*pieces, *leveller.flush()])[:, 0]


@pytest.mark.parametrize("kind", ["cu8", "cs16"])
@pytest.mark.parametrize("upset", ["packet", "impulse"])
def test_rtl_433_reads_weak_packets_right_after_a_strong_one(here, rng, kind, upset):
    samples = noise(rng, 4 * RATE)
    packets = [(1.0, 10, 20), (1.8, 11, 20), (2.6, 12, 20)] + [(0.1, 30, 80)] * (upset == "packet")
    for at_s, celsius, level_db in packets:
        keyed = shifted(nexus_packet(celsius, RATE), 0.06) * 10 ** (level_db / 20)
        samples[round(at_s * RATE) :][: len(keyed)] += keyed
    samples[round(0.7 * RATE)] += 1e5 * (upset == "impulse")
    write_sigmf(here / "in.sigmf-meta", samples[:, None], sample_rate=RATE)
    cli("record", "in", "--output", f"o.{kind}")
    decoder = [*RTL_433, "-s", "250k", "-r", f"o.{kind}"]
    printed = subprocess.run(decoder, capture_output=True, check=True).stdout
    assert temperatures(printed) == {celsius for _, celsius, _ in packets}


@given(st.integers(0, 2**32), st.sampled_from([8e3, 1e5]), st.booleans(), st.integers(1, 99))
def test_nothing_clips_and_the_cuts_do_not_matter(seed, rate_hz, is_steady, parts):
    rng = np.random.default_rng(seed)
    steps = 10 ** rng.uniform(-6, 6, 12) * (rng.random(12) < 0.8)
    values = np.repeat(steps, rng.integers(1, 4000, 12))
    values *= rng.normal(size=len(values))
    whole = levelled(values, rate_hz, 1, is_steady=is_steady)
    assert abs(whole).max() <= 1
    assert np.array_equal(whole, levelled(values, rate_hz, parts, is_steady=is_steady))


def test_the_gain_stands_through_modulation_and_the_pauses_of_speech():
    time_s = np.arange(200_000) / 1e4
    envelope = np.where((time_s > 3) & (time_s % 1 > 0.5), 0.01, 1 + 0.99 * np.cos(300 * time_s))
    assert np.ptp(levelled(envelope, 1e4) / envelope) < 1e-6


def test_an_arrays_16_bits_do_not_pump_on_bursts_but_recover_from_an_impulse():
    time = np.arange(2_000_000)
    envelope = np.where((time > 300_000) & (time % 200_000 < 5000), 100.0, 1)
    result = levelled(envelope, 1e5, is_steady=True)
    assert 0.5 < result.max() < 1
    assert np.ptp((result / envelope)[400_000:]) < 1e-9
    envelope[100_000] = 1e5
    assert levelled(envelope, 1e5, is_steady=True)[130_000] > 0.5
