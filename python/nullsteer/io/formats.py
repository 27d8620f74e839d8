"""Opens a recording, whatever its format."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from .recording import Recording
from .sigmf_reader import read_sigmf
from .text import about


def open_recording(paths: Sequence[Path]) -> Recording:
    with about(paths[0]):
        recording = read_sigmf(paths[0])
        if not recording.samples.length:
            raise InputError("it holds no samples")
        return recording
