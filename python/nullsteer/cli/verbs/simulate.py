from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import click

from ...io.array_file import calibrated
from ...receiver.simulation import record_scene
from ...sim.scene_file import load_scene
from .. import options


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
    writer = record_scene(scene, output, reference)
    click.echo(f"{writer.meta_path}: {writer.length:,} samples of {len(scene.array)} channels")
