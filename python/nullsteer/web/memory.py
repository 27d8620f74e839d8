"""What the server keeps on the disk, so that a restart comes back as it was."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError, warn
from ..io.document import Fields, as_list, document_text
from ..io.json_file import parse_json
from ..io.output import set_aside, write_text
from ..io.text import about, read_text
from ..receiver.settings import RADIO_KEYS, Settings
from ..receiver.settings_file import as_data, read_settings, write_settings
from .library import slug

FORMAT = 1
# Each group is taken whole, from the flags or from the file.
_RADIO_GROUPS = (("frequency_hz",), ("gain_db", "gains_db"))


def usual_folder() -> Path:
    base = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111
    return Path(base, "nullsteer")


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:12]


def has_radio(settings: Settings) -> bool:
    return bool(settings.input) and "://" in settings.input[0]


def with_radio_of(settings: Settings, other: Settings, keys: tuple[str, ...]) -> Settings:
    values = {key: getattr(other.flags, key) for key in keys}
    return replace(settings, flags=replace(settings.flags, **values))


class Memory:
    """`asked` is what the command line and any file at `path` say, and `typed` its flags alone.

    A flag counts when it is first given. After that, what was saved since comes before it.
    """

    def __init__(self, folder: Path, asked: Settings, typed: Settings, path: Path | None) -> None:
        names = [str(path)] if path else asked.input or ["street://"]
        whole = "\n".join(name if "://" in name else os.path.realpath(name) for name in names)
        self._folder = folder / "receivers" / f"{slug(Path(names[0]).name)}-{_digest(whole)}"
        self.path, self._is_own = path or self._folder / "settings.yaml", not path
        data = as_data(typed)
        self._typed = {key: data.get(key) for key in (*RADIO_KEYS, "passbands")}
        self._running = self._read_running()
        self._frozen: dict[str, int | None] = {}  # whose weights are saved, with their nuller
        saved = self._read_settings()
        is_new = not saved or self._is_new("passbands")
        self.newly_typed = [each.name for each in typed.passbands if is_new]
        self._base = saved if saved and path else asked
        self.settings = self._resumed(asked, saved) if saved else asked

    @property
    def recording(self) -> list[str]:
        """The names of the passbands that were being recorded."""
        return self._running["recording"]

    def frozen_weights(self, settings: Settings) -> dict[str, Path]:
        paths = {n.name: self._weights_path(n.name) for n in settings.passbands if n.frozen}
        found = {name: path for name, path in paths.items() if path.is_file()}
        self._frozen = dict.fromkeys(found)
        return found

    def save(self, settings: Settings) -> None:
        """The radio's settings and the passbands. The rest of a user's file stays as it is."""
        self._make_folder()
        kept = with_radio_of(self._base, settings, RADIO_KEYS if has_radio(settings) else ())
        if self._was_typed_by_hand():
            set_aside(self.path, how=shutil.copy2)
        write_settings(self.path, replace(kept, passbands=settings.passbands))
        self._write_running(typed=self._typed)

    def note_recording(self, names: list[str]) -> None:
        self._write_running(recording=names)

    def note_frozen(self, nullers: Mapping[str, int], save: Callable[[str, Path], None]) -> None:
        """`nullers` has a number for each passband that is frozen, which changes with its cue."""
        earlier, self._frozen = self._frozen, dict(nullers)
        for name in earlier.keys() - nullers.keys():
            with about(self._folder):
                self._weights_path(name).unlink(missing_ok=True)
        for name, serial in nullers.items():
            if earlier.get(name, -1) not in (serial, None):
                self._make_folder()
                save(name, self._weights_path(name))

    def _resumed(self, asked: Settings, saved: Settings) -> Settings:
        for keys in _RADIO_GROUPS if has_radio(asked) else ():
            if not any(self._typed[key] is not None and self._is_new(key) for key in keys):
                asked = with_radio_of(asked, saved, keys)
        new = [each for each in asked.passbands if each.name in self.newly_typed]
        others = [each for each in saved.passbands if each.name not in self.newly_typed]
        return replace(asked, passbands=(*new, *others))

    def _is_new(self, key: str) -> bool:
        return self._typed[key] != self._running["typed"].get(key)

    def _read_settings(self) -> Settings | None:
        try:
            return read_settings(self.path, needs_passbands=False) if self.path.exists() else None
        except InputError as error:
            if not self._is_own:
                raise
            set_aside(self.path)
            warn(f"{error}; it is set aside, and the receiver begins afresh")
            return None

    def _was_typed_by_hand(self) -> bool:
        """Then saving would lose its comments."""
        try:
            content = as_data(read_settings(self.path, needs_passbands=False), self.path.parent)
            with about(self.path):
                return read_text(self.path) != document_text(content)
        except InputError:
            return self.path.exists()

    def _read_running(self) -> dict[str, Any]:
        running: dict[str, Any] = {"format": FORMAT, "typed": {}, "recording": []}
        if (path := self._folder / "running.json").exists():
            try:
                with about(path):
                    fields = Fields(parse_json(read_text(path)))
                    fields.require_format(FORMAT)
                    Fields(fields["typed"])
                    running |= {"typed": fields["typed"], "recording": as_list(fields["recording"])}
            except InputError as error:
                warn(f"{error}; it is left out")
        return running

    def _write_running(self, **changes: Any) -> None:
        if (running := self._running | changes) != self._running:
            self._running = running
            self._make_folder()
            write_text(self._folder / "running.json", json.dumps(running, indent=1) + "\n")

    def _weights_path(self, name: str) -> Path:
        return self._folder / f"frozen-{slug(name)}-{_digest(name)}.json"

    def _make_folder(self) -> None:
        with about(f"cannot make the folder {self._folder}"):
            self._folder.mkdir(parents=True, exist_ok=True)
