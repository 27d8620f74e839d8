import os
import subprocess
import sys

import pytest
from support.files import ROOT, cli, read_output
from support.signals import db


@pytest.mark.parametrize("name", ["simulated", "replay"])
def test_the_example_compiles_and_nulls_its_jammer(tmp_path, name):
    environment = {**os.environ, "GRC_BLOCKS_PATH": str(ROOT / "grc"), "HOME": str(tmp_path)}
    compiler = [sys.executable, "/usr/bin/grcc", "-o", tmp_path, ROOT / f"examples/{name}.grc"]
    subprocess.run(compiler, env=environment, check=True)
    cli("simulate", ROOT / "examples/scene.yaml", "--output", tmp_path / "scene")
    subprocess.run([sys.executable, f"{name}.py"], cwd=tmp_path, check=True)
    assert db(read_output(tmp_path / "clean").var()) == pytest.approx(0, abs=1)
