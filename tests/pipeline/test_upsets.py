"""Every cue under what receivers do now and then."""

import numpy as np
import pytest
from support.pipeline import Scene, codes_of, every_cue
from support.signals import noise

SEEDS = range(8)


def clipped(x, limit):
    return x.real.clip(-limit, limit) + 1j * x.imag.clip(-limit, limit)


def own_transmitter(rng, x):
    return np.outer(2e4 * np.exp(0.2j * np.arange(len(x))), noise(rng, x.shape[1]))


def turned(rng, x):
    gains = np.ones(x.shape[1], complex)
    gains[rng.integers(x.shape[1])] = np.exp(1j * rng.choice([-1, 1]) * rng.uniform(0.1, 0.4))
    return x * gains


# What becomes of the samples, and for how many; a step lasts to the end.
UPSETS = {
    "gain up": (lambda rng, x: 10 * x, None),
    "gain down": (lambda rng, x: 0.05 * x, None),
    "phase jump": (turned, None),
    "zeros": (lambda rng, x: 0, 9000),
    "stuck": (lambda rng, x: 20 * noise(rng, x.shape[1]), 9000),
    "blocked": (own_transmitter, 30000),
    "overdriven": (lambda rng, x: clipped(x + own_transmitter(rng, x), 900), 30000),
    "loud": (lambda rng, x: x + own_transmitter(rng, x), 9000),
    "impulse": (lambda rng, x: x + 1e8 * noise(rng, *x.shape), 1),
    "lesser impulse": (lambda rng, x: x + 5e3 * noise(rng, *x.shape), 1),
}


def upset(scene, name, seed):
    rng, (change, length) = np.random.default_rng([seed, 3]), UPSETS[name]
    start, x = rng.integers(35000, 70000), scene.samples.copy()
    during = slice(start, length and start + length)
    x[during] = change(rng, x[during])
    return x, start + (length or 0)


@every_cue
@pytest.mark.parametrize("name", UPSETS)
def test_the_null_is_back_within_a_fifth_of_a_second(cue, name):
    """On two to four antennas, at any place in a window, on seven seeds of eight."""
    losses = []
    for seed in SEEDS:
        scene = Scene.of(cue, seed, 2 + seed % 3)
        x, over = upset(scene, name, seed)
        later = over + round(0.2 * scene.rate_hz)
        losses.append(
            scene.sinr_db(scene.run().output, later) - scene.sinr_db(scene.run(x).output, later)
        )
    assert np.sum(np.array(losses) > 3) <= 1, losses


@pytest.mark.parametrize(
    "name", [name for name in UPSETS if name not in ("loud", "lesser impulse")]
)
def test_separated_sources_keep_their_outputs_and_no_more_appear(name):
    kept = 0
    for seed in SEEDS:
        scene = Scene.of("separate", seed, 4)
        x, over = upset(scene, name, seed)
        output = scene.run(x).output
        before, after = scene.sinrs_db(output, 0, 30000), scene.sinrs_db(output, over + 20000)
        kept += output.shape[1] == 2 and before.argmax() == after.argmax()
    assert kept >= 7


@every_cue
@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("stuck", "stuck"),
        ("blocked", "overload"),
        ("overdriven", "overload"),
        ("impulse", "impulse"),
    ],
)
def test_an_upset_is_named_and_its_warning_clears(cue, name, code):
    scene = Scene.of(cue, 0, 3)
    result = scene.run(upset(scene, name, 0)[0])
    assert codes_of(result) == {code}
    assert result.reports[0]["warnings"] == result.reports[-1]["warnings"] == []


def test_a_stream_that_begins_stuck_teaches_the_bursts_no_quiet():
    scene = Scene.of("bursts", 0, 3, 400_000, 2.4e6)
    x = scene.samples.copy()
    x[:90000] = -1 - 1j
    assert scene.sinr_db(scene.run(x).output, 140000) > scene.sinr_db(scene.run().output) - 1


def test_pulses_that_recur_are_no_impulses(rng):
    scene = Scene.of("bursts", 0, 3)
    pulses = np.arange(1000, len(scene.sent), 3000)
    x = noise(rng, *scene.samples.shape)
    x[pulses] += 3000
    assert (abs(scene.run(x).output[pulses[1:]]) > 2000).all()
