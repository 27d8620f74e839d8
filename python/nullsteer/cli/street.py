"""The simulated street, as a recording."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path

from ..model.geometry import Complexes
from ..recordings.sigmf_writer import SigmfWriter
from ..sim.street import street
from ..sim.synthesis import simulate

STREET = "street.sigmf-meta"
SCENE = street(seconds=4)


def write_street(folder: Path, samples: Complexes | None = None) -> Path:
    samples = simulate(SCENE).samples if samples is None else samples
    layout = (len(SCENE.array), SCENE.sample_rate_hz, SCENE.frequency_hz)
    with closing(SigmfWriter(folder / STREET, *layout)) as writer:
        writer.write(samples.astype("<c8", order="C"))
        writer.publish()
    return writer.meta_path
