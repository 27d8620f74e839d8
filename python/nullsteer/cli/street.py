"""The simulated street, as a recording."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path

from ..recordings.sigmf_writer import SigmfWriter
from ..sim.street import street
from ..sim.synthesis import simulate

STREET = "street.sigmf-meta"


def write_street(folder: Path) -> Path:
    scene = street(seconds=4)
    layout = (len(scene.array), scene.sample_rate_hz, scene.frequency_hz)
    with closing(SigmfWriter(folder / STREET, *layout)) as writer:
        writer.write(simulate(scene).samples.astype("<c8", order="C"))
        writer.publish()
    return writer.meta_path
