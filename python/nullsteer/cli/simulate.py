from __future__ import annotations

from contextlib import ExitStack, closing
from pathlib import Path

import click
from gnuradio import gr

from ..blocks.recording_sink import WriterSink
from ..blocks.scene_source import scene_source
from ..errors import InputError
from ..io.sigmf_reader import sigmf_pair
from ..io.sigmf_writer import SigmfWriter
from . import options
from .flow import run_to_end


@click.command()
@click.argument("scene_path", metavar="SCENE.yaml", type=options.FILE)
@options.recording_output
@click.option("--reference", type=options.FILE, help="Also write the wanted signal alone.")
def command(scene_path: Path, output: Path, reference: Path | None) -> None:
    """Make a multichannel recording of a simulated scene."""
    if reference and sigmf_pair(reference.resolve()) == sigmf_pair(output.resolve()):
        raise InputError("--reference and --output name the same recording")
    source = scene_source(scene_path, reference=bool(reference), interleaved=True)
    scene = source.scene
    targets = [(output, len(scene.array))] + ([(reference, 1)] if reference else [])
    graph = gr.top_block()
    with ExitStack() as stack:
        details = (scene.sample_rate_hz, scene.frequency_hz, [scene_path])
        writers = [
            stack.enter_context(closing(SigmfWriter(path, channels, *details)))
            for path, channels in targets
        ]
        sinks = [WriterSink(writer) for writer in writers]
        for port, sink in enumerate(sinks):
            graph.connect((source, port), sink)
        run_to_end(graph, (source, *sinks), lambda: source.position, scene.samples, source.finish)
        for writer in writers:
            writer.publish()
    click.echo(
        f"{writers[0].meta_path}: {writers[0].length:,} samples of {len(scene.array)} channels"
    )
