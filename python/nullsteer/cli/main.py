"""Finds the verb, and turns a user's mistake into one message and exit status 2."""

from __future__ import annotations

import atexit
import importlib
import os
import signal
import sys
import warnings
from typing import Any

import click
from click.shell_completion import CompletionItem

from ..errors import InputError, InputWarning, suggest
from ..installation import explain_import_failure
from ..receiver.leaving import INTERRUPTED, STOPPING_SIGNALS, Exit, say
from .reservation import with_reserved_outputs

# Listed here so that --help need not import GNU Radio.
VERBS = {
    "demo": "Hear and see a jammed signal, before and after.",
    "serve": "Tune, null and hear the band in a browser.",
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
_said: set[str] = set()
_MOST_REMEMBERED = 10_000


class _Verbs(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(VERBS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in VERBS:
            raise InputError(f"unknown verb {cmd_name!r}; {suggest(cmd_name, VERBS)}")
        verb = importlib.import_module(f".verbs.{cmd_name}", __package__).command
        Exit.heed_any_signal()
        return with_reserved_outputs(cmd_name, verb)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, verb, words = super().resolve_command(ctx, args)
        if verb and not ctx.resilient_parsing:
            _refuse_repeated_flags(verb, words)
        return name, verb, words

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        verbs = (CompletionItem(name, help=job) for name, job in VERBS.items())
        flags = click.Command.shell_complete(self, ctx, incomplete)
        return [*(verb for verb in verbs if verb.value.startswith(incomplete)), *flags]

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Verbs"):
            formatter.write_dl(list(VERBS.items()))


def _refuse_repeated_flags(verb: click.Command, words: list[str]) -> None:
    """The parser would keep the last, and drop the first without a word."""
    typed = verb.make_parser(click.Context(verb, resilient_parsing=True)).parse_args([*words])[2]
    for flag in verb.params:
        if typed.count(flag) > 1 and not flag.multiple:
            has_many = "--settings" in (each.opts[0] for each in verb.params)
            remedy = "; for several passbands, use --settings FILE" if has_many else ""
            raise InputError(f"{flag.opts[0]} is given twice; give it once{remedy}")


def _show_version(context: click.Context, flag: click.Parameter, is_asked: bool) -> None:
    if is_asked and not context.resilient_parsing:
        from ..native import module

        click.echo(f"nullsteer {module.version}")
        context.exit()


@click.group(cls=_Verbs, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version", is_flag=True, expose_value=False, callback=_show_version, help="Show the version."
)
def nullsteer() -> None:
    """Adaptive nulling for coherent multichannel receivers."""


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    if (text := str(message)) not in _said:
        if len(_said) > _MOST_REMEMBERED:
            _said.clear()
        _said.add(text)
        say(f"warning: {text}")


def _run(leaving: Exit) -> int:
    try:
        status = nullsteer.main(prog_name="nullsteer", standalone_mode=False)
        sys.stdout.flush()
        return status or 0
    except (click.Abort, KeyboardInterrupt):
        cause = ""
    except InputError as error:
        cause = str(error)
    except click.ClickException as error:
        cause = error.format_message()
    except ImportError as error:
        cause = f"{explain_import_failure(error)} (`nullsteer doctor` says more)"
    except OSError as error:
        cause = f"cannot write {error.filename or 'the output'}: {error.strerror}"
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would try again as it exits
    except Exception:  # a library that is interrupted while it loads raises what it likes
        if not leaving.was_signalled:
            raise
    if leaving.was_signalled or not cause:
        say("interrupted; any earlier output is as it was")
        return INTERRUPTED
    say(f"error: {cause}")
    return 2


def main() -> None:
    leaving = Exit()
    atexit.register(leaving.force_if_stuck)
    for number in STOPPING_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, leaving.interrupt)
    # GNU Radio logs to standard output, which belongs to results.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "warn")
    warnings.showwarning = _show_warning
    warnings.simplefilter("default", InputWarning)
    leaving.status = _run(leaving)
    sys.exit(leaving.status)
