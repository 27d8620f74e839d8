"""`serve` under load, and how late its sound is: serve [SECONDS]."""

from __future__ import annotations

import os
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from common import print_table

# isort: split
import numpy as np
from support.browser import Visitor, chromium
from support.busy import on_air, raster
from support.files import write_sigmf
from support.heimdall import RATE_HZ, Heimdall
from support.nec import FREQUENCY_HZ
from support.serving import Server
from support.sound import tone_in_fm

FRAME, PASSBANDS, BROWSERS = 2**20, 8, 5
# They would be on other machines, so here they get only the time that the server leaves.
BROWSERS_NICENESS = 10


def make_nice(process: int) -> None:
    with suppress(OSError):  # Linux may share the time among sessions first
        Path(f"/proc/{process}/autogroup").write_text(str(BROWSERS_NICENESS))
    for task in Path(f"/proc/{process}/task").iterdir():
        with suppress(ProcessLookupError):
            os.setpriority(os.PRIO_PROCESS, int(task.name), BROWSERS_NICENESS)


def busy_seconds(server: Server) -> float:
    fields = Path(f"/proc/{server.process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def soak(folder: Path, browser: Any, seconds: int) -> None:
    rng = np.random.default_rng(0)
    samples, offsets_hz, _ = raster(rng, RATE_HZ, 3 * FRAME / RATE_HZ, PASSBANDS)
    passbands = [
        {"name": f"P{n}", "tune_hz": FREQUENCY_HZ + offset_hz, "demodulate": "fm", "squelch_db": 3}
        for n, offset_hz in enumerate(offsets_hz)
    ]
    for each in browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]:
        make_nice(each["id"])
    with ExitStack() as stack:
        radio = stack.enter_context(Heimdall(samples, FRAME, paced=True))
        server = stack.enter_context(Server(folder / "soak", radio.url))
        server.wait_for_radio()
        server.change(passbands=passbands)
        server.record("P0")
        visitors = [
            stack.enter_context(Visitor(browser, server, "phone" if n % 2 else "desktop"))
            for n in range(BROWSERS)
        ]
        for number, visitor in enumerate(visitors):
            visitor.page.locator("#cards button").nth(number).click()
        began, busy_s, sizes = time.monotonic(), busy_seconds(server), []
        while time.monotonic() < began + seconds:
            sizes.append(server.megabytes())
            visitors[0].page.wait_for_timeout(50)
        load = (busy_seconds(server) - busy_s) / seconds
        hearing = sum(visitor.hear(1).std() > 0.01 for visitor in visitors)
        state, tenths = server.state()["input"], np.array_split(sizes, 10)
        rows = [
            ["Samples taken, and lost", f"{state['samples']:,}, and {state['lost']:,}"],
            ["Frames that the radio dropped", f"{radio.dropped}"],
            ["Browsers that still have sound", f"{hearing} of {BROWSERS}"],
            ["Memory in the second tenth", f"{tenths[1].min():.0f} to {tenths[1].max():.0f} MB"],
            ["And in the last", f"{tenths[-1].min():.0f} to {tenths[-1].max():.0f} MB"],
            ["Peak memory", f"{server.megabytes('VmHWM'):.0f} MB"],
            ["The server's load", f"{load:.2f} cores"],
        ]
    print_table([f"{PASSBANDS} passbands and {BROWSERS} browsers, for {seconds} s", ""], rows)


def note_onsets(pipe: Path, times: list[float]) -> None:
    """When the first sample after each silence comes out of the receiver."""
    silent_for = 0
    with pipe.open("rb", buffering=0) as file:
        while piece := file.read(2**16):
            loud = np.flatnonzero(abs(np.frombuffer(piece, "<i2")) > 0.05 * 2**15)
            if len(loud) and silent_for + loud[0] > 24000:
                times.append(time.time())
            silent_for = len(piece) // 2 - loud[-1] if len(loud) else silent_for + len(piece) // 2


def delays(folder: Path, browser: Any, name: str, source: str, seconds: int) -> list[str]:
    os.mkfifo(pipe := folder / "sound")
    passband = "{offset_hz: 100k, demodulate: fm, squelch_db: 6, output: sound, output_format: s16}"
    (folder / "delay.yaml").write_text(f"format: 1\npassbands: [{passband}]\n")
    given: list[float] = []
    threading.Thread(target=note_onsets, args=(pipe, given), daemon=True).start()
    with (
        Server(folder / "delay", source, "--settings", folder / "delay.yaml") as server,
        Visitor(browser, server) as visitor,
    ):
        visitor.press("Listen")
        visitor.hear(1)
        visitor.page.evaluate("window.ear.watchOnsets()")
        visitor.page.wait_for_timeout(1000 * seconds)
        heard = visitor.page.evaluate("window.ear.onsets")
    pipe.unlink()
    late_s = [each - max(at for at in given if at < each) for each in heard if each > given[0]]
    return [name, str(len(late_s)), *(f"{n:.2f} s" for n in np.quantile(late_s, [0, 0.5, 1]))]


def main(seconds: int = 600) -> None:
    count, rng = 15 * FRAME, np.random.default_rng(0)
    # Four overs in a lap, so that they begin at every part of a frame
    is_on = np.arange(count) % (count // 4) < 0.3 * RATE_HZ
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        folder, sent = Path(name), tone_in_fm(1000, count, RATE_HZ) * is_on
        samples = on_air(rng, RATE_HZ, [(sent, 100e3, 25)])
        write_sigmf(folder / "overs.sigmf-meta", samples, sample_rate=RATE_HZ)
        rows = [delays(folder, browser, "A recording", str(folder / "overs"), seconds // 10)]
        for length in (FRAME // 4, FRAME):
            with Heimdall(samples, length, paced=True) as radio:
                kind = f"Heimdall, with frames of {length / RATE_HZ:.2f} s"
                rows.append(delays(folder, browser, kind, radio.url, seconds // 10))
        print_table(["Input", "Overs", "Least delay", "Median", "Most"], rows)
        del samples
        soak(folder, browser, seconds)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
