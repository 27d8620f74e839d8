"""Where the module's parts are, and why they might not load."""

from __future__ import annotations

import sys
from pathlib import Path

GRC_MARKER = "variable_nullsteer_array.block.yml"
GRC_SYSTEM_FOLDERS = ("/usr/share/gnuradio/grc/blocks", "/usr/local/share/gnuradio/grc/blocks")
_NOT_IN_DEBIAN = ("clarabel", "scikit-rf")  # its scikit-rf is too old for its own NumPy


def grc_blocks_folder() -> Path | None:
    """In a checkout, or under the prefix or environment that this package is installed in."""
    for parent in Path(__file__).resolve().parents:
        for folder in (parent / "grc", parent / "share/gnuradio/grc/blocks"):
            if (folder / GRC_MARKER).is_file():
                return folder
    return None


def how_to_install(package: str) -> str:
    """Naming the present NumPy stops pip from replacing it with one that breaks GNU Radio."""
    if sys.prefix != sys.base_prefix:
        held = f" numpy=={sys.modules['numpy'].__version__}" if "numpy" in sys.modules else ""
        return f"run: {sys.executable} -m pip install {package}{held}"
    if package in _NOT_IN_DEBIAN:
        return f'Debian 12 lacks it, so see "Extras" in the manual\'s install.md to add {package}'
    return f"run: sudo apt install python3-{package.lower().replace('pyyaml', 'yaml')}"


def explain_import_failure(error: BaseException) -> str:
    """The usual causes of the compiled module not loading, each with its remedy."""
    said = str(error)
    if isinstance(error, ModuleNotFoundError) and error.name in ("gnuradio.gr", "pmt"):
        return (
            f"{sys.executable} cannot import GNU Radio; use the Python that GNU Radio was built "
            "for, or an environment made by `/usr/bin/python3 -m venv --system-site-packages`"
        )
    if isinstance(error, ModuleNotFoundError) and (error.name or "").endswith("_native"):
        return "its compiled part is missing, or was built for another Python; build it again"
    if "unknown base type" in said:
        return (
            "it was built with another pybind11 than GNU Radio was; uninstall PyPI's pybind11, and "
            "build it again with the one that `gnuradio-config-info --pybind` names"
        )
    if "numpy" in said.lower() or "_ARRAY_API" in said:
        return (
            "this NumPy is not the one that GNU Radio was built with; run "
            f"`{sys.executable} -m pip uninstall numpy` to go back to the system's"
        )
    if "undefined symbol" in said or "cannot open shared object" in said:
        return f"it was built against another GNU Radio ({said}); build it again"
    return said
