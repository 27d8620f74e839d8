"""What is printed about a receiver's passbands."""

from __future__ import annotations

from collections.abc import Iterable

import click

from ..receiver.chain import Chain
from ..receiver.delivery import Delivery
from .tables import echo_sources, echo_table


def announce(deliveries: Iterable[Delivery]) -> None:
    for delivery in deliveries:
        if delivery.name.startswith("rtl_tcp://"):
            click.echo(f"serving {delivery.name}; connect to it as to an RTL-SDR", err=True)


def output_rows(chain: Chain) -> list[tuple[str, str]]:
    kept = chain.settings.save_weights
    return [
        ("output", _delivered(chain)),
        *([("weights", str(kept))] if kept else []),
        *chain.stream.rows(),
    ]


def echo_passband(chain: Chain, angles: str) -> None:
    is_designed = chain.parts.nuller.design.is_designed
    echo_table([*output_rows(chain), *([] if is_designed else chain.summary.rows())])
    sources, more = chain.summary.sources.listed()
    echo_sources(sources, angles, more)


def echo_passbands(chains: Iterable[Chain]) -> None:
    """A line for each."""
    rows = [("passband", "centre", "width", "cue", "interferers", "output")]
    for chain in chains:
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


def _delivered(chain: Chain) -> str:
    delivery = chain.parts.delivery
    return delivery.describe(chain.parts.sound.is_sound) if delivery else "none"
