"""Sarkar, Adve and Salazar Palma. Like the paper, this simulates and compensates with one model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..kernels.cues import beamform
from ..model.array import Array
from ..model.geometry import Complexes
from ..model.pattern import decibels
from ..model.wires import Wire
from ..sim.waveforms import Randomness
from .results import FREQUENCY_HZ, Curves, Results, Row, line

DIPOLE = Wire("dipole", 0.5, 1 / 200, 50, 7)


def reproduce() -> Results:
    results = Results("Sarkar, Adve and Salazar Palma")
    _table_2(results)
    _table_4(results)
    _look_constraints(results)
    return results


def _d3ls(samples: Complexes, array: Array, look_deg: float, **options: Any) -> Complexes:
    return beamform(samples, array, FREQUENCY_HZ, look_deg, method="d3ls", **options).output


def _noisy(clean: Complexes, deviation: float) -> Complexes:
    return clean + deviation * Randomness((0,)).gaussian(0, 4000 * len(clean)).reshape(4000, -1)


def _table_2(results: Results) -> None:
    array, jammer = line(7, element=DIPOLE), np.linspace(1, 1000, 201)
    wanted, strong, *weak = array.steering(FREQUENCY_HZ, [45, 75, 60, 30])
    samples = wanted + np.outer(jammer, strong) + 1.5 * weak[0] + 2 * weak[1]
    full = abs(_d3ls(samples, array, 45))
    rough = {
        name: abs(_d3ls(samples, array.with_compensation(kind), 45, form="forward"))
        for name, kind in (("raw voltages", "none"), ("open-circuit voltages", "open-circuit"))
    }
    results.rows += [
        Row(
            "Table 2: 1 V/m recovered, jammer up to 1000 V/m",
            "0.996–1.004",
            f"{full.min():.4f}–{full.max():.4f}",
        ),
        *(
            Row(f"The same from {name}, at 1000 V/m", "fails", f"{found[-1]:.0f}")
            for name, found in rough.items()
        ),
    ]
    curves: dict[str, Any] = {**rough, "compensated": full}
    results.figures["Sarkar, table 2"] = Curves(
        "jammer (V/m)", "signal recovered (V/m)", jammer, curves
    )


def _table_4(results: Results) -> None:
    array = line(13, element=DIPOLE)
    signatures = array.steering(FREQUENCY_HZ, [85, 135, 60, 100])
    deviation = np.sqrt(np.mean(abs(signatures[0]) ** 2)) * 10 ** (-13 / 20)
    samples = _noisy(np.array([1, 2000, 1.5, 2]) @ signatures, deviation)
    for name, kind, paper in (
        ("open-circuit voltages", "open-circuit", "6.36 dB"),
        ("compensated", "full", "19.87 dB"),
    ):
        error = np.mean(abs(_d3ls(samples, array.with_compensation(kind), 85) - 1) ** 2)
        results.rows.append(Row(f"Table 4: SINR, {name}", paper, f"{-decibels(error):.2f} dB"))


def _look_constraints(results: Results) -> None:
    array = line(21)
    samples = _noisy(array.steering(FREQUENCY_HZ, 94), 0.1)
    for name, offsets, paper in (
        ("one constraint", [], "cancelled"),
        ("five", [-5, -2.5, 2.5, 5], "kept"),
    ):
        gain = _d3ls(samples, array, 90, taps=13, constraint_offsets_deg=offsets).mean()
        results.rows.append(
            Row(
                f"21 elements, target 4° off: gain with {name}",
                paper,
                f"{decibels(abs(gain) ** 2):.1f} dB",
            )
        )
