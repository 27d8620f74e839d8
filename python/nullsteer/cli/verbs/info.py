from __future__ import annotations

from typing import Any

import click
import numpy as np

from ...blocks.probes import Excerpts
from ...calibrate.common_signal import LEAST_SAMPLES, measure_mismatch
from ...errors import warn
from ...io.json_file import to_json
from ...kernels import health
from ...model.geometry import Complexes
from ...model.pattern import decibels
from ...receiver.inputs import Input
from ...receiver.sources import InputFlags
from .. import options
from ..inputs import input_flags
from ..tables import echo_table

_STRETCH, _STRETCHES = 65536, 4


@click.command()
@click.argument("names", metavar="INPUT...", nargs=-1, required=True)
@input_flags
@options.as_json
def command(names: tuple[str, ...], flags: InputFlags, as_json: bool) -> None:
    """Say what INPUT holds: its channels, their levels and faults, and how they line up."""
    given = Input(names, flags, preview=True)
    sink = Excerpts(given.channels, _STRETCH, _STRETCHES)
    snapshots = given.collect(given.source, sink)
    length, began = sink.position, sink.clock.text_at(0, 3)
    facts = {
        "samples": length,
        "sample_rate_hz": given.sample_rate_hz,
        "frequency_hz": given.frequency_hz,
        **({"time_utc": began} if began else {}),
    }
    damaged = [digest.path for digest in given.digests if not digest.holds()]
    for path in damaged:
        warn(f"{path} does not match its sha512; it is damaged or has been changed")
    checks = [("sha512", "does not match" if damaged else "matches")] * bool(given.digests)
    channels = _describe(snapshots) if len(snapshots) else []
    if as_json:
        click.echo(to_json({**facts, **dict(checks), "channels": channels}))
        return
    rate_hz, frequency_hz = given.sample_rate_hz, given.frequency_hz
    duration = f", {length / rate_hz:.4g} s" if rate_hz and length else ""
    duration += ", from its start" * (given.is_endless and length == given.length)
    echo_table(
        [
            ("channels", given.channels),
            ("samples", f"{length:,}{duration}"),
            ("sample rate", f"{rate_hz / 1e6:g} MS/s" if rate_hz else "not given"),
            ("frequency", f"{frequency_hz / 1e6:.9g} MHz" if frequency_hz else "not given"),
            *([("begins", began)] if began else []),
            *checks,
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
    found, samples = health.check(snapshots), health.scrubbed(snapshots).astype(complex)
    # A delay has a column of its own.
    faults = [
        [each for each in found.of_channel(n) if each.code != "delay"]
        for n in range(samples.shape[1])
    ]
    described: list[dict[str, Any]] = [
        {
            "level_db": decibels(np.mean(abs(channel) ** 2)),
            "coherence": None,
            "delay_samples": None,
            "faults": [fault.removeprefix(f"channel {n} ") for fault in faults[n]],
            "fault_codes": [fault.code for fault in faults[n]],
        }
        for n, channel in enumerate(samples.T)
    ]
    first = samples[:_STRETCH]
    live = [n for n in range(len(described)) if first[:, n].any() and n not in found.having("dead")]
    if len(live) > 1 and len(first) >= LEAST_SAMPLES:
        mismatch = measure_mismatch(first[:, live])
        is_receivers = not mismatch.doubt() and mismatch.has_delay[1:].any()
        for index, n in enumerate(live):
            described[n]["coherence"] = mismatch.coherence[index]
            if is_receivers and mismatch.has_delay[index]:
                described[n]["delay_samples"] = mismatch.delays_samples[index] + 0.0
    return described
