"""A shortwave band under a power supply's hash, on two antennas."""

from __future__ import annotations

import shlex
from contextlib import closing
from pathlib import Path

import click
import numpy as np

from ...kernels.cues import combine_band
from ...plots.waterfalls import save_waterfalls, waterfall_db
from ...recordings.sigmf_writer import SigmfWriter
from ...sim.shortwave import shortwave
from ...sim.synthesis import simulate
from ..tables import echo_table
from .program import program

_LENGTH = 1024


def show_band(folder: Path) -> None:
    scene = shortwave(seconds=4)
    samples, rate_hz = simulate(scene).samples, scene.sample_rate_hz
    layout = (len(scene.array), rate_hz, scene.frequency_hz)
    with closing(SigmfWriter(folder / "band.sigmf-meta", *layout)) as writer:
        writer.write(samples.astype("<c8", order="C"))
        writer.publish()
    pair = (samples[:, 0], combine_band(samples, rate_hz).output)
    save_waterfalls(picture := folder / "band.png", pair, _LENGTH, len(samples), rate_hz)

    before, after = (np.median(waterfall_db(each, _LENGTH)) for each in pair)
    click.echo("A simulated shortwave band under a power supply's hash, and two antennas\n")
    floor = f"{before - after:.0f} dB lower than on one antenna"
    echo_table([("noise floor", floor), ("picture", picture), ("recording", writer.meta_path)])
    click.echo("\nTo clean it yourself:")
    recording = shlex.quote(str(writer.meta_path))
    click.echo(f"  {program()} run {recording} --whole-band --output clean.sigmf-meta")
