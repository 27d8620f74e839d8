from __future__ import annotations

import importlib
import importlib.metadata
import importlib.util
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from ... import installation
from ...errors import InputError
from ..tables import echo_table

_NEEDED = {
    "numpy": "numpy",
    "scipy": "scipy",
    "yaml": "PyYAML",
    "matplotlib": "matplotlib",
    "tqdm": "tqdm",
}
_EXTRAS = {
    "aiohttp": ("aiohttp", "`nullsteer serve`"),
    "clarabel": ("clarabel", "optimal designs of wide nulls"),
    "h5py": ("h5py", "MATLAB 7.3 files"),
    "pyqtgraph": ("pyqtgraph", "the live views"),
    "skrf": ("scikit-rf", "Touchstone files"),
}
_OK, _NOTE, _PROBLEM = "ok", "note", "PROBLEM"
Finding = tuple[str, str, str]


@click.command()
def command() -> None:
    """Check the installation, and name the cause and remedy of each fault.

    Exits 1 if there is one.
    """
    findings = [(_OK, "Python", f"{sys.version.split()[0]} at {sys.executable}")]
    findings += [*_module(), *_packages(), _nec(), *_copies(), _companion()]
    echo_table(findings)
    sys.exit(any(verdict == _PROBLEM for verdict, _, _ in findings))


def _module() -> Iterator[Finding]:
    try:
        native = importlib.import_module("...native", __package__).module
    except ImportError as error:
        yield _PROBLEM, "gr-nullsteer", str(error)
        return
    from gnuradio import gr

    best, *others = native.vector_targets()
    yield _OK, "gr-nullsteer", f"{native.version} at {Path(installation.__file__).parent}"
    yield _OK, "GNU Radio", f"{gr.version()}; this module used pybind11 {native.pybind11_version}"
    yield _OK, "vector target", f"{best} (also {', '.join(others) or 'none'})"


def _packages() -> Iterator[Finding]:
    wanted = {module: (name, "") for module, name in _NEEDED.items()} | _EXTRAS
    for module, (name, purpose) in wanted.items():
        if importlib.util.find_spec(module):
            found = next(iter(importlib.metadata.distributions(name=name)), None)
            yield _OK, name, found.version if found else "present"
        else:
            need = f"needed only for {purpose}" if purpose else "missing"
            yield (
                _NOTE if purpose else _PROBLEM,
                name,
                f"{need}; {installation.how_to_install(name)}",
            )


def _nec() -> Finding:
    try:
        from ...model import nec_engine, nec_ground
    except ImportError:  # NumPy's fault, which has its own line
        return _NOTE, "nec2c", "not checked"
    if not (program := nec_engine.find_engine()):
        return _NOTE, "nec2c", f"needed only for NEC decks; {installation.how_to_install('nec2c')}"
    try:
        if nec_ground.engine_has_ground_wave() and nec_ground.engine_has_lower_path():
            return _OK, "nec2c", program
    except (InputError, OSError) as error:
        return _NOTE, "nec2c", f"{program} does not run: {error}"
    return _NOTE, "nec2c", f"{program} is wrong for low antennas over GN 2; {nec_ground.REMEDY}"


def _copies() -> Iterator[Finding]:
    used = Path(installation.__file__).parent.resolve()
    folders = importlib.import_module("gnuradio").__path__
    for copy in sorted({Path(folder, "nullsteer").resolve() for folder in folders} - {used}):
        if (copy / "__init__.py").exists():
            yield (
                _PROBLEM,
                "another copy",
                f"{copy} is hidden by {used}; remove the one that you do not want",
            )


def _companion() -> Finding:
    if not (folder := installation.grc_blocks_folder()):
        return _PROBLEM, "GRC blocks", "their files are missing; install the module again"
    searched = [
        *os.environ.get("GRC_BLOCKS_PATH", "").split(os.pathsep),
        *installation.grc_system_folders(),
    ]
    if str(folder) in searched:
        return _OK, "GRC blocks", str(folder)
    return (
        _NOTE,
        "GRC blocks",
        f"gnuradio-companion does not look in {folder}; start it with `nullsteer grc`",
    )
