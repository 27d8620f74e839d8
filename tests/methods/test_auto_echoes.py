import itertools

import numpy as np
import pytest
from support.auto import CIRCLE, COUNT, EACH_LAYOUT, GRID, LINE, auto, warnings_of
from support.random_scenes import random_scene
from support.signals import (
    band_limited,
    bound_db,
    mixture,
    noise,
    sinr_db,
)


@EACH_LAYOUT
@pytest.mark.parametrize(("level_db", "correlation"), [(15, 0.9), (0, 0.99), (6, 1), (-6, 1)])
def test_an_echo_never_cancels_the_signal(rng, wires, level_db, correlation):
    samples, wanted = mixture(rng, wires.voltages([75]), [0], 13, COUNT)
    echo = 1j * correlation * wanted + np.sqrt(1 - correlation**2) * noise(rng, COUNT)
    samples = samples + np.outer(10 ** (level_db / 20) * echo, wires.voltages(160))
    best_db = bound_db(wires.voltages([75, 160]), [0, level_db], 13)
    assert sinr_db(auto(samples, wires, 75).output, wanted) > best_db - 1.5


@pytest.mark.parametrize("wires", [LINE, GRID], ids=["line", "grid"])
def test_two_exact_echoes_and_a_jammer_do_not_cancel_it_either(rng, wires):
    multipath = np.array([1, 1.5j, -1.2]) @ wires.voltages([75, 160, 20])
    samples, wanted = mixture(rng, [multipath, wires.voltages(120)], [0, 40], 20, COUNT)
    assert sinr_db(auto(samples, wires, 75).output, wanted) > 12  # MVDR leaves under 0 dB


@EACH_LAYOUT
@pytest.mark.parametrize("apart_deg", [10, 20])
def test_an_echo_beside_a_strong_jammer_does_not_cancel_it(rng, wires, apart_deg):
    signatures = wires.voltages([75, 140, 140 + apart_deg])
    samples, wanted = mixture(rng, signatures[:2], [0, 50], 13, COUNT)
    echo = 0.9j * wanted + np.sqrt(1 - 0.9**2) * noise(rng, COUNT)
    output = auto(samples + np.outer(3 * echo, signatures[2]), wires, 75).output
    assert sinr_db(output, wanted) > bound_db(signatures, [0, 50, 9.5], 13) - 3


def test_an_echo_in_a_crowd_of_changing_jammers_seldom_cancels_it():
    """The first twenty random scenes that have an echo."""
    scenes = (scene for scene in map(random_scene, itertools.count()) if "echo" in scene.traits)
    losses = [
        scene.bound_db
        - sinr_db(auto(scene.samples, scene.wires, scene.look_deg).output, scene.wanted)
        for scene in itertools.islice(scenes, 20)
    ]
    assert np.mean(np.array(losses) < 4) >= 0.7
    assert np.mean(np.array(losses) < 10) >= 0.85


def test_a_channel_may_fail_while_an_echo_is_known():
    scene = random_scene(185)
    samples = np.tile(scene.samples, (2, 1))
    samples[COUNT:, 3] = 0
    result = auto(samples, scene.wires, scene.look_deg)
    assert "channel 3 is dead" in warnings_of(result)
    assert sinr_db(result.output[COUNT:], scene.wanted) > 10


def test_narrow_band_signals_that_share_a_channel_are_not_mistaken_for_echoes(rng):
    wanted, jammer = (band_limited(noise(rng, 4 * COUNT), 0.004) for _ in range(2))
    samples = np.column_stack([wanted, 100 * jammer]) @ CIRCLE.voltages([75, 160])
    output = auto(samples + 0.03 * noise(rng, 4 * COUNT, 5), CIRCLE, 75).output
    assert sinr_db(output, wanted) > 14
