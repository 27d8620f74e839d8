"""The files that the present command will write, so that none is also read or written twice."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError

_outputs: dict[Path, str] = {}  # each with its flag


def _flag_of(path: Path) -> str | None:
    for output, flag in _outputs.items():
        with suppress(OSError, RuntimeError, ValueError):
            if output.resolve() == path.resolve() or output.samefile(path):
                return flag
    return None


@contextmanager
def reserving(outputs: Iterable[tuple[str, Path]]) -> Iterator[None]:
    try:
        for flag, path in outputs:
            if (other := _flag_of(path)) not in (None, flag):
                raise InputError(f"{other} and {flag} both name {path}; choose another name")
            _outputs[path] = flag
        yield
    finally:
        _outputs.clear()


@contextmanager
def updating() -> Iterator[None]:
    """What is read here may be replaced by the output, which adds to it."""
    kept = dict(_outputs)
    _outputs.clear()
    try:
        yield
    finally:
        _outputs.update(kept)


def require_not_output(path: Path) -> None:
    if (flag := _flag_of(path)) and path.is_file():
        raise InputError(
            f"{flag} would replace {path}, which is also an input; choose another name"
        )
