"""Reads SigMF recordings."""

from __future__ import annotations

import cmath
import math
import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from ..errors import InputError, warn
from ..io.document import Fields
from ..io.json_file import parse_json, real_entry
from ..io.numbers import to_number
from ..io.text import about, read_text, shown
from ..model.geometry import Reals
from .recording import Digest, Recording, Tags
from .samples import MAX_CHANNELS, Interleaved, OneAfterAnother, Samples, Turned, component_type

META, DATA = ".sigmf-meta", ".sigmf-data"
# The first is obeyed. The others only describe the samples.
_KNOWN_EXTENSIONS = (
    *("spatial", "antenna", "capture_details", "signal", "traceability", "adsb", "wifi"),
)
_STAMP = re.compile(r"(.{10}[Tt ][\d:]{8})(?:[.,](\d*))? ?(?:[Zz]|([+-]\d\d):?(\d\d)?)?")


def sigmf_pair(path: Path) -> tuple[Path, Path]:
    """The meta and data files, from either one or from their stem."""
    stem = path.name.removesuffix(META).removesuffix(DATA)
    return path.parent / (stem + META), path.parent / (stem + DATA)


def read_sigmf(path: Path) -> Recording:
    return read_member(path)[1]


def read_member(path: Path) -> tuple[Metadata, Recording]:
    meta_path, data_path = sigmf_pair(path)
    if not meta_path.exists():
        raise InputError(f"there is no file {meta_path.name}")
    meta = Metadata(read_text(meta_path))
    if isinstance(dataset := meta.header.get("core:dataset"), str) and dataset.isprintable():
        data_path = meta_path.parent / Path(dataset).name
    if not data_path.is_file():
        raise InputError(f"its data file {shown(data_path.name)} is missing")
    return meta, meta.recording((meta_path, data_path), data_path, 0, data_path.stat().st_size)


class Metadata:
    def __init__(self, text: str) -> None:
        document = parse_json(text)
        self.header: Any = document.get("global")
        if not isinstance(self.header, dict) or "core:datatype" not in self.header:
            raise InputError("it has no 'global' object with a 'core:datatype', so it is not SigMF")
        self._component = component_type(str(self.header["core:datatype"]))
        self._channels = _count(self.header, "core:num_channels", 1)
        if not 1 <= self._channels <= MAX_CHANNELS:
            raise InputError(f"core:num_channels must be from 1 to {MAX_CHANNELS}")
        captures = document.get("captures") or [{}]
        if not isinstance(captures, list) or not all(isinstance(item, dict) for item in captures):
            raise InputError("'captures' must be a list of objects")
        self._captures = sorted(captures, key=self._start)
        self._require_known_extensions()
        rates = {_positive(part, "core:sample_rate") for part in (self.header, *captures)} - {None}
        if len(rates) > 1:
            raise InputError("its sample rate changes; split it where it does")
        self._rate_hz = rates.pop() if rates else None
        self.first_channel = _number(self.header, "spatial:channel_index")
        self.first_index = _number(self._captures[0], "core:global_index")

    def _require_known_extensions(self) -> None:
        listed = self.header.get("core:extensions")
        for entry in listed if isinstance(listed, list) else ():
            is_required = isinstance(entry, dict) and entry.get("optional") is False
            if is_required and entry.get("name") not in _KNOWN_EXTENSIONS:
                raise InputError(
                    f"it cannot be read without the extension {shown(entry.get('name'))}, "
                    "which is unknown here"
                )

    def positions_m(self, geometry: object) -> dict[int, Reals]:
        """Of its own channels, from a list of the whole array's or of just those."""
        entries = geometry if isinstance(geometry, list) else []
        first = int(self.first_channel or 0) if len(entries) > self._channels else 0
        return points_of(entries[first : first + self._channels])

    def recording(self, files: tuple[Path, ...], data: Path, offset: int, size: int) -> Recording:
        """The recording whose data set is `size` bytes of the file `data`, from `offset` on."""
        marks: dict[int, Tags] = {}
        for before, capture in zip([{}, *self._captures], self._captures, strict=False):
            marks.setdefault(self._start(capture), {}).update(_tags(capture, before))
        frequencies = (tags["rx_freq"] for tags in marks.values() if "rx_freq" in tags)
        samples = self._samples(data, offset, size - _count(self.header, "core:trailing_bytes"))
        turns = {self._start(c): _number(c, "spatial:phase_offset") or 0 for c in self._captures}
        if any(turns.values()):
            factors = {start: cmath.rect(1, -math.radians(deg)) for start, deg in turns.items()}
            samples = Turned(samples, factors)
        sha512 = self.header.get("core:sha512")
        return Recording(
            samples,
            files,
            self._rate_hz,
            next(frequencies, None),
            marks,
            self.positions_m(self._captures[0].get("spatial:element_geometry")),
            (Digest(data, offset, size, str(sha512)),) if sha512 else (),
            1e-3 if any(tags.get("rx_time", (0, 0))[1] for tags in marks.values()) else 1.0,
        )

    def _start(self, capture: dict[str, Any]) -> int:
        return max(_count(capture, "core:sample_start") - _count(self.header, "core:offset"), 0)

    def _samples(self, data: Path, offset: int, size: int) -> Samples:
        """A capture may have header bytes in front of it, which split the samples into runs."""
        snapshot_bytes = 2 * self._channels * self._component.itemsize
        runs: list[Samples] = []
        start, end = 0, offset + size
        for capture in self._captures:
            skipped, length = _count(capture, "core:header_bytes"), self._start(capture) - start
            if skipped and offset + length * snapshot_bytes <= end:
                runs.append(Interleaved(data, offset, length, self._channels, self._component))
                start, offset = start + length, offset + length * snapshot_bytes + skipped
        last = Interleaved.filling(data, offset, end - offset, self._channels, self._component)
        return OneAfterAnother([*runs, last])


