"""An array's port impedances from a Touchstone file, through scikit-rf."""

from __future__ import annotations

import io
import re
import warnings
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..installation import how_to_install
from ..model.geometry import Complexes, Reals
from .text import plain, read_text, shown

MAX_PORTS = 1024


def read_impedances(path: Path) -> tuple[Reals, Complexes]:
    """The frequencies, and Z in ohms at each."""
    try:
        import skrf
    except ImportError:
        raise InputError(
            f"reading Touchstone needs scikit-rf; {how_to_install('scikit-rf')}"
        ) from None
    # Given a path, scikit-rf would first try to unpickle it, and would guess at the encoding.
    file = io.StringIO(_tidied(plain(read_text(path))))
    file.name = path.name.lower()
    claims = re.findall(
        r"\.s(\d+)p$|number of ports\]\s*(\d+)", f"{file.getvalue()}\n{file.name}".lower()
    )
    if any(float(first or second) > MAX_PORTS for first, second in claims):
        raise InputError(f"it has more than the limit of {MAX_PORTS} ports")
    network = skrf.Network()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            network.read_touchstone(file)
            frequencies, impedances = network.f, network.z
    except Exception as error:  # its parser raises whatever a damaged line leads to
        raise InputError(f"it is not a readable Touchstone file ({shown(str(error))})") from None
    if not (
        np.isfinite(impedances).all() and np.isfinite(frequencies).all() and any(frequencies > 0)
    ):
        raise InputError("it holds no usable network data")
    return frequencies[frequencies > 0], impedances[frequencies > 0]


def _tidied(text: str) -> str:
    """Drops a title above the option line, and mends decimal commas and semicolons in the data."""
    lines = [line.strip() for line in text.split("\n")]
    start = next((index for index, line in enumerate(lines) if line.startswith(("#", "["))), 0)
    data = [line.partition("!")[0] for line in lines[start:]]
    comma = " " if any("." in line for line in data if not line.startswith(("#", "["))) else "."
    return "\n".join(line.replace(";", " ").replace(",", comma).strip() for line in data) + "\n"
