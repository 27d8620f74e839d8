"""What is printed about a receiver's passbands."""

from __future__ import annotations

from collections.abc import Iterable

import click

from ..receiver.chain import Chain
from ..receiver.delivery import Delivery
from ..receiver.engine import Engine
from ..recordings.clock import Clock
from .tables import echo_sources, echo_table


def announce(deliveries: Iterable[Delivery]) -> None:
    for delivery in deliveries:
        if delivery.name.startswith("rtl_tcp://"):
            click.echo(f"serving {delivery.name}; connect to it as to an RTL-SDR", err=True)


def time_rows(clock: Clock, samples: int) -> list[tuple[str, str]]:
    """Of a dated input."""
    began, ended = (clock.text_at(sample, 3) for sample in (0, samples))
    return [("time", f"{began} to {ended}" if ended else began)] if began else []


def output_rows(engine: Engine, chain: Chain) -> list[tuple[str, str]]:
    kept = chain.settings.save_weights
    return [
        ("output", _delivered(chain)),
        *([("weights", str(kept))] if kept else []),
        *time_rows(engine.clock, engine.position),
        *chain.stream.rows(),
    ]


def echo_passband(engine: Engine, chain: Chain, angles: str) -> None:
    is_designed = chain.parts.nuller.design.is_designed
    echo_table([*output_rows(engine, chain), *([] if is_designed else chain.summary.rows())])
    sources, more = chain.summary.sources.listed()
    echo_sources(sources, angles, more)


def echo_passbands(engine: Engine) -> None:
    """A line for each."""
    rows = [("passband", "centre", "width", "cue", "interferers", "output")]
    for chain in engine.chains.values():
        stream, summary = chain.stream, chain.summary
        centre = f"{stream.offset_hz / 1e3:+.10g} kHz"
        rows.append(
            (
                chain.settings.name,
                f"{stream.frequency_hz / 1e6:.10g} MHz" if stream.frequency_hz else centre,
                f"{stream.width_hz / 1e3:.10g} kHz" if stream.width_hz else "all",
                summary.latest.get("method", "none"),
                str(summary.most_interferers),
                "failed" if chain.failure else _delivered(chain),
            )
        )
    echo_table(rows, "<>><><")
    for _, span in time_rows(engine.clock, engine.position):
        click.echo(f"From {span}.")


def _delivered(chain: Chain) -> str:
    delivery = chain.parts.delivery
    return delivery.describe(chain.parts.sound.is_sound) if delivery else "none"
