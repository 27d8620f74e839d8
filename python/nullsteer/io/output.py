"""Output files appear whole or not at all."""

from __future__ import annotations

import hashlib
import itertools
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from .text import about

_LONGEST_NAME = 255  # bytes


def draft_of(path: Path) -> Path:
    """Where a file is written until it is complete; a link's target is what gets replaced."""
    target = path.resolve()
    digest = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:8]  # it may be cut short
    return target.with_name(_fitted(f".{target.name}", f".{digest}.{os.getpid()}.part"))


def _fitted(start: str, end: str) -> str:
    while start and len(os.fsencode(start + end)) > _LONGEST_NAME:
        start = start[:-1]
    return start + end


def _free_names(paths: list[Path], note: str) -> list[Path]:
    """With the note after their stems, and a number if any of those names is taken."""
    notes = (f".{note}-{number}" if number > 1 else f".{note}" for number in itertools.count(1))
    choices = (
        [path.with_name(_fitted(path.stem, each + path.suffix[:20])) for path in paths]
        for each in notes
    )
    return next(names for names in choices if not any(map(os.path.lexists, names)))


def open_draft_of(*paths: Path) -> list[Path]:
    """Where a live recording is written, so that it can be found and opened after a kill.

    That is under its own name, unless that would destroy an earlier one.
    """
    drafts = [path.resolve() for path in paths]
    return _free_names(drafts, "unfinished") if any(map(Path.exists, drafts)) else drafts


def check_output(path: Path, size: int = 0) -> None:
    """Refuse early what would fail after all the work is done."""
    with about(f"cannot write {path}"):
        if not path.parent.is_dir():
            raise InputError(f"there is no folder {path.parent}")
        if path.exists() and not path.is_file():
            raise InputError("it is not an ordinary file")
        if not os.access(path.resolve().parent, os.W_OK):
            raise InputError("its folder is read-only")
        if size > (free := shutil.disk_usage(path.resolve().parent).free):
            raise InputError(f"it needs {size / 1e9:,.1f} GB, and the disk has {free / 1e9:,.1f}")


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


def write_text(path: Path, text: str, mode: int = 0o666) -> None:
    """After a power cut the file is the old one or the new, since the text is on the disk before
    it takes the name.
    """
    with replacing(path) as draft:
        draft.touch(mode)
        draft.write_text(text, encoding="utf-8")
        _sync(draft)
    with suppress(OSError):  # not every file system can do it for a folder
        _sync(path.resolve().parent)


def set_aside(*paths: Path, how: Callable[[Path, Path], object] = Path.rename) -> None:
    """Adds the time of their last change to the names of files that belong together."""
    if not (found := [path.resolve() for path in paths if path.is_file()]):
        return
    stamp = time.strftime("%Y%m%d-%H%M%S", time.localtime(found[0].stat().st_mtime))
    for path, aside in zip(found, _free_names(found, stamp), strict=True):
        with about(f"cannot keep the earlier {path}"):
            how(path, aside)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
