"""For scripts/check-installs: runs a command that serves the street, and listens in Chromium."""

import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

from .browser import Visitor, chromium


def main(command):
    folder = Path(command[command.index("--folder") + 1])
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = re.search(r":(\d+)/", process.stdout.readline())[1]
            server = SimpleNamespace(port=port, token=(folder / "token").read_text().strip())
            with chromium() as browser, Visitor(browser, server) as visitor:
                visitor.press("Listen")
                visitor.wait_for_rows()
                assert visitor.hear(1).std() > 0.02
                assert visitor.page.evaluate("document.images[0].naturalWidth")
        finally:
            process.terminate()
    assert process.returncode == 0


if __name__ == "__main__":
    main(sys.argv[1:])
