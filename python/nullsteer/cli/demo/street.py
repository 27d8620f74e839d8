"""A jammed melody in a street, on antennas that nobody has calibrated."""

from __future__ import annotations

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np
from scipy.io import wavfile

from ...blocks.demodulator import MODES
from ...kernels.cues import select_passband
from ...model.geometry import Complexes
from ...model.pattern import decibels
from ...plots.demo import Heard, save_street
from ...receiver.receiver import Receiver
from ...receiver.settings import PassbandSettings, Settings
from ...sim.street import SHARED_OFFSET_HZ, WANTED_OFFSET_HZ
from ...sim.synthesis import simulate
from ..street import SCENE, write_street
from ..tables import echo_table
from .program import program

_PASSBAND = PassbandSettings(offset_hz=WANTED_OFFSET_HZ, demodulate="fm")


def show_street(folder: Path) -> None:
    samples, wanted = simulate(SCENE)
    recording = write_street(folder, samples)
    band = (SCENE.sample_rate_hz, MODES["fm"].width_hz, WANTED_OFFSET_HZ)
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
    heard = replace(_PASSBAND, one_antenna=not is_nulled, output=str(path))
    receiver, pieces = Receiver(Settings((str(recording),), passbands=(heard,))), list[Any]()
    receiver.chain("").on_nulled.append(pieces.append)
    receiver.run_in_foreground()
    output = np.concatenate(pieces)[:, 0]
    share = (
        abs(np.vdot(truth, output)) ** 2 / (np.vdot(truth, truth) * np.vdot(output, output)).real
    )
    rate_hz, sound = wavfile.read(path)
    return Heard(name, path, rate_hz, sound, float(decibels(share / (1 - share))))
