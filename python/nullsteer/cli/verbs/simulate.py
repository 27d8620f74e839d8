from __future__ import annotations

from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from gnuradio import gr

from ... import native
from ...blocks.recording_sink import WriterSink
from ...blocks.scene_source import scene_source
from ...io.array_file import calibrated
from ...recordings.sigmf_writer import SigmfWriter
from ...sim.scene import Scene
from ...sim.scene_file import load_scene
from .. import options
from ..flow import run_to_end


@click.command()
@click.argument("scene_path", metavar="SCENE.yaml", type=options.FILE)
@click.option("--output", type=options.FILE, required=True, help="The SigMF recording to write.")
@click.option("--reference", type=options.FILE, help="Also write the wanted signal alone.")
@click.option(
    "--calibration", type=options.FILE, help="Simulate the hardware that this file measured."
)
def command(
    scene_path: Path, output: Path, reference: Path | None, calibration: Path | None
) -> None:
    """Make a multichannel recording of a simulated scene."""
    scene = load_scene(scene_path)
    scene = replace(scene, array=calibrated(scene.array, calibration))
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
    click.echo(
        f"{writers[0].meta_path}: {writers[0].length:,} samples of {len(scene.array)} channels"
    )


def _mismatcher(scene: Scene) -> list[Any]:
    """An aligner run backwards puts the receiver's delays and gains in."""
    calibration = scene.array.calibration
    if not (receiver := calibration.receiver_at(scene.frequency_hz) if calibration else None):
        return []
    block = native.channel_aligner(scene.array, scene.frequency_hz, scene.sample_rate_hz, True)
    block.set_mismatch(-receiver.delays_s * scene.sample_rate_hz, 1 / receiver.gains)
    return [block]
