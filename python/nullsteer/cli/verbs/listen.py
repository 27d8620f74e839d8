from __future__ import annotations

import os
import shlex
import signal
import tempfile
import warnings
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from ...blocks.demodulator import MODES, speaker
from ...blocks.receiver import FIRST_SOURCE, Receiver, Tuning
from ...blocks.relay import RelaySink
from ...errors import InputError
from ...model.angles import from_azimuth
from ...sim.street import WANTED_OFFSET_HZ
from .. import options
from ..cues import require_several_channels
from ..inputs import Input, input_flags
from ..passband import Passband, array_for, passband_flags
from ..sources import InputFlags
from ..street import STREET, write_street

# Flags that the window's own settings stand for
_REPLACED = ("names", "tune", "offset", "width", "demodulate", "decimate", "loop", "real_time")
_SNAPSHOTS_SHOWN = 16384


@click.command()
@click.argument("names", metavar="[INPUT]...", nargs=-1)
@passband_flags
@click.option("--demodulate", type=click.Choice(list(MODES), case_sensitive=False), default="fm")
@options.optional_array
@options.calibration
@options.angles
@input_flags
def command(
    names: tuple[str, ...],
    passband: Passband,
    demodulate: str,
    array_path: Path | None,
    calibration: Path | None,
    angles: str,
    flags: InputFlags,
) -> None:
    """Tune, null and hear INPUT in one window. With no INPUT it plays a simulated street."""
    application = _application()
    notices: deque[str] = deque(maxlen=3)
    warnings.showwarning = lambda message, *details, **more: notices.append(str(message))
    array = options.array_if_given(array_path, calibration)
    with tempfile.TemporaryDirectory() as folder:
        if not (names or passband.tune_hz or passband.offset_hz):
            passband = replace(passband, offset_hz=WANTED_OFFSET_HZ)
        paths = names or (str(write_street(Path(folder))),)
        given = Input(paths, replace(flags, loop=True, real_time=True), array)
        require_several_channels(given)
        relay = RelaySink(given.channels, _SNAPSHOTS_SHOWN)
        given.graph.connect(given.aligned(array), relay)
        receiver = Receiver(
            relay,
            given.rate_for("listening"),
            given.frequency() if array else given.frequency_hz,
            array and array_for(array, given, passband),
            _speaker(notices),
        )
        centre_hz = passband.tune_hz - given.frequency() if passband.tune_hz else passband.offset_hz
        carrier_hz = centre_hz - MODES[demodulate].centre_of(0, passband.width_hz)
        words = [*(names or [STREET]), *_typed_flags()]

        def all_notices() -> list[str]:
            is_behind = relay.dropped > receiver.sample_rate_hz
            ended = str(given.failure() or "the input has ended") if relay.has_stopped else ""
            return [
                *notices,
                ended,
                "this computer does not keep up, so the sound has gaps" * is_behind,
            ]

        from ...views.listen import ListenWindow

        window = ListenWindow(
            names[0] if names else "a simulated street",
            receiver,
            Tuning(carrier_hz, passband.width_hz, demodulate),
            lambda receiver: _command(words, receiver, angles),
            all_notices,
            angles,
        )
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *details: application.quit())
        given.graph.start()
        window.show()
        try:
            application.exec()
        finally:
            given.graph.stop()
            receiver.stop()
            receiver.recorder.end()
            given.graph.wait()
    if failure := given.failure():
        raise failure


def _application() -> Any:
    from PyQt5 import QtCore, QtWidgets

    remedy = "`nullsteer run --demodulate` makes sound without one"
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise InputError(f"listen needs a display; {remedy}")

    def on_message(kind: Any, context: Any, text: str) -> None:
        if kind == QtCore.QtMsgType.QtFatalMsg:  # Qt would abort next
            click.echo(f"error: the display cannot be opened; {remedy}", err=True)
            os._exit(2)

    QtCore.qInstallMessageHandler(on_message)
    application = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
    QtCore.qInstallMessageHandler(None)
    return application


def _speaker(notices: deque[str]) -> Any:
    try:
        return speaker("")
    except InputError as error:
        notices.append(f"{error}; Record still saves the sound")
        click.echo(f"warning: {notices[-1]}", err=True)
        return None


def _typed_flags() -> list[str]:
    context, words = click.get_current_context(), []
    for flag in context.command.params:
        name = flag.name or ""
        if name not in _REPLACED and context.get_parameter_source(name) != ParameterSource.DEFAULT:
            value = context.params[name]
            for each in value if getattr(flag, "multiple", False) else [value]:
                parts = each if isinstance(each, tuple) else [each]
                shown = (f"{part:.12g}" if isinstance(part, float) else str(part) for part in parts)
                words += [flag.opts[0], ",".join(shown)]
    return words


def _command(words: list[str], receiver: Receiver, angles: str) -> str:
    tuning, verb = receiver.tuning, "separate" if receiver.heard >= FIRST_SOURCE else "run"
    if receiver.frequency_hz:
        place = ["--tune", f"{(receiver.frequency_hz + tuning.offset_hz) / 1e6:.10g}M"]
    else:
        place = [f"--offset={tuning.offset_hz / 1e3:.10g}k"]
    cue = ["--bursts"] * tuning.bursts
    if tuning.look_az_deg is not None:
        cue = [f"--look={from_azimuth(tuning.look_az_deg, angles):g}"]
    sound = ["--width", f"{tuning.width_hz / 1e3:g}k", "--demodulate", tuning.mode]
    ending = [*cue, "--output", "audio://"] if verb == "run" else ["--output", "sources.wav"]
    return shlex.join(["nullsteer", verb, *words, *place, *sound, *ending])
