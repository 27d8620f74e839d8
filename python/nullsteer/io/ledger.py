"""The files that the present command will write, so that none is also read or written twice."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError

_outputs: dict[Hashable, str] = {}  # each with its flag, by its name and by its inode


def _identities(path: Path) -> list[Hashable]:
    found: list[Hashable] = []
    with suppress(OSError, RuntimeError, ValueError):
        found.append(path.resolve())
        found.append(((status := path.stat()).st_dev, status.st_ino))
    return found


def _flag_of(path: Path) -> str | None:
    return next((_outputs[each] for each in _identities(path) if each in _outputs), None)


@contextmanager
def reserving(outputs: Iterable[tuple[str, Path]], inputs: Iterable[Path] = ()) -> Iterator[None]:
    """`inputs` are open already."""
    earlier = dict(_outputs)
    try:
        for flag, path in outputs:
            if (other := _flag_of(path)) not in (None, flag):
                raise InputError(f"{other} and {flag} both name {path}; choose another name")
            _outputs.update(dict.fromkeys(_identities(path), flag))
        for path in inputs:
            require_not_output(path)
        yield
    finally:
        _outputs.clear()
        _outputs.update(earlier)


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
