"""A running receiver's state, as plain data that can be written as JSON."""

from __future__ import annotations

from typing import Any

from .chain import Chain
from .engine import Engine

_OF_THE_STATUS = ("method", "reason", "interferers", "frozen", "sinr_db", "gain_db")


def state_of(engine: Engine) -> dict[str, Any]:
    with engine.lock:
        passbands = [_passband(chain) for chain in engine.chains.values()]
        return {"input": input_state_of(engine), "passbands": passbands}


def input_state_of(engine: Engine) -> dict[str, Any]:
    with engine.lock:
        feed = engine.feed
        return {
            "name": feed.name,
            "channels": feed.channels,
            "frequency_hz": feed.frequency_hz,
            "rate_hz": feed.sample_rate_hz,
            "samples": engine.position,
            "time_utc": engine.clock.text_at(engine.position, 3),
            "gaps": engine.gaps,
            "lost": engine.lost,
            "retunes": engine.retunes,
            "busy_s": engine.busy_s,
        }


def _passband(chain: Chain) -> dict[str, Any]:
    stream, status, delivery = chain.stream, chain.summary.latest, chain.parts.delivery
    notices = chain.notices()
    return {
        "name": chain.settings.name,
        "frequency_hz": stream.frequency_hz,
        "offset_hz": stream.offset_hz,
        "width_hz": stream.width_hz or stream.sample_rate_hz,
        "rate_hz": chain.parts.sound.rate_hz,
        **{key: status.get(key) for key in _OF_THE_STATUS},
        "squelch_open": chain.parts.sound.is_open,
        "sources": list(status.get("sources", ())),
        "warnings": [str(each) for each in notices],
        "warning_codes": [each.code for each in notices],
        "output": delivery and delivery.name,
        "written": delivery.writer.length if delivery and delivery.writer else 0,
        "dropped": delivery.dropped if delivery else 0,
    }
