"""Qt sinks. They take messages and draw on a timer, so they can never hold up a stream."""

import importlib
import os

# GNU Radio's widgets are PyQt5's. pyqtgraph would take a newer Qt unless this one is loaded, and
# obeys this variable before all else.
if "PYQTGRAPH_QT_LIB" in os.environ:
    os.environ["PYQTGRAPH_QT_LIB"] = "PyQt5"
importlib.import_module("PyQt5.QtCore")
