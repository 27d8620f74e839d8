"""Output files appear whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from .text import about


def draft_of(path: Path) -> Path:
    """Where a file is written until it is complete; a link's target is what gets replaced."""
    target = path.resolve()
    return target.with_name(f".{target.name[:200]}.{os.getpid()}.part")


def check_output(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse early what would fail, or destroy an input, after all the work is done."""
    with about(f"cannot write {path}"):
        if not path.parent.is_dir():
            raise InputError(f"there is no folder {path.parent}")
        if path.exists() and not path.is_file():
            raise InputError("it is not an ordinary file")
        if path.exists() and any(
            source and source.exists() and path.samefile(source) for source in inputs
        ):
            raise InputError("it is also an input; choose another name")
        if not os.access(path.resolve().parent, os.W_OK):
            raise InputError("its folder is read-only")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` if no error comes."""
    check_output(path)
    draft = draft_of(path)
    try:
        with about(f"cannot write {path}"):
            yield draft
            draft.replace(path.resolve())
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
