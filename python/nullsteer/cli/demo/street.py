"""A jammed melody in a street, on antennas that nobody has calibrated."""

from __future__ import annotations

import shlex
from functools import partial
from pathlib import Path

import click
import numpy as np
from scipy.io import wavfile

from ...blocks.demodulator import MODES
from ...blocks.probes import Excerpts
from ...kernels import select_passband
from ...model.geometry import Complexes
from ...model.pattern import decibels
from ...plots.demo import Heard, save_street
from ...sim.street import SHARED_OFFSET_HZ, WANTED_OFFSET_HZ
from ...sim.synthesis import simulate
from .. import outputs
from ..cues import make_plan
from ..destination import destination
from ..inputs import Input
from ..passband import Passband, adapt, select
from ..sources import InputFlags
from ..street import SCENE, write_street
from ..tables import echo_table
from .program import program

_PASSBAND = Passband(None, WANTED_OFFSET_HZ, MODES["fm"].width_hz, None)


def show_street(folder: Path) -> None:
    samples, wanted = simulate(SCENE)
    recording = write_street(folder, samples)
    band = (SCENE.sample_rate_hz, _PASSBAND.width_hz, _PASSBAND.offset_hz)
    truth = select_passband(wanted, *band).samples
    heard = [
        _hear(recording, truth, "one antenna", folder / "before.wav", is_nulled=False),
        _hear(recording, truth, "five, nulled", folder / "after.wav", is_nulled=True),
    ]
    save_street(picture := folder / "street.png", SCENE, samples[:, 0], band[1:], heard)

    level_db = SCENE.sources[1].level_db
    click.echo(f"A simulated street: a melody on FM, a jammer {level_db:g} dB stronger, echoes,")
    click.echo("and five antennas that nobody has calibrated\n")
    rows = [(each.name, f"{each.path}, {each.verdict}") for each in heard]
    echo_table([*rows, ("picture", picture), ("recording", recording)])
    click.echo("\nTo make the second sound yourself, and to part two more that share a frequency:")
    for verb, offset_hz, name in (
        ("run", WANTED_OFFSET_HZ, "melody.wav"),
        ("separate", SHARED_OFFSET_HZ, "both.wav"),
    ):
        tuning = f"--tune {(SCENE.frequency_hz + offset_hz) / 1e6:g}M --demodulate fm"
        click.echo(f"  {program()} {verb} {shlex.quote(str(recording))} {tuning} --output {name}")


def _hear(recording: Path, truth: Complexes, name: str, path: Path, is_nulled: bool) -> Heard:
    given = Input([str(recording)], InputFlags(use=None if is_nulled else (0,)))
    if is_nulled:
        stream = adapt(given, given.source, _PASSBAND, partial(make_plan, "frequency", given, None))
    else:
        stream = select(given, given.source, _PASSBAND)
    given.graph.connect(stream.block, kept := Excerpts(1, len(truth), 1))
    outputs.deliver(given, stream, [stream.block], 1, destination(str(path), None, "fm"))
    output = kept.snapshots()[:, 0]
    share = (
        abs(np.vdot(truth, output)) ** 2 / (np.vdot(truth, truth) * np.vdot(output, output)).real
    )
    rate_hz, sound = wavfile.read(path)
    return Heard(name, path, rate_hz, sound, float(decibels(share / (1 - share))))
