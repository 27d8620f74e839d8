from __future__ import annotations

import os
import signal
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ...errors import InputError, InputWarning
from ...installation import has_display
from ...receiver.leaving import STOPPING_SIGNALS
from ...receiver.listening import SPEAKER, Listening
from ...receiver.notices import Notices
from ...receiver.settings import Settings
from ...receiver.sources import as_played
from .. import options, passband
from ..inputs import input_flags
from ..settings import command_for, settings_of
from ..street import STREET, on_the_melody, write_street


@click.command()
@click.argument("names", metavar="[INPUT]...", nargs=-1)
@options.settings
@passband.place_flags
@passband.cue_flags
@passband.sound_flags
@options.optional_array
@options.calibration
@options.angles
@input_flags
def command(**given: Any) -> None:
    """Tune, null and hear INPUT in one window. With no INPUT it plays a simulated street."""
    application = _application()
    from ...views.listen import ListenWindow

    notices = Notices()
    warnings.showwarning = lambda message, *details, **more: notices.hear(message)
    warnings.simplefilter("always", InputWarning)
    settings = settings_of(given)
    names = settings.input
    with tempfile.TemporaryDirectory() as folder:
        playing = settings if names else _in_the_street(settings, Path(folder))
        receiver = Listening(replace(playing, flags=as_played(playing.input, playing.flags)))
        receiver.input_names = names
        if receiver.no_speaker:
            click.echo(f"warning: {receiver.no_speaker}", err=True)

        def repeating() -> str:
            heard = replace(receiver.monitor.repeatable(), output=SPEAKER)
            whole = replace(receiver.whole_settings((heard,)), input=names or (STREET,))
            return command_for(whole, given["angles"])

        title = names[0] if names else "a simulated street"
        with receiver:
            window = ListenWindow(title, receiver, repeating, notices, given["angles"])
            for number in STOPPING_SIGNALS:
                signal.signal(number, lambda *details: application.quit())
            window.show()
            application.exec()


def _in_the_street(settings: Settings, folder: Path) -> Settings:
    first, *others = settings.passbands
    passbands = (on_the_melody(first), *others)
    return replace(settings, input=(str(write_street(folder)),), passbands=passbands)


def _application() -> Any:
    from PyQt5 import QtCore, QtWidgets

    remedy = "`nullsteer run --demodulate` makes sound without one"
    if not (has_display() or os.environ.get("QT_QPA_PLATFORM")):
        raise InputError(f"listen needs a display; {remedy}")

    def on_message(kind: Any, context: Any, text: str) -> None:
        if kind == QtCore.QtMsgType.QtFatalMsg:  # Qt would abort next
            click.echo(f"error: the display cannot be opened; {remedy}", err=True)
            os._exit(2)

    QtCore.qInstallMessageHandler(on_message)
    application = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
    QtCore.qInstallMessageHandler(None)
    return application
