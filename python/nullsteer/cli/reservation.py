"""Keeps every verb's outputs off its inputs and off each other."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..io.ledger import reserving
from ..io.output import check_output

_FLAGS = ("output", "plot", "reference", "array_output", "save_weights")
_WRITE_FOLDERS = ("demo", "grc")
_WRITE_SAMPLES = ("run", "separate", "record")


def with_reserved_outputs(name: str, verb: click.Command) -> click.Command:
    def callback(**arguments: Any) -> Any:
        with reserving(_outputs(name, arguments)):
            return verb.callback and verb.callback(**arguments)

    guarded = copy.copy(verb)
    guarded.callback = callback
    return verb if name in _WRITE_FOLDERS else guarded


def _outputs(verb: str, arguments: dict[str, Any]) -> Iterator[tuple[str, Path]]:
    for key in _FLAGS:
        flag, name = f"--{key.replace('_', '-')}", arguments.get(key)
        if name and verb == "simulate":
            from ..receiver.destination import is_standard_output
            from ..recordings.sigmf_reader import sigmf_pair

            if is_standard_output(name):
                raise InputError("simulate writes SigMF, which is two files; name them")
            yield from ((flag, path) for path in sigmf_pair(name))
        elif name and verb in _WRITE_SAMPLES and key == "output":
            from ..receiver.destination import destination

            output = destination(name, arguments["output_format"], arguments.get("demodulate"))
            yield from ((flag, path) for path in output.files())
        elif name:
            check_output(name)
            yield flag, name
