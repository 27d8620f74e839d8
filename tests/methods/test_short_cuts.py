"""The short cuts that give speed change no result: vector lanes, threads and kept weights."""

import os
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from gnuradio import nullsteer
from support.cues import CIRCLE, uncalibrated
from support.nec import FREQUENCY_HZ
from support.random_paths import arriving
from support.signals import line_phases, mixture, noise, sinr_db
from support.waveforms import fsk, hiss, qam

from gnuradio.nullsteer import native

EVERY_CUE = """
import hashlib, numpy as np
from gnuradio import nullsteer
x = np.load("x.npy")
circle = nullsteer.make_array({"type": "circle", "count": 5, "radius_m": 0.33})
for result in (
    nullsteer.beamform(x, circle, 3e8, 80),
    nullsteer.combine_bursts(x),
    nullsteer.cancel_sensed(x, 4),
    nullsteer.combine_passband(x, 1e6, 2e5),
    nullsteer.separate(x),
):
    print(hashlib.sha256(result.output.tobytes()).hexdigest())
"""


@pytest.mark.parametrize("size", [1, 2, 3, 5, 16, 64])
def test_eigensystems_are_lapacks(size, rng, vector_target):
    def random(rank):
        columns = noise(rng, size, rank) * 10 ** rng.uniform(0, 4, rank)
        return columns @ columns.conj().T

    alone, dead = np.diag(rng.random(size)), np.diag(np.arange(size) % 2)
    awkward = [np.zeros((size, size)), np.eye(size), alone, np.ones((size, size))]
    awkward += [dead @ random(size) @ dead, 1e-100 * random(size), 1e100 * random(1)]
    bands = np.array([*awkward, *(random(1 + n % size) + np.eye(size) for n in range(12))])
    values, vectors = native.module.stages.eigensystems(bands)
    scale = 1e-14 * np.einsum("bnn->b", bands).real[:, None]
    assert (abs(values - np.linalg.eigvalsh(bands)) <= scale + 1e-290).all()
    assert (abs(bands @ vectors - vectors * values[:, None]).max(1) <= scale + 1e-290).all()
    assert abs(vectors.conj().swapaxes(1, 2) @ vectors - np.eye(size)).max() < 1e-13


@pytest.mark.parametrize("blinks", [False, True])
def test_no_cue_depends_on_the_number_of_threads(blinks, rng, here):
    count = 150_000
    jammer = hiss(rng, count, 0.8) * (np.arange(count) // 300 % 2 if blinks else 1)
    sources = [(qam(rng, count, 0.3), 80, 20), (fsk(rng, count, 0.2), 300, 20), (jammer, 200, 50)]
    np.save("x.npy", uncalibrated(rng, sources))
    one, three = (
        subprocess.check_output(
            [sys.executable, "-c", EVERY_CUE], env=os.environ | {"NULLSTEER_THREADS": threads}
        ).split()
        for threads in "13"
    )
    assert len(one) == 5
    assert one == three


def renewals(reports):
    """Kept weights still drift by a common factor."""
    shapes = [report["weights"] / report["weights"][0] for report in reports]
    return [not np.allclose(a, b, rtol=1e-5, atol=0) for a, b in pairwise(shapes)]


@pytest.mark.parametrize("newcomer_db", [3, 20, 45])
def test_weights_that_are_kept_give_way_to_a_newcomer_at_once(newcomer_db, rng):
    window, late = 65536, np.arange(24 * 65536) >= 22 * 65536
    signatures = np.array([line_phases(5, azimuth) for azimuth in (80, 130, 62)])
    samples, wanted = mixture(rng, signatures[:2], [0, 30], 20, len(late))
    samples += np.outer(
        10 ** ((newcomer_db - 10) / 20) * late * noise(rng, len(late)), signatures[2]
    )
    line = np.outer(range(5), [0.5, 0, 0])
    output, reports = nullsteer.beamform(samples, line, FREQUENCY_HZ, 80)
    assert renewals(reports[:22]).count(False) > 8
    afresh = nullsteer.beamform(samples[late], line, FREQUENCY_HZ, 80).output[:window]
    truth = wanted[late][:window]
    assert sinr_db(output[late][:window], truth) > sinr_db(afresh, truth) - 1


def test_weights_by_band_are_kept_until_the_window_in_which_anything_changes(rng):
    window, count, array = 65536, 12 * 65536, CIRCLE.model()
    time = np.arange(count)
    signal = 10 * arriving(rng, CIRCLE, qam(rng, count, 0.5), 80, 0.3, 0.02)
    jammer = 100 * arriving(rng, CIRCLE, noise(rng, count), 200, 0.3, 0.02)
    steady = noise(rng, count, 5) + signal + jammer
    reports = nullsteer.beamform(steady, array, FREQUENCY_HZ, 80).reports
    assert reports[-1]["method"] == "wideband"
    kept = np.flatnonzero(np.logical_not(renewals(reports)))
    assert len(kept) >= 4

    elsewhere = array.steering(FREQUENCY_HZ, [310])[0]
    elsewhere /= np.sqrt(np.mean(abs(elsewhere) ** 2))
    changes = {
        "a tone 15 dB under the noise": np.outer(0.18 * np.exp(0.4j * time), elsewhere),
        "a click": np.outer(30 * noise(rng, count) * (abs(time % window - 1500) < 100), elsewhere),
        "the jammer moves": jammer * 0.01j * np.arange(5),
    }
    late = (time // window > kept[-1])[:, None]
    for name, change in changes.items():
        reports = nullsteer.beamform(steady + late * change, array, FREQUENCY_HZ, 80).reports
        assert renewals(reports)[kept[-1]], name


@pytest.mark.parametrize("windows", [1, 2, 3, 4])
def test_a_short_last_window_learns_from_the_one_just_before_it(windows, rng):
    def piece(jammer_deg, count):
        signatures = np.array([line_phases(3, azimuth) for azimuth in (80, jammer_deg)])
        return mixture(rng, signatures, [0, 30], 20, count)[0]

    azimuths = [150, 30, 120, 55][:windows]
    samples = np.vstack([*(piece(each, 65536) for each in azimuths), piece(azimuths[-1], 64)])
    reports = nullsteer.beamform(samples, np.outer(range(3), [0.5, 0, 0]), FREQUENCY_HZ, 80).reports
    whole, short = (report["weights"] for report in reports[-2:])
    assert np.linalg.norm(short - whole) < 0.02 * np.linalg.norm(whole)
