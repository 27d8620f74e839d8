"""A simulated scene into recordings."""

from __future__ import annotations

from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from gnuradio import gr

from .. import native
from ..blocks.recording_sink import WriterSink
from ..blocks.scene_source import scene_source
from ..recordings.sigmf_writer import SigmfWriter
from ..sim.scene import Scene
from .flow import run_to_end


def record_scene(scene: Scene, output: Path, reference: Path | None) -> SigmfWriter:
    """`reference` gets the wanted signal alone."""
    source = scene_source(scene, reference=bool(reference), interleaved=True)
    targets = [(output, len(scene.array))] + ([(reference, 1)] if reference else [])
    graph = gr.top_block()
    with ExitStack() as stack:
        details = (scene.sample_rate_hz, scene.frequency_hz, scene.samples)
        writers = [
            stack.enter_context(closing(SigmfWriter(path, channels, *details)))
            for path, channels in targets
        ]
        sinks = [WriterSink(writer) for writer in writers]
        graph.connect(source, *_mismatcher(scene), sinks[0])
        if reference:
            graph.connect((source, 1), sinks[1])
        if run_to_end(graph, sinks, lambda: source.position, scene.samples, source.finish):
            raise KeyboardInterrupt
        for writer in writers:
            writer.publish()
    return writers[0]


def _mismatcher(scene: Scene) -> list[Any]:
    """An aligner run backwards puts the receiver's delays and gains in."""
    calibration = scene.array.calibration
    if not (receiver := calibration.receiver_at(scene.frequency_hz) if calibration else None):
        return []
    block = native.channel_aligner(scene.array, scene.frequency_hz, scene.sample_rate_hz, True)
    block.set_mismatch(-receiver.delays_s * scene.sample_rate_hz, 1 / receiver.gains)
    return [block]
