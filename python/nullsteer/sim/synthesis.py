"""Turns a scene into samples."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.geometry import Complexes, Reals
from .scene import Scene, Source
from .waveforms import Randomness, waveform


class Simulated(NamedTuple):
    samples: Complexes  # (time, channel), in volts
    wanted: Complexes  # the first source's field at element 0, in V/m


def simulate(scene: Scene, start: int = 0, count: int | None = None) -> Simulated:
    """The scene's samples from `start` on; by default all of them."""
    count = scene.samples - start if count is None else count
    randomness = Randomness((scene.seed,))
    channels = len(scene.array)
    horizon_gain = np.linalg.norm(scene.array.coupling(scene.frequency_hz)) / np.sqrt(channels)
    noise = [randomness.branch(0).branch(n).gaussian(start, count) for n in range(channels)]
    samples = np.stack(noise, axis=1) * complex(horizon_gain * 10 ** (-scene.snr_db / 20))
    fields = []
    for index, source in enumerate(scene.sources):
        own = randomness.branch(index + 1)
        fields.append(_field(scene, source, own, randomness.branch(1), start, count))
        azimuths, which = np.unique(
            _azimuths(scene, source, own, start, count), return_inverse=True
        )
        signatures = scene.array.steering(scene.frequency_hz, azimuths, source.elevation_deg)
        samples = samples + fields[-1][:, None] * signatures[which]
    return Simulated(samples.astype(np.complex64), fields[0].astype(np.complex64))


def _field(
    scene: Scene, source: Source, own: Randomness, first: Randomness, start: int, count: int
) -> Complexes:
    values = waveform(source, scene.sample_rate_hz, own.branch(0), start, count)
    if source.echo:
        delayed = start - source.echo_delay_samples
        echoed = waveform(scene.sources[0], scene.sample_rate_hz, first.branch(0), delayed, count)
        turn = np.exp(2j * np.pi * own.branch(1).uniform(0, 1))
        values = np.sqrt(1 - source.echo**2) * values + source.echo * turn * echoed
    time_s = np.arange(start, start + count) / scene.sample_rate_hz
    on = (source.start_s <= time_s) & (time_s < source.stop_s)
    if source.duty < 1:
        on &= _per_dwell(source, own.branch(2), start, count) < source.duty
    return 10 ** (source.level_db / 20) * on * values


def _azimuths(scene: Scene, source: Source, own: Randomness, start: int, count: int) -> Reals:
    azimuths = np.array([source.azimuth_deg, *source.hops_deg], dtype=float)
    if source.hops_deg:
        draws = _per_dwell(source, own.branch(3), start, count)
        azimuths = azimuths[(draws * len(azimuths)).astype(int)]
    if source.sweep_deg_per_s:
        time_s = np.arange(start, start + count) / scene.sample_rate_hz
        azimuths = azimuths + source.sweep_deg_per_s * time_s
    return azimuths


def _per_dwell(source: Source, randomness: Randomness, start: int, count: int) -> Reals:
    """A uniform draw for each sample, held for a dwell."""
    slots = np.arange(start, start + count) // source.dwell_samples
    return randomness.uniform(int(slots[0]), int(slots[-1] - slots[0]) + 1)[slots - slots[0]]
