from __future__ import annotations

import asyncio
import tempfile
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from ...errors import InputError, InputWarning
from ...installation import how_to_install
from ...io.output import check_output
from ...io.values import parse_positive
from ...receiver.leaving import say
from ...receiver.notices import Notices
from ...receiver.settings import PassbandSettings, Settings
from ...web import limits
from ...web.library import Library
from ...web.memory import Memory, usual_folder
from ...web.reports import Reports
from ...web.station import Station
from ...web.tuner import Audience
from .. import options, passband
from ..inputs import input_flags
from ..settings import command_for, settings_of
from ..street import STREET, on_the_melody, write_street


@click.command()
@click.argument("names", metavar="[INPUT]...", nargs=-1)
@click.option(
    "--address",
    metavar="[HOST]:PORT",
    default=f":{limits.USUAL_PORT}",
    show_default=True,
    help="Where to listen. With no HOST, only this machine can connect; 0.0.0.0 is any network.",
)
@click.option("--settings", type=options.FILE, help="Start from this file, and save changes in it.")
@click.option(
    "--folder",
    type=options.FILE,
    help="For the token, recordings and settings.  [default: ~/.local/state/nullsteer]",
)
@click.option(
    "--disk-limit",
    "disk_limit_gb",
    type=options.Parsed("GB", partial(parse_positive, unit="")),
    default=limits.RECORDINGS_GB,
    show_default=True,
    help="How much the recordings may fill.",
)
@passband.place_flags
@passband.cue_flags
@passband.sound_flags
@options.optional_array
@options.calibration
@options.angles
@input_flags
def command(address: str, folder: Path | None, disk_limit_gb: float, **given: Any) -> None:
    """Tune, null and hear INPUT in a browser. With no INPUT it plays a simulated street.

    Changes are saved as they are made, and the same command comes back to them.
    """
    try:
        from ...web import access, server
    except ModuleNotFoundError:
        raise InputError(f"serve needs aiohttp; {how_to_install('aiohttp')}") from None

    notices = _heard_too()
    asked, typed = _asked_and_typed(given)
    folder, title = (
        folder or usual_folder(),
        asked.input[0] if asked.input else "a simulated street",
    )
    with access.listener_on(address) as listener, tempfile.TemporaryDirectory() as scratch:
        gate = access.Access(listener, access.kept_token(folder))
        memory = Memory(folder, asked, typed, given["settings"])
        playing = asked.input or (str(write_street(Path(scratch))),)

        def set_up(audience: Audience) -> tuple[Station, Reports]:
            library = Library(folder / "recordings", 1e9 * disk_limit_gb)
            station = Station(memory, library, notices, audience, playing)
            as_command = partial(command_for, angles=given["angles"])
            names = asked.input or (STREET,)
            return station, Reports(station, names, title, given["angles"], as_command)

        def announce() -> None:
            click.echo(f"Serving {title} at {gate.link()}")
            if not gate.is_private:
                say(
                    "Whoever has this link can use the radio. An IP address can stand for the name."
                )
            say(f"Changes are saved in {memory.path}. Ctrl-C ends it.")

        asyncio.run(server.serve(listener, gate, set_up, announce))


def _heard_too() -> Notices:
    """Every warning goes to the page, as well as to the terminal."""
    notices, show = Notices(), warnings.showwarning

    def hear(message: Any, *details: Any, **more: Any) -> None:
        notices.hear(message)
        show(message, *details, **more)

    warnings.showwarning = hear
    warnings.simplefilter("always", InputWarning)
    return notices


def _asked_and_typed(given: dict[str, Any]) -> tuple[Settings, Settings]:
    """All that the command says, and what its flags say of the radio and of a passband."""
    if (path := given["settings"]) and path.exists():
        return settings_of(given, needs_passbands=False), Settings(flags=given["flags"])
    if path:
        check_output(path)
        say(f"There is no {path} yet; the first change will make it.")
    asked = settings_of(given | {"settings": None})
    (own,) = asked.passbands
    is_typed = own != PassbandSettings()
    own = replace(own, name="1", demodulate=own.demodulate or "fm")
    if not asked.input:
        own = replace(on_the_melody(own), name="1" if is_typed else "Melody")
    own.check(has_array=asked.array is not None)
    typed = replace(asked, passbands=(own,) if is_typed else ())
    return typed if asked.input else replace(asked, passbands=(own,)), typed
