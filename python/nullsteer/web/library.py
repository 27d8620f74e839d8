"""The folder of recordings, and the room that they may take."""

from __future__ import annotations

import os
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..io.text import about, shown
from . import limits


class NoRoom(InputError):
    """For another second of recording."""


class NotFound(InputError):
    """A client has named what does not exist."""


def slug(name: str) -> str:
    """What may stand for a user's text in a file's name, on any system."""
    return "-".join(re.findall(r"[A-Za-z0-9]+", name))[:40] or "passband"


class Library:
    def __init__(self, folder: Path, limit_bytes: float) -> None:
        self._folder, self._limit_bytes = folder, limit_bytes
        self.usage: dict[str, int] = {}  # as it was last listed
        self.listed()

    def listed(self) -> list[dict[str, Any]]:
        """The newest first."""
        found: list[dict[str, Any]] = []
        with suppress(OSError), os.scandir(self._folder) as entries:
            for entry in entries:
                if re.fullmatch(r"[\w.+-]+\.wav", entry.name, re.ASCII):
                    with suppress(OSError):
                        if entry.is_file(follow_symlinks=False):
                            found.append({"name": entry.name, "bytes": entry.stat().st_size})
        self.usage = {
            "count": len(found),
            "bytes": sum(each["bytes"] for each in found),
            "limit_bytes": round(self._limit_bytes),
        }
        return sorted(found, key=lambda each: each["name"], reverse=True)

    def path_of(self, name: str) -> Path:
        if name not in (each["name"] for each in self.listed()):
            raise NotFound(f"there is no recording {shown(name)}")
        return self._folder / name

    def delete(self, name: str) -> None:
        path = self.path_of(name)
        with about(f"cannot delete {name}"):
            path.unlink()
        self.listed()

    def new_path(self, passband: str, frequency_hz: float | None, is_sound: bool) -> Path:
        with about(f"cannot make the folder {self._folder}"):
            self._folder.mkdir(parents=True, exist_ok=True)
        self.listed()
        self.require_room()
        if self.usage["count"] >= limits.RECORDINGS:
            raise NoRoom(f"there are {limits.RECORDINGS:,} recordings, the limit; delete some")
        place = f"-{frequency_hz / 1e6:.10g}MHz" if frequency_hz else ""
        if frequency_hz and not is_sound:  # SDR++ tunes by this form
            place = f"-{frequency_hz:.0f}Hz"
        path = self._folder / f"{time.strftime('%Y%m%d-%H%M%S')}{place}-{slug(passband)}.wav"
        while path.exists():
            path = path.with_stem(f"{path.stem}_")
        return path

    def require_room(self) -> None:
        """As it was last listed."""
        if self.usage["bytes"] >= self._limit_bytes:
            raise NoRoom(
                f"the recordings fill their {self._limit_bytes / 1e9:g} GB; delete some, or start "
                "the server with a higher --disk-limit"
            )
        with about(self._folder):
            free_bytes = shutil.disk_usage(self._folder).free
        if free_bytes < limits.FREE_BYTES:
            raise NoRoom(f"the disk has under {limits.FREE_BYTES / 1e6:g} MB free")
