"""Where the module's parts are, and why they might not load."""

from __future__ import annotations

import os
import platform
import re
import shlex
import sys
from pathlib import Path

GRC_MARKER = "variable_nullsteer_array.block.yml"
_PACKAGE_OF = {
    **{name: name for name in ("numpy", "scipy", "matplotlib", "tqdm", "pyqtgraph", "PyQt5")},
    "yaml": "PyYAML",
    "zmq": "pyzmq",
}
_IN_CONDA = {"matplotlib": "matplotlib-base", "pyqt5": "pyqt=5"}
_IN_DEBIAN = {"pyyaml": "yaml", "pyzmq": "zmq"}
_NOT_FROM_PIP = ("numpy", "pyqt5", "soapysdr")  # GNU Radio is compiled against these
_LOADERS_WORDS = (
    *("undefined symbol", "cannot open shared object", "version `GLIBCXX", "version `CXXABI"),
    *("Symbol not found", "Library not loaded"),  # macOS
)


def grc_blocks_folder() -> Path | None:
    """In a checkout, or under the prefix or environment that this package is installed in."""
    for parent in Path(__file__).resolve().parents:
        for folder in (parent / "grc", parent / "share/gnuradio/grc/blocks"):
            if (folder / GRC_MARKER).is_file():
                return folder
    return None


def grc_system_folders() -> tuple[str, ...]:
    """Where GNU Radio Companion looks unasked."""
    prefixes = (sys.base_prefix,) if is_conda() else ("/usr", "/usr/local")
    return tuple(f"{prefix}/share/gnuradio/grc/blocks" for prefix in prefixes)


def is_conda() -> bool:
    """Whether this Python is conda's, and so must take GNU Radio and the rest from there."""
    return Path(sys.base_prefix, "conda-meta").is_dir()


def has_display() -> bool:
    """macOS has one without naming it."""
    return sys.platform == "darwin" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def _system() -> dict[str, str]:
    try:
        return platform.freedesktop_os_release()
    except OSError:
        return {}


def _from_conda(packages: str) -> str:
    return f"run: conda install -p {shlex.quote(sys.base_prefix)} -c conda-forge {packages}"


def _from_system(package: str, in_debian: str) -> str:
    system = _system()
    if "debian" in f"{system.get('ID')} {system.get('ID_LIKE')}":
        return f"run: sudo apt install {in_debian}"
    return f"install {package} with this system's package manager"


def how_to_install(package: str) -> str:
    """For nec2c or a Python package, by its name on PyPI where it has one."""
    name = package.lower()
    if name == "nec2c":  # not to be had from pip or conda
        return _from_system(package, name)
    if is_conda():
        return _from_conda(_IN_CONDA.get(name, name))
    if sys.prefix != sys.base_prefix and name not in _NOT_FROM_PIP:
        # Naming the present NumPy stops pip from replacing it with one that breaks GNU Radio.
        held = f" numpy=={sys.modules['numpy'].__version__}" if "numpy" in sys.modules else ""
        return f"run: {sys.executable} -m pip install {package}{held}"
    # Debian 12's scikit-rf is too old for its own NumPy.
    if name == "clarabel" or (name, _system().get("VERSION_CODENAME")) == ("scikit-rf", "bookworm"):
        return f'see "Extras" in the manual\'s install.md to add {package}'
    return _from_system(package, f"python3-{_IN_DEBIAN.get(name, name)}")


def explain_import_failure(error: BaseException) -> str:
    """The usual causes of a module not loading, each with its remedy."""
    said = str(error)
    missing = (error.name or "") if isinstance(error, ModuleNotFoundError) else ""
    rebuild = "build it again" + (f" with {sys.base_prefix} activated" if is_conda() else "")
    if missing in ("gnuradio.gr", "pmt"):
        remedy = (
            "use the Python that GNU Radio was built for, or an environment made by "
            "`/usr/bin/python3 -m venv --system-site-packages`"
        )
        if is_conda():
            remedy = f"activate the conda environment that has it, or {_from_conda('gnuradio')}"
        return f"{sys.executable} cannot import GNU Radio; {remedy}"
    if missing.endswith("_native"):
        return f"its compiled part is missing, or was built for another Python; {rebuild}"
    if missing in _PACKAGE_OF:
        return f"{_PACKAGE_OF[missing]} is missing; {how_to_install(_PACKAGE_OF[missing])}"
    if is_conda() and (part := re.match(r"cannot import name '(iio|uhd)' from 'gnuradio'", said)):
        return f"this GNU Radio lacks gr-{part[1]}; {_from_conda(f'gnuradio-{part[1]}')}"
    if "unknown base type" in said:
        return (
            "it was built for another pybind11 ABI than this GNU Radio's; "
            f"{rebuild}, in a new build folder, and CMake will match it or say what to install"
        )
    if "numpy" in said.lower() or "_ARRAY_API" in said:
        remedy = f"run `{sys.executable} -m pip uninstall numpy`"
        remedy += (
            f", and then {_from_conda('--force-reinstall numpy')}"
            if is_conda()
            else " to go back to the system's"
        )
        return f"this NumPy is not the one that GNU Radio was built with; {remedy}"
    if any(words in said for words in _LOADERS_WORDS):
        return f"it was built against another GNU Radio or its libraries ({said}); {rebuild}"
    return said
