"""Scenes without paths or receiver errors give the samples that release 1.0.0 gave."""

from pathlib import Path

import numpy as np
import pytest
from support.files import ROOT
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import error_db

from gnuradio.nullsteer import Array, Scene, Source, load_scene, simulate

# For each scene, the stretches below as release 1.0.0 made them: the channels, then `wanted`.
RECORD = Path(__file__).with_name("released_samples.npz")
STARTS, COUNT = (-16, 984, 4080, 10**6), 32


def on_a_line(*sources):
    return Scene(Array(dipole_line(3).positions), FREQUENCY_HZ, 1e6, sources, 10, 65536, 5)


SCENES = {
    "stored": lambda: load_scene(ROOT / "tests/stored/format-1/scene.yaml"),
    "example": lambda: load_scene(ROOT / "examples/scene.yaml"),
    "waveforms": lambda: on_a_line(
        Source(10, 0, "bpsk"),
        Source(50, 3, "tone", 20, -2e5),
        Source(90, -3, "fm", 0, 1e5, 25e3),
        Source(130, 0, "noise", 0, 3e5, 1e5),
    ),
    "behaviour": lambda: on_a_line(
        Source(10, 0, "qpsk", stop_s=0.5),
        Source(50, 0, "noise", 0, 0, 0, 4, 7, 0.5, (20, 170)),
        Source(90, sweep_deg_per_s=500, start_s=1e-3, echo=0.7, echo_delay_samples=9),
    ),
}


def stretches(scene):
    return np.stack([np.column_stack(simulate(scene, start, COUNT)) for start in STARTS])


@pytest.mark.parametrize("name", SCENES)
def test_the_samples_are_the_released_ones(name):
    with np.load(RECORD) as record:
        # Machines round differently, so the match is to single precision and not to the bit.
        assert error_db(stretches(SCENES[name]()), record[name]) < -120
