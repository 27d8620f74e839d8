"""A jammer that switches, a step of the receiver's gain, and zeros where samples were lost."""

import numpy as np
import pytest
from gnuradio import nullsteer
from support.auto import warnings_of
from support.cues import CIRCLE, uncalibrated
from support.nec import FREQUENCY_HZ
from support.signals import noise, sinr_db
from support.waveforms import fm

COUNT = 3 * 2**16
TIME = np.arange(COUNT)
RATE_HZ = 50e3
# The gain on every channel
CHANGES = {
    "up": np.where(TIME > 70000, 10, 1),
    "down": np.where(TIME > 70000, 0.1, 1),
    "zeros first": TIME > 11000,
    "zeros between": abs(TIME - 70000) > 11000,
}


@pytest.mark.parametrize("rate_hz", [96e3, 2.4e6])
@pytest.mark.parametrize("seed", range(8))
def test_a_jammer_that_switches_leaves_no_spike(seed, rate_hz):
    rng, signatures = np.random.default_rng(seed), CIRCLE.voltages([40, 150])
    is_on = (rng.integers(70000, 140000) < TIME) ^ (seed % 3 == 2)
    sent = np.column_stack([6 * fm(rng, COUNT, 0.25), 1000 * noise(rng, COUNT) * is_on])
    x = sent @ signatures / abs(signatures).mean() + noise(rng, COUNT, 5)
    y = nullsteer.beamform(x, CIRCLE.model(), FREQUENCY_HZ, 40, sample_rate_hz=rate_hz).output
    assert abs(y).max() < 2 * np.median(abs(y))
    assert sinr_db(y, sent[:, 0]) > 21


@pytest.mark.parametrize("change", CHANGES)
def test_separated_sources_keep_their_outputs(rng, change):
    sent, gain = [noise(rng, COUNT), fm(rng, COUNT, 0.3), fm(rng, COUNT, 0.3)], CHANGES[change]
    x = uncalibrated(rng, list(zip(sent, (150, 40, 260), (40, 25, 18), strict=True)))
    output = nullsteer.separate(x * gain[:, None], sample_rate_hz=RATE_HZ).output
    assert output.shape[1] == 3
    for got, each in zip(output.T[1:], sent[1:], strict=True):
        assert sinr_db(got, each * gain) > 14


@pytest.mark.parametrize("change", CHANGES)
def test_the_bursts_that_follow_are_all_kept(rng, change):
    starts = np.arange(20000 if change == "zeros first" else 100000, COUNT - 2000, 20000)
    sent = fm(rng, COUNT, 0.3) * (TIME % 20000 < 2000)
    x = uncalibrated(rng, [(sent, 40, 20), (noise(rng, COUNT), 150, 45)])
    y = nullsteer.combine_bursts(x * CHANGES[change][:, None], RATE_HZ).output
    assert min(sinr_db(y[n : n + 2000], sent[n : n + 2000]) for n in starts) > 20


def test_a_late_jammer_that_passed_for_a_burst_is_reported(rng):
    rate_hz, sent = 4e3, fm(rng, COUNT, 0.3) * (TIME % 20000 > 18000)
    x = uncalibrated(rng, [(sent, 40, 20), (noise(rng, COUNT) * (TIME > 30000), 150, 45)])
    assert "kept as a burst for 30 s" in warnings_of(nullsteer.combine_bursts(x, rate_hz))
    assert not warnings_of(nullsteer.combine_bursts(x[:30000], rate_hz))


def test_a_sense_antenna_with_nothing_to_hear_is_not_dead(rng):
    x = np.outer(50 * fm(rng, COUNT, 0.3), [1, 0, 1j, -1]) + noise(rng, COUNT, 4)
    assert not warnings_of(nullsteer.cancel_sensed(x, 1))
    assert "channel 1 is dead" in warnings_of(nullsteer.cancel_sensed(x * [1, 0, 1, 1], 1))
