"""Runs a compiled Qt example in its own process: drive_example NAME BLOCK SAMPLES [KEY=VALUE...].

It saves that block's first samples as tap.npy and the window as window.png, and prints what the
views show. With CLICK_AZIMUTH set, it first clicks there on the pattern with the real pointer.
TURNS is a JSON list of [control, value, block]: it saves what each block gives after that turn.
"""

import ast
import importlib
import json
import os
import subprocess
import sys
import time

import numpy as np
import pmt
from gnuradio import audio, blocks
from PyQt5 import QtWidgets


def pump_until(application, condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        application.processEvents()
        time.sleep(0.01)


def sink_for(block):
    is_real = block.output_signature().sizeof_stream_item(0) == 4
    return blocks.vector_sink_f() if is_real else blocks.vector_sink_c()


def main(name, tapped, count, *settings):
    audio.sink = lambda *arguments: blocks.null_sink(4)  # there is no sound card
    application = QtWidgets.QApplication([])
    sys.path.insert(0, ".")
    keywords = {
        key: ast.literal_eval(value) for key, _, value in (s.partition("=") for s in settings)
    }
    graph = getattr(importlib.import_module(name), name)(**keywords)
    tap = sink_for(getattr(graph, tapped))
    graph.connect(getattr(graph, tapped), tap)
    turns = json.loads(os.environ.get("TURNS", "[]"))
    taps = {block: sink_for(getattr(graph, block)) for _, _, block in turns}
    for block, sink in taps.items():
        graph.connect(getattr(graph, block), sink)
    mismatches = blocks.message_debug()
    if hasattr(graph, "calibrator"):
        graph.msg_connect(graph.calibrator, "mismatch", mismatches, "store")
    graph.start()
    graph.show()
    views = [getattr(graph, view) for view in ("pattern", "waterfall") if hasattr(graph, view)]
    pump_until(application, lambda: all(len(view.trace.getData()[0]) for view in views))
    pump_until(application, lambda: tap.nitems_read(0) >= int(count))
    graph.grab().save("window.png")
    if azimuth := os.environ.get("CLICK_AZIMUTH"):
        before = graph.beamformer.look()
        point = graph.pattern.widget().mapToGlobal(graph.pattern.point_of(float(azimuth)))
        subprocess.run(
            ["xdotool", "mousemove", str(point.x()), str(point.y()), "click", "1"], check=True
        )
        pump_until(application, lambda: graph.beamformer.look() != before)
    content = graph.top_widget
    assert content.width() <= graph.width() <= 1280, (content.size(), graph.size())
    assert content.height() <= graph.height() <= 720, (content.size(), graph.size())
    ends = []
    for control, value, block in turns:
        getattr(graph, f"set_{control}")(value)
        ends.append(taps[block].nitems_read(0) + int(count))
        pump_until(application, lambda block=block: taps[block].nitems_read(0) >= ends[-1])
    pump_until(application, lambda: mismatches.num_messages() or "measuring" not in str(turns))
    graph.stop()
    graph.wait()
    given = {block: np.array(sink.data()) for block, sink in taps.items()}
    np.save(
        "turns.npy",
        [given[turn[2]][end - 16384 : end] for turn, end in zip(turns, ends, strict=True)],
    )
    np.save("tap.npy", tap.data()[: int(count)])
    shown = (
        {key: label.text() for key, label in graph.status.labels.items()}
        if hasattr(graph, "status")
        else {}
    )
    for key, block in vars(graph).items():
        if key.endswith("_packets"):
            stored = (block.get_message(n) for n in range(block.num_messages()))
            shown[key] = [bytes(pmt.to_python(each)[1]).decode() for each in stored]
    shown["mismatches"] = mismatches.num_messages()
    print(
        json.dumps(
            {**shown, "look": graph.beamformer.look() if hasattr(graph, "beamformer") else None}
        ),
        flush=True,
    )
    os._exit(0)  # Qt and GNU Radio disagree on who is torn down first


if __name__ == "__main__":
    main(*sys.argv[1:])
