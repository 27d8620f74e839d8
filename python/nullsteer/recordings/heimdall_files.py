"""Heimdall's recorder writes one frame to a file, numbered without padding."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError, warn
from ..io.text import about
from .heimdall_frames import HEADER_BYTES, FrameTagger, parse_header
from .recording import Recording, Tags
from .samples import ChannelAfterChannel, OneAfterAnother, Samples


def read_frames(paths: Sequence[Path]) -> Recording:
    frames: list[Samples] = []
    marks: dict[int, Tags] = {}
    tagger, position = FrameTagger(), 0
    for path in sorted(
        paths, key=lambda path: [int(digits) for digits in re.findall(r"\d+", path.name)]
    ):
        with about(path.name), path.open("rb") as file:
            raw, size = file.read(HEADER_BYTES), path.stat().st_size
            header = parse_header(raw) if len(raw) == HEADER_BYTES or len(paths) == 1 else None
            if header and header.is_good and frames and header.channels != frames[0].channels:
                raise InputError(
                    f"it has {header.channels} channels, and the others {frames[0].channels}"
                )
        if header is None or size < HEADER_BYTES + header.payload_bytes:
            warn(f"{path} is cut off, so that frame is left out")
        elif header.is_good:
            frames.append(
                ChannelAfterChannel(
                    path, HEADER_BYTES, header.length, header.channels, np.dtype("<f4")
                )
            )
            if (tags := tagger.tags(header)).get("rx_rate") and position:
                raise InputError(f"the sample rate changes at {path.name}; split the frames there")
            if tags:
                marks[position] = tags
            position += header.length
    if not frames:
        raise InputError("it holds no frame of calibrated data; wait for the receiver to calibrate")
    return Recording(
        OneAfterAnother(frames), tuple(paths), marks[0]["rx_rate"], marks[0].get("rx_freq"), marks
    )
