"""From a verb's flags to a receiver's settings, and back."""

from __future__ import annotations

import shlex
from dataclasses import fields, replace
from typing import Any

import click
import numpy as np
from click.core import ParameterSource

from ..errors import InputError
from ..io.signature import signature_text
from ..model.angles import from_azimuth, to_azimuth
from ..receiver.settings import PASSBAND_KEYS, PassbandSettings, Settings, flag_of
from ..receiver.settings_file import as_data, read_settings
from ..receiver.sources import InputFlags

_NOT_FLAGS = ("format", "input", "passbands", "name", "frozen", "separate")
_REPEATED = ("look_deg", "null_deg", "hold_deg")


def settings_of(given: dict[str, Any], needs_passbands: bool = True) -> Settings:
    """What is typed comes before what a file of --settings says of the input."""
    context = click.get_current_context()
    typed = {
        flag.name or "": flag.opts[0]
        for flag in context.command.params
        if context.get_parameter_source(flag.name or "") != ParameterSource.DEFAULT
    }
    if given.get("settings"):
        settings = read_settings(given["settings"], needs_passbands)
        for key in (key for key in PASSBAND_KEYS if key in typed):
            raise InputError(
                f"with --settings each passband has its own {typed[key]}; put it in the file, "
                f"as {key}"
            )
    else:
        settings = Settings(passbands=(_passband(given),))
    flags = {n.name: getattr(given["flags"], n.name) for n in fields(InputFlags) if n.name in typed}
    return replace(
        settings,
        input=given["names"] or settings.input,
        flags=replace(settings.flags, **flags),
        array=given["array_path"] or settings.array,
        calibration=given["calibration"] or settings.calibration,
        compensation=given["compensation"] if "compensation" in typed else settings.compensation,
    )


def _passband(given: dict[str, Any]) -> PassbandSettings:
    own = PassbandSettings(**{key: given[key] for key in PASSBAND_KEYS if key in given})
    return _turned(own, to_azimuth, given["angles"])


def _turned(own: PassbandSettings, turn: Any, angles: str) -> PassbandSettings:
    return replace(
        own,
        look_deg=tuple((turn(az, angles), el) for az, el in own.look_deg),
        null_deg=tuple((turn(az, angles), el) for az, el in own.null_deg),
        hold_deg=tuple(hold if angles == "azimuth" else -hold for hold in own.hold_deg),
    )


def command_for(settings: Settings, angles: str) -> str:
    """The command that runs the first of its passbands."""
    own = _turned(settings.passbands[0], from_azimuth, angles)
    own = replace(own, one_antenna=own.one_antenna and not own.separate)
    whole = as_data(replace(settings, passbands=(own,)))
    words = ["nullsteer", "separate" if own.separate else "run", *settings.input]
    words += ["--angles", angles] * (angles != "azimuth")
    for key, value in (whole | whole["passbands"][0]).items():
        flag = "--format" if key == "input_format" else flag_of(key)
        if key == "signature":
            value = signature_text(np.array(own.signature))
        for each in () if key in _NOT_FLAGS else value if key in _REPEATED else [value]:
            text = _typed(key, each)
            words += (
                [flag] if each is True else [f"{flag}={text}"] if text[:1] == "-" else [flag, text]
            )
    return shlex.join(words)


def _typed(key: str, value: Any) -> str:
    if isinstance(value, list):
        is_level = key in _REPEATED and value[1] == 0
        return ",".join(_typed(key, each) for each in value[: 1 if is_level else None])
    if key.endswith("_hz") and abs(value) >= 1e3:
        return f"{value / 1e6:.12g}M" if abs(value) >= 1e6 else f"{value / 1e3:.12g}k"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
