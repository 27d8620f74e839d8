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
from .text import plain, read_text

MAX_PORTS = 1024
_KIND = re.compile(r"(?im)^(#.*?\b)([ZYHG])\b")
_PORT_NOTE = re.compile(r"(?i)!\s*(gamma|port impedance)[!\s]*[-+.\d]")
_RUN_ON = re.compile(r"![-+.\deE\s]+")


def read_impedances(path: Path) -> tuple[Reals, Complexes]:
    """The frequencies, and Z in ohms at each."""
    try:
        import skrf

        is_usable = not skrf.__version__.startswith("0.")
    except (ImportError, AttributeError):
        is_usable = False
    if not is_usable:
        raise InputError(f"reading Touchstone needs scikit-rf 1.0; {how_to_install('scikit-rf')}")
    # Given a path, scikit-rf would first try to unpickle it, and would guess at the encoding.
    text = _tidied(plain(read_text(path)))
    # It scales Y, H and G of version 1 as if they were Z, so it is asked for the bare numbers.
    option = _KIND.search(text)
    kind = option[2].lower() if option else "s"
    file = io.StringIO(_KIND.sub(r"\1S", text, 1))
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
            frequencies = network.f
            impedances = network.z if kind == "s" else _as_impedances(kind, network.s)
            if kind != "s" and not re.search(r"(?im)^\[version\]", text):
                # Version 1 gives z = Z/R and y = Y·R.
                scales = np.sqrt(network.z0.real)
                impedances = impedances * scales[:, :, None] * scales[:, None, :]
    except Exception:  # its parser raises whatever a damaged line leads to
        raise InputError(
            "it is not a readable Touchstone file; check that its name ends in .sNp for N ports, "
            "and that no number is missing"
        ) from None
    if not (
        np.isfinite(impedances).all() and np.isfinite(frequencies).all() and any(frequencies > 0)
    ):
        raise InputError("it holds no usable network data")
    return frequencies[frequencies > 0], impedances[frequencies > 0]


def _as_impedances(kind: str, matrices: Complexes) -> Complexes:
    if kind in "yg":
        matrices = np.linalg.inv(matrices)  # Z is Y⁻¹, and H is G⁻¹
    if kind in "zy":
        return matrices
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    return (
        np.array([[a * d - b * c, b], [-c, np.ones_like(d)]]).transpose(2, 0, 1) / d[:, None, None]
    )


def _tidied(text: str) -> str:
    """Drops a title above the option line, and mends decimal commas and semicolons in the data."""
    lines = [line.strip() for line in text.split("\n")]
    start = next((index for index, line in enumerate(lines) if line.startswith(("#", "["))), 0)
    data = [line.partition("!")[0] for line in lines[start:]]
    comma = " " if any("." in line for line in data if not line.startswith(("#", "["))) else "."
    tidied, is_port_note = [], False
    for line, numbers in zip(lines[start:], data, strict=True):
        # HFSS gives each frequency's reference impedances in comments, which may run on.
        is_port_note = bool(_PORT_NOTE.match(line) or (is_port_note and _RUN_ON.fullmatch(line)))
        tidied.append(
            line if is_port_note else numbers.replace(";", " ").replace(",", comma).strip()
        )
    return "\n".join(tidied) + "\n"
