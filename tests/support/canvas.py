"""Prints each block's box on GRC's canvas, as JSON: canvas FILE.grc... It needs a display."""

import json
import sys

import cairo
import gi

gi.require_versions({"Gtk": "3.0", "PangoCairo": "1.0"})
from gi.repository import Gtk  # noqa: E402
from gnuradio import gr  # noqa: E402
from gnuradio.grc.gui.canvas import flowgraph  # noqa: E402
from gnuradio.grc.gui.Platform import Platform  # noqa: E402


def boxes(platform, path):
    graph = platform.make_flow_graph(path)
    graph.rewrite()
    graph.validate()
    context = cairo.Context(cairo.ImageSurface(cairo.FORMAT_ARGB32, 1, 1))
    found = {}
    for block in graph.blocks:
        block.create_labels(context)
        x, y = block.coordinate
        found[block.name] = [x, y, x + block.width, y + block.height]
    return found


if __name__ == "__main__":
    application = Gtk.Application()
    application.set_default()
    flowgraph._ContextMenu = lambda window: None  # it needs the editor's window
    platform = Platform(version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix())
    platform.build_library()
    print(json.dumps({path: boxes(platform, path) for path in sys.argv[1:]}))
