import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import nullsteer
from support.files import cli

from gnuradio.nullsteer import installation, native
from gnuradio.nullsteer.cli.verbs import doctor
from gnuradio.nullsteer.model import nec_engine

PACKAGE = Path(nullsteer.__file__).parent


def test_a_sound_installation_reports_its_versions_and_vector_target():
    printed = cli("doctor").stdout
    assert native.module.vector_targets()[0] in printed
    assert "3.10" in printed
    assert "PROBLEM" not in printed


@pytest.fixture
def copy(here):
    """Another copy of the module, which comes first on the path and has no compiled part."""
    shutil.copytree(
        PACKAGE,
        here / "site/gnuradio/nullsteer",
        ignore=shutil.ignore_patterns("_native*", "__pycache__"),
    )
    return here / "site/gnuradio/nullsteer"


@pytest.mark.parametrize(
    ("failure", "remedy"),
    [
        ('generic_type: type "x" referenced unknown base type "gr::block"', "another pybind11"),
        ("numpy.core.multiarray failed to import", "pip uninstall numpy"),
        ("undefined symbol: _ZN2gr5block", "another GNU Radio"),
        (None, "compiled part is missing"),
    ],
)
def test_the_doctor_and_the_import_name_the_cause(copy, failure, remedy):
    if failure:
        (copy / "_native.py").write_text(f"raise ImportError({failure!r})")
    environment = {**os.environ, "PYTHONPATH": str(copy.parents[1])}
    printed = cli("doctor", status=1, env=environment).stdout
    assert remedy in printed
    assert f"{PACKAGE} is hidden by {copy}" in printed
    assert "GRC blocks" in printed
    importing = [sys.executable, "-c", "from gnuradio.nullsteer import beamformer"]
    assert (
        remedy
        in subprocess.run(
            importing, env=environment, capture_output=True, text=True, check=False
        ).stderr
    )


def test_an_interpreter_without_gnu_radio_is_named(copy):
    importing = [sys.executable, "-S", "-c", "from gnuradio.nullsteer import scene_source"]
    done = subprocess.run(
        importing, cwd=copy.parents[1], capture_output=True, text=True, check=False
    )
    assert "cannot import GNU Radio" in done.stderr
    assert ("conda install" if installation.is_conda() else "--system-site-packages") in done.stderr


def test_a_broken_nec2c_is_one_finding_among_the_rest(tmp_path, monkeypatch):
    (program := tmp_path / "nec2c").write_text("#!/bin/sh\nexit 3\n")
    program.chmod(0o755)
    monkeypatch.setattr(nec_engine, "find_engine", lambda: str(program))
    assert "does not run" in doctor._nec()[2]
