"""Runs `nullsteer listen` and clicks on it with the real pointer: drive_listen STEPS [WORD...].

STEPS is a JSON list. After each it prints what the window shows, as a line of JSON.
"""

import json
import subprocess
import sys
import time

from PyQt5 import QtWidgets

from gnuradio.nullsteer.cli import main
from gnuradio.nullsteer.views.listen import ListenWindow


def pump(seconds, until=lambda: False):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline and not until():
        QtWidgets.QApplication.processEvents()
        time.sleep(0.01)


def point_at(widget, point, *actions):
    point = widget.mapToGlobal(point)
    subprocess.run(["xdotool", "mousemove", str(point.x()), str(point.y()), *actions], check=True)
    pump(0.2)


def answer(name):
    """What the next file dialog gives."""
    dialog = QtWidgets.QFileDialog
    dialog.getOpenFileName = dialog.getSaveFileName = staticmethod(lambda *words: (name, ""))


def perform(window, action, value):
    spectrum, bar, panel, click = window.spectrum, window.bar, window.panel, ("click", "1")
    if action == "tune":
        point_at(spectrum, spectrum.point_of(value), *click)
    elif action == "drag":
        point_at(spectrum, spectrum.point_of(value[0]))
        point_at(spectrum, spectrum.point_of(value[0]), "mousedown", "1")
        point_at(spectrum, spectrum.point_of(sum(value) / 2))
        point_at(spectrum, spectrum.point_of(value[1]))
        point_at(spectrum, spectrum.point_of(value[1]), "mouseup", "1")
    elif action == "press":
        button = bar.modes.get(value) or getattr(bar, value, None) or getattr(panel, value)
        point_at(button, button.rect().center(), *click)
    elif action == "source":
        pump(30, lambda: panel.sources.count() > value)
        place = panel.sources.visualItemRect(panel.sources.item(value)).center()
        point_at(panel.sources.viewport(), place, *click)
    elif action == "steer":
        point_at(panel.pattern.widget(), panel.pattern.point_of(value), *click)
    elif action == "cue":
        panel.cue.setCurrentIndex(panel.cue.findData(value))
        panel.cue.activated.emit(panel.cue.currentIndex())
    elif action == "file":
        answer(value[1])
        if value[0]:
            panel.file_actions[value[0]].trigger()
    elif action == "set":
        getattr(bar, value[0]).setValue(value[1])
    elif action == "zoom":
        spectrum.zoom_to(*value)
    elif action == "picture":
        window.grab().save(value)
    else:  # wait for that much sound
        recorder = window.receiver.recorder
        end = recorder.position + 48000 * value
        pump(60, lambda: recorder.position > end)


def drive():
    widgets = QtWidgets.QApplication.topLevelWidgets()
    (window,) = (each for each in widgets if isinstance(each, ListenWindow))
    for step in json.loads(steps):
        perform(window, *step)
        panel = window.panel
        shown = {name: getattr(panel, name).text() for name in ("switch", "gain", "sinr")}
        shown |= {name: getattr(window, name).text() for name in ("warnings", "command", "reason")}
        shown |= {name: getattr(window.bar, name).value() for name in ("frequency", "radio")}
        shown["sources"] = [panel.sources.item(n).text() for n in range(panel.sources.count())]
        shown["list"] = panel.sources.geometry().getRect()
        print(json.dumps({**shown, "size": [window.width(), window.height()]}), flush=True)


if __name__ == "__main__":
    steps, sys.argv[1] = sys.argv[1], "listen"
    QtWidgets.QApplication.exec = staticmethod(drive)
    main.main()
