"""Compiles the GRC examples and runs them."""

import json
import os
import subprocess
import sys

import numpy as np

from .files import ROOT, cli

EXAMPLES = sorted(path.stem for path in (ROOT / "examples").glob("*.grc"))
XVFB = ("xvfb-run", "-a", "-s", "-screen 0 1280x720x24 -nolisten tcp")


def compiled(name):
    printed = cli("grc", ROOT / f"examples/{name}.grc", "--compile").stdout
    assert f"{name}.py" in printed
    return f"{name}.py"


def drive(name, tapped, count, *settings, display=False, **environment):
    compiled(name)
    command = [
        sys.executable,
        ROOT / "tests/support/drive_example.py",
        name,
        tapped,
        str(count),
        *settings,
    ]
    wrapper = XVFB if display else ()
    environment = {
        **os.environ,
        **environment,
        "QT_QPA_PLATFORM": "xcb" if display else "offscreen",
    }
    done = subprocess.run(
        [*wrapper, *command], env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout.splitlines()[-1]), np.load("tap.npy")
