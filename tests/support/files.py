"""Files as other programs write them, and the command line as a user runs it."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from .nec import FREQUENCY_HZ

ROOT = Path(__file__).resolve().parents[2]
COMMAND = (sys.executable, "-m", "gnuradio.nullsteer")


def shared(name):
    """Other people's measurements, kept beside the project. Tests that need them skip without."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"there is no ../shared/{name}; see docs/contributing.md#outside-data")
    return path


def write_sigmf(path, samples, frequency_hz=FREQUENCY_HZ, captures=None, **header):
    samples.astype("<c8").tofile(path.with_suffix(".sigmf-data"))
    fields = {"datatype": "cf32_le", "version": "1.0.0", "sample_rate": 1e6}
    fields |= {"num_channels": samples.shape[1], **header}
    captures = captures or [{"sample_start": 0, "frequency": frequency_hz}]
    document = {"global": _core(fields), "captures": [*map(_core, captures)], "annotations": []}
    path.write_text(json.dumps(document))
    return path


def _core(fields):
    return {f"core:{key}": value for key, value in fields.items() if value is not None}


def read_output(path, channels=1):
    samples = np.fromfile(path.with_suffix(".sigmf-data"), "<c8")
    return samples if channels == 1 else samples.reshape(-1, channels)


def write_array(path, wires, modelled=True):
    layout = {"type": "custom", "positions_m": np.array(wires.positions).tolist()}
    element = {"type": wires.kind, "length_m": wires.length, "radius_m": wires.radius}
    path.write_text(
        json.dumps({"format": 1, "layout": layout, "element": element if modelled else None})
    )
    return path


def cli(*arguments, status=0, **options):
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def overriding(usual, *words):
    """The usual words, without each flag and its value that the others give anew."""
    flags = {word for word in map(str, words) if word.startswith("--")} - {"--look"}
    dropped = {n + k for n, word in enumerate(usual) if word in flags for k in (0, 1)}
    return [*(word for n, word in enumerate(usual) if n not in dropped), *words]


def refusal(*arguments, **options):
    """The one line with which the command refuses."""
    lines = cli(*arguments, status=2, **options).stderr.strip().splitlines()
    assert len(lines) == 1, lines
    return lines[0]
