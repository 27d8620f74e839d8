"""Runs nec2c, reads its listing, and remembers on disk what it gave."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..errors import InputError
from .geometry import Complexes, Reals

MOST_CACHE_BYTES = 256 * 2**20
_PATIENCE_S, _TIMED_OUT = 900, 124


def listing_of(cards: Iterable[str], unwanted_ends: Iterable[str] = ()) -> str:
    """Rows of received currents, which may fill a gigabyte, are left out if they end so."""
    if not (program := shutil.which("nec2c")):
        raise InputError("a NEC deck needs the program nec2c; install it: sudo apt install nec2c")
    unwanted, indent = set(unwanted_ends), " " * 20
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_text("\n".join(["CE", *cards, "EN", ""]))
        with subprocess.Popen(
            ["timeout", str(_PATIENCE_S), program, "-i", "in", "-o", "/dev/stdout"],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            errors="replace",
        ) as ended:
            lines = ended.stdout or ()
            listing = "".join(
                line for line in lines if not (line[-8:] in unwanted and line[:20] == indent)
            )
    if ended.returncode == _TIMED_OUT:
        raise InputError(f"nec2c did not solve the deck in {_PATIENCE_S} s")
    if ended.returncode:
        last_words = " ".join(" ".join(listing.strip().splitlines()[-1:]).lower().split())
        raise InputError(f"nec2c cannot solve the deck: {last_words[:200]}")
    return listing


def tables(listing: str, title: str, columns: slice) -> list[Reals]:
    """Those columns of the first run of numbered rows after each such title."""
    found = []
    for after in listing.split(title)[1:]:
        rows = re.search(r"(?m)(?:^ *-?\d[\d.]* +[-\d].*\n)+", after)
        cells = [row.split()[columns] for row in rows[0].splitlines()] if rows else []
        try:
            found.append(np.array(cells, dtype=float))
        except ValueError:
            raise InputError(
                "nec2c gave numbers that cannot be read; check the deck's units"
            ) from None
    return found


def remembered(cards: list[str], solve: Callable[[], Complexes]) -> Complexes:
    """What `solve` gives for these cards. A cache that cannot be used only costs time."""
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    name = hashlib.sha256("\n".join(cards).encode()).hexdigest()[:32]
    path = Path(home, "nullsteer", "nec-1", f"{name}.npy")
    with suppress(OSError, ValueError, EOFError):
        return np.load(path)
    result = solve()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
            np.save(draft, result)
        Path(draft.name).replace(path)
        _forget_oldest(path.parent)
    return result


def _forget_oldest(folder: Path) -> None:
    total = 0
    for path in sorted(folder.iterdir(), key=lambda each: -each.stat().st_mtime):
        if (total := total + path.stat().st_size) > MOST_CACHE_BYTES:
            path.unlink()
