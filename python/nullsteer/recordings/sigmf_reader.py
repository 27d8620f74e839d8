"""Reads SigMF recordings."""

from __future__ import annotations

import math
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..io.json_file import parse_json
from ..io.text import read_text, shown, to_number
from .recording import Recording, Tags
from .samples import MAX_CHANNELS, Interleaved, OneAfterAnother, Samples, component_type

META, DATA = ".sigmf-meta", ".sigmf-data"


def sigmf_pair(path: Path) -> tuple[Path, Path]:
    """The meta and data files, from either one or from their stem."""
    stem = path.name.removesuffix(META).removesuffix(DATA)
    return path.parent / (stem + META), path.parent / (stem + DATA)


def read_sigmf(path: Path) -> Recording:
    meta_path, data_path = sigmf_pair(path)
    if not meta_path.exists():
        raise InputError(f"there is no file {meta_path.name}")
    meta = Metadata(read_text(meta_path))
    if isinstance(dataset := meta.header.get("core:dataset"), str) and dataset.isprintable():
        data_path = meta_path.parent / Path(dataset).name
    if not data_path.is_file():
        raise InputError(f"its data file {shown(data_path.name)} is missing")
    return meta.recording((meta_path, data_path), data_path, 0, data_path.stat().st_size)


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

    def recording(self, files: tuple[Path, ...], data: Path, offset: int, size: int) -> Recording:
        """The recording whose data set is `size` bytes of the file `data`, from `offset` on."""
        marks: dict[int, Tags] = {}
        for before, capture in zip([{}, *self._captures], self._captures, strict=False):
            marks.setdefault(self._start(capture), {}).update(_tags(capture, before))
        frequencies = (tags["rx_freq"] for tags in marks.values() if "rx_freq" in tags)
        return Recording(
            self._samples(data, offset, size - _count(self.header, "core:trailing_bytes")),
            files,
            _positive(self.header, "core:sample_rate"),
            next(frequencies, None),
            marks,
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
    whole, _, fraction = str(stamp).rstrip("Zz").partition(".")
    try:
        moment = datetime.fromisoformat(whole).replace(tzinfo=timezone.utc)
        seconds = int(moment.timestamp())
        return (seconds, float(f"0.{fraction}") % 1) if seconds >= 0 else None
    except ValueError:
        return None


def _number(fields: dict[str, Any], key: str) -> float | None:
    if fields.get(key) is None:
        return None
    value = to_number(str(fields[key]))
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
