"""The seed paper's result: D3LS nulls a 60 dB jammer only if the coupling is undone."""

from __future__ import annotations

import warnings
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from ...errors import InputWarning
from ...kernels.cues import beamform
from ...model.angles import from_azimuth
from ...model.array import Array
from ...model.geometry import SPEED_OF_LIGHT, Complexes, line_positions
from ...model.pattern import decibels
from ...model.wires import Wire
from ...plots.demo import Outcome, save_paper
from ...sim.scene import Scene, Source
from ...sim.synthesis import simulate
from ..tables import echo_table

FREQUENCY_HZ = 433.92e6
WAVELENGTH_M = SPEED_OF_LIGHT / FREQUENCY_HZ
DIPOLE = Wire("dipole", WAVELENGTH_M / 2, WAVELENGTH_M / 200)
ARRAY = Array(line_positions(7, WAVELENGTH_M / 2), DIPOLE)
SCENE = Scene(
    # The simulated wires are cut finer than the beamformer's, as no real model is exact.
    replace(ARRAY, element=replace(DIPOLE, basis_functions=41)),
    FREQUENCY_HZ,
    sample_rate_hz=1e6,
    sources=(Source(80, waveform="qpsk"), Source(45, level_db=60), Source(125, level_db=20)),
    snr_db=13,
)
TRIALS = (
    ("no nulling", "conventional", "full"),
    ("nulling, no compensation", "d3ls", "none"),
    ("nulling and compensation", "d3ls", "full"),
)


def show_paper(folder: Path, angles: str) -> None:
    outcomes = _run_trials()
    save_paper(picture := folder / "demo.png", SCENE, outcomes, angles)
    wanted, *jammers = SCENE.sources
    look = from_azimuth(wanted.azimuth_deg, angles)
    others = " and ".join(
        f"+{j.level_db:g} dB at {from_azimuth(j.azimuth_deg, angles):g}°" for j in jammers
    )
    click.echo("For engineers, the result of the paper that this module grew from:")
    click.echo(f"QPSK at {look:g}°, jammers of {others}, {len(ARRAY)} dipoles\n")
    rows = [(trial.name, f"SINR {trial.sinr_db:5.1f} dB") for trial in outcomes]
    echo_table([*rows, ("picture", picture)])


def _run_trials() -> list[Outcome]:
    samples, wanted = simulate(SCENE)
    outcomes = []
    for name, method, compensation in TRIALS:
        aim = (ARRAY.with_compensation(compensation), FREQUENCY_HZ, SCENE.sources[0].azimuth_deg)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # two of the three are meant to fail
            result = beamform(samples, *aim, method=method, block=64 * (method == "d3ls"))
        outcomes.append(
            Outcome(name, result.output, result.weights, _sinr_db(result.output, wanted))
        )
    return outcomes


def _sinr_db(output: Complexes, wanted: Complexes) -> float:
    """All that differs from the wanted field counts as error, a wrong gain included."""
    return float(decibels(np.sum(abs(wanted) ** 2) / np.sum(abs(output - wanted) ** 2)))
