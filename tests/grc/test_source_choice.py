"""The Source field and port, and the list in the status sink."""

import json
import os
import subprocess
import sys

import pytest
import yaml
from support.examples import drive
from support.files import ROOT, cli

COMBINERS = (
    "beamformer",
    "passband_combiner",
    "burst_combiner",
    "sense_canceller",
    "separator",
    "known_combiner",
    "signature_combiner",
)


@pytest.mark.parametrize("name", COMBINERS)
def test_the_source_port_follows_the_released_ones(name):
    """Old flowgraphs name a message port by its place."""
    inputs = yaml.safe_load((ROOT / f"grc/nullsteer_{name}.block.yml").read_text())["inputs"]
    released = ["look"] * (name == "beamformer") + ["freeze"]
    assert [port["id"] for port in inputs[1:]] == [*released, "source"]


def test_a_variable_and_a_message_reach_the_block(here):
    graph = yaml.safe_load((ROOT / "examples/separated.grc").read_text())
    next(each for each in graph["blocks"] if each["name"] == "combiner")["parameters"]["source"] = (
        "wanted"
    )
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    strobe = {"msg": "pmt.from_long(0)", "period": "10"}
    graph["blocks"] += [
        {"name": "wanted", "id": "variable", "parameters": {"value": "1"}, "states": states},
        {"name": "strobe", "id": "blocks_message_strobe", "parameters": strobe, "states": states},
    ]
    graph["connections"].append(["strobe", "strobe", "combiner", "source"])
    (here / "separated.grc").write_text(yaml.safe_dump(graph))
    cli("grc", "separated.grc", "--compile")
    script = """
import os, time
from PyQt5 import QtWidgets
from separated import separated
application = QtWidgets.QApplication([])
graph = separated()
asked = [graph.combiner.source()]
graph.set_wanted(-1)
asked.append(graph.combiner.source())
graph.start()
while graph.combiner.source() == -1:
    time.sleep(0.01)
print([*asked, graph.combiner.source()], flush=True)
os._exit(0)
"""
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, timeout=60)
    assert json.loads(printed.splitlines()[-1]) == [1, -1, 0]


@pytest.mark.usefixtures("here")
def test_the_status_sink_shows_the_sources():
    table = drive("separated", "combiner", 300000)[0]["Sources"]
    assert table.count("<tr>") == 3
    assert all(word in table for word in ("over noise", "kHz", "100%"))
