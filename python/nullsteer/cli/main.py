"""Finds the verb, and turns a user's mistake into one message and exit status 2."""

from __future__ import annotations

import importlib
import os
import sys
import warnings
from typing import Any, NoReturn

import click

from ..errors import InputError, InputWarning, suggest
from ..installation import explain_import_failure

# Listed here so that --help need not import GNU Radio.
VERBS = {
    "demo": "Null a 60 dB jammer on simulated, coupled dipoles.",
    "listen": "Tune, null and hear a signal in one window.",
    "run": "Turn a multichannel input into one clean stream.",
    "separate": "Give each source its own stream.",
    "doa": "Find the directions of the signals.",
    "calibrate": "Measure the receiver and the antennas.",
    "design": "Design weights with nulls in known directions.",
    "record": "Save a radio's channels, or send them on.",
    "info": "Say what a recording holds.",
    "simulate": "Make a recording of a simulated scene.",
    "coupling": "Show an array's coupling matrix.",
    "grc": "Open GNU Radio Companion with these blocks.",
    "doctor": "Check the installation.",
    "reproduce": "Work the five papers' results out again.",
}


class _Verbs(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(VERBS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in VERBS:
            raise InputError(f"unknown verb {cmd_name!r}; {suggest(cmd_name, VERBS)}")
        return importlib.import_module(f".verbs.{cmd_name}", __package__).command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Verbs"):
            formatter.write_dl(list(VERBS.items()))


@click.group(cls=_Verbs, context_settings={"help_option_names": ["-h", "--help"]})
def nullsteer() -> None:
    """Adaptive nulling for coherent multichannel receivers."""


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    click.echo(f"warning: {message}", err=True)


def _refuse(message: str) -> NoReturn:
    click.echo(f"error: {message}", err=True)
    sys.exit(2)


def main() -> None:
    # GNU Radio logs to standard output, which belongs to results; the verbs report for themselves.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "critical")
    warnings.showwarning = _show_warning
    warnings.simplefilter("default", InputWarning)
    try:
        sys.exit(nullsteer.main(prog_name="nullsteer", standalone_mode=False))
    except InputError as error:
        _refuse(str(error))
    except click.ClickException as error:
        _refuse(error.format_message())
    except ImportError as error:
        _refuse(f"{explain_import_failure(error)} (`nullsteer doctor` says more)")
    except click.Abort:
        sys.exit(130)
