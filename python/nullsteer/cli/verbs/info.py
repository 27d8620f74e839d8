from __future__ import annotations

from typing import Any

import click
import numpy as np

from ... import native
from ...blocks.probes import Excerpts
from ...calibrate.common_signal import LEAST_COHERENCE, LEAST_SAMPLES, measure_mismatch
from ...io.json_file import to_json
from ...model.geometry import Complexes
from ...model.pattern import decibels
from .. import options
from ..inputs import Input, input_flags
from ..sources import InputFlags
from ..tables import echo_table

_STRETCH, _STRETCHES = 65536, 4
# A signal that is not clipped meets each of its extremes about once.
_CLIPPED_SHARE, _CLIPPED_COUNT = 1e-4, 8


@click.command()
@click.argument("names", metavar="INPUT...", nargs=-1, required=True)
@input_flags
@options.as_json
def command(names: tuple[str, ...], flags: InputFlags, as_json: bool) -> None:
    """Say what INPUT holds: its channels, their levels and faults, and how they line up."""
    given = Input(names, flags, glimpse=True)
    snapshots = given.collect(given.source, Excerpts(given.channels, _STRETCH, _STRETCHES))
    facts = {
        "samples": given.length,
        "sample_rate_hz": given.sample_rate_hz,
        "frequency_hz": given.frequency_hz,
    }
    channels = _describe(snapshots) if len(snapshots) else []
    if as_json:
        click.echo(to_json({**facts, "channels": channels}))
        return
    rate_hz, frequency_hz = given.sample_rate_hz, given.frequency_hz
    duration = f", {given.length / rate_hz:.4g} s" if rate_hz and given.length else ""
    echo_table(
        [
            ("channels", given.channels),
            ("samples", f"{given.length:,}{duration}"),
            ("sample rate", f"{rate_hz / 1e6:g} MS/s" if rate_hz else "not given"),
            ("frequency", f"{frequency_hz / 1e6:.9g} MHz" if frequency_hz else "not given"),
        ]
    )
    rows = [
        (
            n,
            f"{each['level_db']:.1f}",
            *(
                "" if each[key] is None else f"{each[key]:.3f}"
                for key in ("coherence", "delay_samples")
            ),
            "; ".join(each["faults"]),
        )
        for n, each in enumerate(channels)
    ]
    click.echo()
    echo_table([("channel", "level (dB)", "coherence", "delay (samples)", ""), *rows], ">>>><")


def _describe(snapshots: Complexes) -> list[dict[str, Any]]:
    """Coherence and delay are against the first channel that works."""
    is_finite = np.isfinite(snapshots)
    samples = np.where(is_finite, snapshots, 0).astype(complex)
    faults = dict(native.module.channel_faults(samples))
    described: list[dict[str, Any]] = []
    for n, channel in enumerate(samples.T):
        parts = np.concatenate([channel.real, channel.imag])
        extremes = np.sum((parts == parts.max()) | (parts == parts.min())) if np.ptp(parts) else 0
        found = [faults[n]] if n in faults else [] if channel.any() else ["silent"]
        if extremes > _CLIPPED_COUNT + _CLIPPED_SHARE * len(parts):
            found.append(f"clipped in {extremes / len(parts):.2%} of its values")
        if not is_finite[:, n].all():
            found.append("holds NaN or infinity")
        level_db = decibels(np.mean(abs(channel) ** 2))
        described.append(
            {"level_db": level_db, "coherence": None, "delay_samples": None, "faults": found}
        )

    first = samples[:_STRETCH]
    live = [
        n for n in range(len(described)) if first[:, n].any() and "dead" not in faults.get(n, "")
    ]
    if len(live) > 1 and len(first) >= LEAST_SAMPLES:
        mismatch = measure_mismatch(first[:, live])
        for n, coherence, delay in zip(
            live, mismatch.coherence, mismatch.delays_samples, strict=True
        ):
            is_known = coherence > LEAST_COHERENCE and not mismatch.is_tone
            described[n].update(
                coherence=coherence, delay_samples=delay + 0.0 if is_known else None
            )
    return described