def points_of(geometry: list[Any]) -> dict[int, Reals]:
    with about("spatial:element_geometry"):
        return {
            channel: real_entry(Fields(entry), "point", 3)
            for channel, entry in enumerate(geometry)
            if isinstance(entry, dict) and "point" in entry
        }


def _tags(capture: dict[str, Any], before: dict[str, Any]) -> Tags:
    tags: Tags = {}
    if frequency_hz := _positive(capture, "core:frequency"):
        tags["rx_freq"] = frequency_hz
    if time := _time(capture.get("core:datetime")):
        tags["rx_time"] = time
    if before and "core:global_index" in capture and (lost := _lost(capture) - _lost(before)) > 0:
        tags["gap"] = lost
    return tags


def _lost(capture: dict[str, Any]) -> int:
    start = _count(capture, "core:sample_start")
    return _count(capture, "core:global_index", start) - start


def _time(stamp: object) -> tuple[int, float] | None:
    if stamp in (None, ""):
        return None
    with suppress(ValueError, OverflowError):
        if match := _STAMP.fullmatch(str(stamp).strip()):
            whole, fraction, hours, minutes = match.groups()
            zone = f"{hours}:{minutes or '00'}" if hours else "+00:00"
            seconds = int(datetime.fromisoformat(whole + zone).timestamp())
            return (seconds, float(f"0.{fraction or 0}") % 1) if seconds >= 0 else None
    warn(f"the time {shown(stamp)} is not understood, and is left out")
    return None


def _number(fields: dict[str, Any], key: str) -> float | None:
    if fields.get(key) is None:
        return None
    value = to_number(str(fields[key]), "hz" if key.endswith(("frequency", "rate")) else "")
    if value is None:
        raise InputError(f"{key} is {shown(fields[key])}, which is not a number")
    return value


def _positive(fields: dict[str, Any], key: str) -> float | None:
    """Recorders write 0 for a value that they do not know."""
    value = _number(fields, key)
    return value if value and value > 0 else None


def _count(fields: dict[str, Any], key: str, default: int = 0) -> int:
    value = _number(fields, key)
    if value is None:
        return default
    if not 0 <= value < 2**63 or value != math.floor(value):
        raise InputError(f"{key} is {value:g}; it must be a whole number, 0 or more")
    return int(value)
