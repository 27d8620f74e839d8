"""Qt sinks. They take messages and draw on a timer, so they can never hold up a stream."""

import importlib

# GNU Radio's widgets are PyQt5's, and pyqtgraph would take a newer Qt unless this one is loaded.
importlib.import_module("PyQt5.QtCore")
