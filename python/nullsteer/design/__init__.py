"""Nulls in known directions. Each method takes a Request and gives a Design."""

from __future__ import annotations

from collections.abc import Callable

from .cone import optimal
from .dawoud import genetic
from .kogan import gradient
from .novacek import progressive, progressive_short
from .report import Report, report
from .request import Design, Null, Request
from .rounding import rounded
from .vendik import sinc

METHODS: dict[str, Callable[..., Design]] = {
    "optimal": optimal,
    "progressive": progressive,
    "progressive-short": progressive_short,
    "gradient": gradient,
    "sinc": sinc,
    "genetic": genetic,
}

__all__ = [
    "Design",
    "Null",
    "Report",
    "Request",
    "genetic",
    "gradient",
    "optimal",
    "progressive",
    "progressive_short",
    "report",
    "rounded",
    "sinc",
]
