"""Writes multichannel cf32_le SigMF."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError, warn
from ..io.json_file import to_json
from ..io.output import check_output, draft_of, open_draft_of, replacing
from ..io.text import about
from ..model.geometry import Complexes
from .clock import is_date, utc_text
from .recording import Tags
from .sigmf_reader import sigmf_pair
from .writer import Writer, write_all

_META_ROOM_BYTES = 2**18
_MOST_KEPT_CAPTURES = (
    1000  # beyond them, rewriting the meta file each time would hold up the stream
)
_MOST_ANNOTATIONS, _ANNOTATION_BYTES = 100_000, 400
_EXTENSION = {"name": "nullsteer", "version": "1.0.0", "optional": True}


class SigmfWriter(Writer):
    is_file = True

    def __init__(
        self,
        path: Path,
        channels: int,
        sample_rate_hz: float | None,
        frequency_hz: float | None,
        expected: int | None = None,
        is_live: bool = False,
    ) -> None:
        self.meta_path, self._data_path = sigmf_pair(path)
        check_output(self.meta_path)
        check_output(self._data_path, 8 * channels * (expected or 0))
        super().__init__(str(self.meta_path), channels, sample_rate_hz)
        self._skipped = 0
        self._captures: list[dict[str, Any]] = [{"core:sample_start": 0}]
        self._annotations: list[dict[str, Any]] = []
        self._draft = draft_of(self._data_path)
        self._open_meta: Path | None = None
        if is_live:
            self._draft, self._open_meta = open_draft_of(self._data_path, self.meta_path)
        self._is_published = False
        with about(f"cannot write {self._data_path}"):
            self._file = self._draft.open("wb", buffering=0)
        self.mark(0, {"rx_freq": frequency_hz} if frequency_hz else {})
        self._keep_open_meta()

    def write(self, samples: Complexes) -> None:
        with about(f"cannot write {self._data_path}"):
            try:
                write_all(self._file, samples.astype("<c8", copy=False).reshape(-1).view("u1"))
            finally:  # a full disk takes a part
                self.length = self._file.tell() // (8 * self.channels)

    def mark(self, sample: int, tags: Tags) -> None:
        """A retune, a gap, a skipped silence or a time stamp starts a new capture."""
        last = self._captures[-1]
        super().mark(sample, tags)
        if "occurrence" in tags:
            self._annotate(sample, tags["occurrence"])
        frequency_hz = tags.get("rx_freq", last.get("core:frequency"))
        if frequency_hz == last.get("core:frequency") and not tags.keys() & {
            "gap",
            "skipped",
            "rx_time",
        }:
            return
        if last["core:sample_start"] != sample:
            self._captures.append(last := {"core:sample_start": sample})
        if frequency_hz:
            last["core:frequency"] = frequency_hz
        self._skipped += tags.get("skipped", 0)
        if self.lost or self._skipped:
            last["core:global_index"] = sample + self.lost + self._skipped
        if is_date(tags.get("rx_time")):
            last["core:datetime"] = utc_text(tags["rx_time"], 9)
        self._keep_open_meta()

    def _annotate(self, sample: int, occurrence: dict[str, float]) -> None:
        if len(self._annotations) == _MOST_ANNOTATIONS:
            warn(f"{self.name} lists only the first {_MOST_ANNOTATIONS:,} occurrences")
        if len(self._annotations) <= _MOST_ANNOTATIONS:
            own = {f"nullsteer:{key}": value for key, value in sorted(occurrence.items())}
            self._annotations.append(
                {"core:sample_start": sample, "core:label": "occurrence"} | own
            )

    def _keep_open_meta(self) -> None:
        if self._open_meta and len(self._captures) < _MOST_KEPT_CAPTURES:
            # The samples' own write reports a full disk, and they cannot wait for a sync.
            with suppress(InputError), replacing(self._open_meta) as draft:
                draft.write_text(self._meta([]))

    def _meta(self, annotations: list[dict[str, Any]]) -> str:
        header: dict[str, Any] = {
            "core:datatype": "cf32_le",
            "core:version": "1.0.0",
            "core:num_channels": self.channels,
            "core:recorder": "gr-nullsteer",
        }
        if self.sample_rate_hz:
            header["core:sample_rate"] = self.sample_rate_hz
        captures = [item for item in self._captures if item["core:sample_start"] <= self.length]
        if annotations := [item for item in annotations if item["core:sample_start"] < self.length]:
            header["core:extensions"] = [_EXTENSION]
        document = {"global": header, "captures": captures, "annotations": annotations}
        return to_json(document, 2) + "\n"

    def publish(self) -> None:
        with replacing(self.meta_path) as draft:
            self._file.truncate(8 * self.channels * self.length)
            draft.write_text(self._meta(self._annotations[:_MOST_ANNOTATIONS]))
            if self._draft.exists():
                self._draft.replace(self._data_path.resolve())
        self._is_published = True
        if self._open_meta and self._open_meta != self.meta_path.resolve():
            self._open_meta.unlink(missing_ok=True)

    def salvage(self) -> None:
        """Publish after a failure.

        If the disk is full, a little is cut to make room for the meta file.
        """
        try:
            self.publish()
        except InputError:
            room_bytes = _META_ROOM_BYTES + _ANNOTATION_BYTES * len(self._annotations)
            self.length = max(self.length - room_bytes // (8 * self.channels), 0)
            self.publish()

    def close(self) -> None:
        self._file.close()
        for draft in () if self._is_published else filter(None, (self._draft, self._open_meta)):
            draft.unlink(missing_ok=True)
