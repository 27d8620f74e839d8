from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click

from ...errors import InputError
from ...installation import grc_blocks_folder, has_display
from ...io.text import about
from .. import options


@click.command()
@click.argument("flowgraph", metavar="[FILE.grc]", type=options.FILE, required=False)
@click.option(
    "--compile", "compiling", is_flag=True, help="Write the Python program; open no window."
)
@click.option("--output", type=options.FILE, default=".", help="Folder for the program.")
def command(flowgraph: Path | None, compiling: bool, output: Path) -> None:
    """Open GNU Radio Companion with these blocks in it, under the interpreter that has them."""
    if flowgraph and not flowgraph.is_file():
        raise InputError(f"there is no flowgraph {flowgraph}")
    if not (program := shutil.which("grcc" if compiling else "gnuradio-companion")):
        raise InputError("GNU Radio Companion is not installed; it is in the package gnuradio")
    if not (blocks := grc_blocks_folder()):
        raise InputError("the module's GRC files are missing; install it again")
    folders = filter(None, (os.environ.get("GRC_BLOCKS_PATH"), str(blocks)))
    environment = {**os.environ, "GRC_BLOCKS_PATH": os.pathsep.join(folders)}
    arguments = [sys.executable, program, *([str(flowgraph.resolve())] if flowgraph else [])]
    if not compiling:
        if not has_display():
            raise InputError("the editor needs a display; --compile works without one")
        os.execve(sys.executable, arguments, environment)
    if not flowgraph:
        raise InputError("--compile needs a FILE.grc")
    with about(f"cannot make the folder {output}"):
        output.mkdir(parents=True, exist_ok=True)
    done = subprocess.run(
        [*arguments, "-o", output], env=environment, text=True, capture_output=True, check=False
    )
    if done.returncode:
        reasons = done.stdout.rpartition(">>> Load")[2].replace("*", "") or done.stderr
        raise InputError(f"grcc refused {flowgraph}: {' '.join(reasons.split())}")
    written = done.stdout.rpartition("Generating: ")[2].partition("\n")[0]
    click.echo(f"Run it with: {shlex.join([sys.executable, written])}")
