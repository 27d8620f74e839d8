"""Adaptive nulling for mutually coupled antenna arrays.

`__init__.pyi` lists the public interface. Each name is imported on first use, which keeps the
command line quick to start.
"""

from __future__ import annotations

import ast
import importlib
from pathlib import Path
from typing import Any

_HOMES = {
    alias.name: statement.module
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_text()).body
    if isinstance(statement, ast.ImportFrom)
    for alias in statement.names
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if (home := _HOMES[name]) is None:
        return importlib.import_module(f".{name}", __name__)
    if home.startswith(("blocks", "views", "receiver", "kernels")):
        importlib.import_module(".native", __name__)  # it explains its own failure
    return getattr(importlib.import_module(f".{home}", __name__), name)


def __dir__() -> list[str]:
    return __all__
