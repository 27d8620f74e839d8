"""A late channel shares nothing with the others at lag 0, but it is not dead."""

import numpy as np
import pytest
from gnuradio import nullsteer
from support.auto import warnings_of
from support.cues import CIRCLE, uncalibrated
from support.nec import FREQUENCY_HZ
from support.signals import noise
from support.waveforms import fm

COUNT = 2**17
CUES = {
    "look": lambda x: nullsteer.beamform(x, CIRCLE.model(), FREQUENCY_HZ, 40),
    "bursts": nullsteer.combine_bursts,
    "sense": lambda x: nullsteer.cancel_sensed(x, 1),
    "separate": nullsteer.separate,
}


def warnings_with(rng, cue, delay):
    x = uncalibrated(rng, [(fm(rng, COUNT, 0.3), 40, 10), (noise(rng, COUNT), 200, 40)])
    x[:, 1] = np.roll(x[:, 1], delay)
    return warnings_of(CUES[cue](x))


@pytest.mark.parametrize("cue", CUES)
def test_every_cue_names_the_delay(rng, cue):
    warnings = warnings_with(rng, cue, 100)
    assert "channel 1 is 100 samples behind" in warnings
    assert "dead" not in warnings


def test_a_sense_antennas_long_cable_is_no_fault(rng):
    assert "channel 1" not in warnings_with(rng, "sense", 20)
