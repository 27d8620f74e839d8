"""The simulated street, as a recording."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..model.geometry import Complexes
from ..receiver.settings import PassbandSettings
from ..recordings.sigmf_writer import SigmfWriter
from ..sim.street import WANTED_OFFSET_HZ, street
from ..sim.synthesis import simulate

STREET = "street.sigmf-meta"
SCENE = street(seconds=4)
_FADE_SAMPLES = 256


def on_the_melody(passband: PassbandSettings) -> PassbandSettings:
    """Unless it has a place of its own."""
    is_placed = passband.tune_hz or passband.offset_hz or passband.weights
    return passband if is_placed else replace(passband, offset_hz=WANTED_OFFSET_HZ)


def write_street(folder: Path, samples: Complexes | None = None) -> Path:
    samples = (simulate(SCENE).samples if samples is None else samples).copy()
    # It is played over and over, and a step at the seam would splash the jammer over the band.
    fade = np.sin(np.linspace(0, np.pi / 2, _FADE_SAMPLES))[:, None] ** 2
    samples[:_FADE_SAMPLES] *= fade
    samples[-_FADE_SAMPLES:] *= fade[::-1]
    layout = (len(SCENE.array), SCENE.sample_rate_hz, SCENE.frequency_hz)
    with closing(SigmfWriter(folder / STREET, *layout)) as writer:
        writer.write(samples.astype("<c8", order="C"))
        writer.publish()
    return writer.meta_path
