"""Signals under the noise, as from GNSS satellites, under jammers with echoes."""

import numpy as np
import pytest
from support.nec import FREQUENCY_HZ
from support.pipeline import codes_of
from support.signals import db, mismatched, noise

from gnuradio.nullsteer import beamform

COUNT = 2**16
# In wavelengths, which are metres
TURNS = np.arange(6) * np.pi / 3
HEXAGON = np.vstack([[0, 0, 0], 0.5 * np.column_stack([np.cos(TURNS), np.sin(TURNS), 0 * TURNS])])
FOUR = HEXAGON[[0, 1, 3, 5]]


def phases(places, azimuth_deg, elevation_deg):
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    towards = np.cos(elevation) * np.array([np.cos(azimuth), np.sin(azimuth), 0])
    return np.exp(2j * np.pi * places @ towards)


def jammer(rng, places, count=COUNT, echoes=4):
    """40 dB over the noise, with echoes up to three samples late."""
    paths = mismatched(100 * noise(rng, count, 1), [0, *rng.uniform(0.3, 3, echoes)], 1)
    signatures = [phases(places, each, 5) for each in rng.uniform(0, 360, echoes + 1)]
    return (paths * [1, *0.3 * noise(rng, echoes)]) @ signatures


@pytest.mark.parametrize(("places", "jammers"), [(FOUR, 1), (FOUR, 2), (HEXAGON, 2)])
def test_power_inversion_takes_taps_for_echoes_and_counts_the_jammers(rng, places, jammers):
    x = noise(rng, COUNT, len(places)) + sum(jammer(rng, places) for _ in range(jammers))
    taps = np.hstack([np.roll(x, lag, 0) for lag in (0, -4, -3, -2, -1, 1, 2, 3, 4)])
    nine_taps = 1 / np.linalg.inv(taps.T @ taps.conj() / COUNT)[0, 0].real
    result = beamform(x, places, FREQUENCY_HZ, method="power-inversion")
    assert db(result.output[50:-50].var() / nine_taps) < 1.5
    assert "taps" in result.reports[-1]["reason"]
    assert (result.reports[-1]["interferers"], codes_of(result)) == (jammers, set())


def test_without_echoes_it_keeps_to_one_set(rng):
    x = noise(rng, COUNT, 4) + jammer(rng, FOUR, echoes=0)
    result = beamform(x, FOUR, FREQUENCY_HZ, method="power-inversion")
    assert (np.shape(result.history[-1]), codes_of(result)) == ((4,), set())


@pytest.mark.filterwarnings("ignore::gnuradio.nullsteer.errors.InputWarning")
def test_it_says_when_there_are_more_jammers_than_nulls(rng):
    x = noise(rng, COUNT, 4) + sum(jammer(rng, FOUR) for _ in range(4))
    result = beamform(x, FOUR, FREQUENCY_HZ, method="power-inversion")
    assert codes_of(result) == {"out_of_nulls"}
    assert "everything" not in result.reports[-1]["reason"]


@pytest.mark.parametrize("echoes", [0, 4])
def test_each_satellites_carrier_phase_stays_when_a_jammer_comes_on(rng, echoes):
    looks, count = [(30, 70), (140, 45), (250, 30), (320, 55)], 4 * COUNT
    codes = rng.choice([-1, 1], (count, len(looks)))
    x = noise(rng, count, 7) + 0.1 * codes @ [phases(HEXAGON, *look) for look in looks]
    x[count // 2 :] += jammer(rng, HEXAGON, count // 2, echoes)
    output = beamform(
        x, HEXAGON, FREQUENCY_HZ, *looks[0], method="mvdr", more_looks=looks[1:]
    ).output
    before, after = (half.mean(axis=0) for half in np.split(output * codes, 2))
    assert abs(np.angle(after / before, deg=True)).max() < 5
    assert db(output[count // 2 + 50 : -50].var(axis=0)).max() < 3
