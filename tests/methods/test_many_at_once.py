"""What is done across vector lanes and across threads gives what one at a time would."""

import os
import subprocess
import sys

import numpy as np
import pytest
from support.cues import uncalibrated
from support.signals import noise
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
