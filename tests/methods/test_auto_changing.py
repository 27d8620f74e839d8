import numpy as np
import pytest
from support.auto import CIRCLE, COUNT, EACH_LAYOUT, GRID, LINE, auto, mean_bound_db
from support.random_scenes import random_scene
from support.signals import (
    band_limited,
    bound_db,
    mismatched,
    mixture,
    noise,
    sinr_db,
)


@EACH_LAYOUT
def test_a_jammer_that_hops_every_30_samples_is_followed_on_any_layout(rng, wires):
    stops = wires.voltages([0, 15, 30, 120, 130, 140, 150, 160, 170, 180, 205, 215, 335])
    samples, wanted = mixture(rng, wires.voltages([75]), [0], 10, COUNT)
    track = stops[rng.integers(len(stops), size=COUNT)[np.arange(COUNT) // 30]]
    result = auto(samples + 100 * noise(rng, COUNT, 1) * track, wires, 75)
    assert sinr_db(result.output, wanted) > bound_db(wires.voltages([75]), [0], 10) - 2


def test_states_that_recur_are_known_better_as_time_goes_on(rng):
    count, stops = 8 * COUNT, GRID.voltages([0, 15, 30, 130, 150, 170, 200, 230, 260, 300])
    samples, wanted = mixture(rng, GRID.voltages([75]), [0], 30, count)
    track = stops[rng.integers(len(stops), size=count)[np.arange(count) // 500]]
    output = auto(samples + 100 * noise(rng, count, 1) * track, GRID, 75).output
    best_db = mean_bound_db(GRID.voltages([75]), stops, [0, 40], 30)
    # One window's snapshots would add an error of 10/65536, and so stop at 36 dB.
    assert sinr_db(output[-COUNT:], wanted[-COUNT:]) > best_db - 1.5 > 37


def test_a_jammer_that_never_returns_to_a_direction_is_followed(rng):
    samples, wanted = mixture(rng, LINE.voltages([91.5]), [0], 13, COUNT)
    track = LINE.voltages(
        rng.uniform(5, 72, COUNT // 2) * rng.choice([-1, 1], COUNT // 2) % 180
    ).repeat(2, 0)
    result = auto(samples + 50 * noise(rng, COUNT, 1) * track, LINE, 90)
    assert sinr_db(result.output, wanted) > 17


@pytest.mark.parametrize("wires", [LINE, CIRCLE], ids=["line", "circle"])
def test_the_weights_follow_a_moving_jammer(rng, wires):
    samples, wanted = mixture(rng, wires.voltages([75]), [0], 20, COUNT)
    track = wires.voltages(np.linspace(130, 160, COUNT))
    result = auto(samples + 100 * noise(rng, COUNT, 1) * track, wires, 75)
    best_db = mean_bound_db(wires.voltages([75]), track[::1000], [0, 40], 20)
    assert sinr_db(result.output, wanted) > best_db - 2
    assert "follow" in result.reports[-1]["reason"]


@EACH_LAYOUT
def test_a_hopping_jammer_is_nulled_on_skewed_channels(rng, wires):
    stops = wires.voltages([0, 15, 30, 130, 140, 150, 160, 170, 180])
    samples, wanted = mixture(rng, wires.voltages([75]), [0], 15, COUNT)
    track = stops[rng.integers(len(stops), size=COUNT)[np.arange(COUNT) // 1000]]
    jammers = 100 * band_limited(noise(rng, COUNT))[:, None] * track
    jammers += 300 * np.outer(band_limited(noise(rng, COUNT)), wires.voltages(115))
    delays = rng.permutation(np.linspace(-0.1, 0.1, len(wires)))
    result = auto(mismatched(samples + jammers, delays, 1), wires, 75)
    best_db = mean_bound_db(wires.voltages([75, 115]), stops, [0, 50, 40], 15)
    assert sinr_db(result.output, wanted) > best_db - 4
    assert "skewed" in result.reports[-1]["reason"]


@EACH_LAYOUT
@pytest.mark.parametrize("apart_deg", [12, 30])
@pytest.mark.parametrize("frequencies", [(0.01, 0.4), (-0.4, 0.4)])
def test_two_tones_are_not_mistaken_for_one_on_skewed_channels(rng, wires, apart_deg, frequencies):
    """Delays can turn the phases of two tones alike, which would hide the jammer in the signal."""
    wanted, jammer = np.exp(2j * np.pi * np.outer(frequencies, np.arange(COUNT)))
    signatures = wires.voltages([75, 75 + apart_deg])
    samples, _ = mixture(rng, signatures[:1], [-200], 20, COUNT)
    result = auto(samples + np.column_stack([wanted, 10 * jammer]) @ signatures, wires, 75)
    assert sinr_db(result.output, wanted) > bound_db(signatures, [0, 20], 20) - 1.5


@pytest.mark.parametrize("left_over", [1, 3, 4, 17, 65, 300, 1025])
@pytest.mark.parametrize(
    ("seed", "reason"), [(348, "states"), (166, "follow"), (299, "skewed"), (388, "band")]
)
def test_any_partition_survives_a_last_window_of_any_length(seed, reason, left_over):
    scene, count = random_scene(seed), COUNT // 2 + left_over
    result = auto(scene.samples[:count], scene.wires, scene.look_deg, block=COUNT // 2)
    assert reason in result.reports[0]["reason"]
    assert sinr_db(result.output, scene.wanted[:count]) > scene.bound_db - 6
