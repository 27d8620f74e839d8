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


def perform(window, action, value):
    spectrum, click = window.spectrum, ("click", "1")
    if action == "tune":
        point_at(spectrum, spectrum.point_of(value), *click)
    elif action == "drag":
        point_at(spectrum, spectrum.point_of(value[0]))
        point_at(spectrum, spectrum.point_of(value[0]), "mousedown", "1")
        point_at(spectrum, spectrum.point_of(sum(value) / 2))
        point_at(spectrum, spectrum.point_of(value[1]))
        point_at(spectrum, spectrum.point_of(value[1]), "mouseup", "1")
    elif action == "press":
        button = window.modes.get(value) or getattr(window, value)
        point_at(button, button.rect().center(), *click)
    elif action == "source":
        pump(30, lambda: window.sources.count() > value)
        place = window.sources.visualItemRect(window.sources.item(value)).center()
        point_at(window.sources.viewport(), place, *click)
    elif action == "steer":
        point_at(window.pattern.widget(), window.pattern.point_of(value), *click)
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
        names = ("switch", "gain", "warnings", "command")
        shown = {name: getattr(window, name).text() for name in names}
        shown["sources"] = [window.sources.item(n).text() for n in range(window.sources.count())]
        shown["list"] = window.sources.geometry().getRect()
        print(json.dumps({**shown, "size": [window.width(), window.height()]}), flush=True)


if __name__ == "__main__":
    steps, sys.argv[1] = sys.argv[1], "listen"
    QtWidgets.QApplication.exec = staticmethod(drive)
    main.main()
