"""What a client may change. It never names a path, a host or a command."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import InputError, suggest
from ..io.document import Fields
from ..io.text import about, hertz, shown
from ..receiver.settings import LEAST_WIDTH_HZ, RADIO_KEYS, PassbandSettings, Settings
from ..receiver.settings_file import KEYS, as_data, passband_data, passband_with, with_changes
from . import limits

PASSBAND_KEYS = (
    *("name", "tune_hz", "offset_hz", "width_hz", "decimate"),
    *("look_deg", "whole_band", "bursts", "sense", "signature", "separate", "sources", "source"),
    *("method", "null_deg", "hold_deg", "tolerance_deg", "freeze_after_s", "frozen", "one_antenna"),
    *("demodulate", "pitch_hz", "deemphasis_us", "fixed_gain_db"),
    *("squelch_db", "skip_silence", "volume_db"),
)
# A client cannot set these, but it can leave their cue for another.
_OF_A_CUE = ("known", "known_rate_hz", "weights", "block", "bands")
_OF_THE_OUTPUT = ("output", "output_format", "save_weights")


class Change(NamedTuple):
    settings: Settings
    new_names: dict[str, str]  # by the old ones


def changed(present: Settings, patch: Mapping[str, Any]) -> Change:
    """`passbands` is the whole list, or a mapping from names to changes; None removes one."""
    radio = {key: value for key, value in patch.items() if key != "passbands"}
    radio = _permitted(radio, RADIO_KEYS, as_data(present))
    if radio.get("frequency_hz", True) is None:
        raise InputError("frequency_hz needs a number")
    for key, other in (("gain_db", "gains_db"), ("gains_db", "gain_db")):
        if radio.get(key) is not None and radio.setdefault(other, None) is not None:
            raise InputError("gain_db and gains_db both set the gain; give only one")
    by_name, given = {each.name: each for each in present.passbands}, patch.get("passbands", {})
    if not isinstance(given, list | dict):
        raise InputError(f"passbands is a list, or changes by name, not {shown(given)}")
    passbands, new_names = (_listed if isinstance(given, list) else _named)(by_name, given)
    if len(passbands) > max(limits.PASSBANDS, len(by_name)):
        raise InputError(f"that makes {len(passbands)} passbands; the limit is {limits.PASSBANDS}")
    return Change(replace(with_changes(present, radio), passbands=tuple(passbands)), new_names)


def _listed(
    present: dict[str, PassbandSettings], given: Any
) -> tuple[list[PassbandSettings], dict[str, str]]:
    passbands = []
    for number, entry in enumerate(given, 1):
        with about(f"passband {number}"):
            Fields(entry)
            name = _named_as(entry.get("name", number)).name
            was = present.get(name, PassbandSettings(name=name))
            left_out = passband_data(was).keys() - entry.keys() - {"name", *_OF_THE_OUTPUT}
            passbands.append(_with(was, dict.fromkeys(left_out) | entry))
    return passbands, {}


def _named(
    present: dict[str, PassbandSettings], given: Any
) -> tuple[list[PassbandSettings], dict[str, str]]:
    passbands = dict(present)
    for name, entry in given.items():
        with about(f"passband {shown(name)}"):
            if entry is None:
                passbands.pop(name, None)
                continue
            Fields(entry)
            if name not in present and not entry.keys() & {"tune_hz", "offset_hz", "whole_band"}:
                raise InputError("there is none of that name, and a new one needs its tune_hz")
            passbands[name] = _with(present.get(name) or _named_as(name), entry)
    new_names = {old: n.name for old, n in passbands.items() if old in present and n.name != old}
    return list(passbands.values()), new_names


def _named_as(name: Any) -> PassbandSettings:
    return passband_with(PassbandSettings(), {"name": name})


def _with(was: PassbandSettings, entry: dict[str, Any]) -> PassbandSettings:
    dropped = [key for key in _OF_A_CUE if entry.get(key) is None]
    changes = _permitted(entry, (*PASSBAND_KEYS, *dropped), passband_data(was))
    if (gains := changes.get("signature")) is not None and not (
        isinstance(gains, list) and all(isinstance(pair, list) for pair in gains)
    ):
        raise InputError("signature is a list with an [re, im] for each channel")
    now = passband_with(was, changes)
    if not now.name.strip():
        raise InputError("a passband needs a name")
    if now.width_hz and now.width_hz != was.width_hz and now.width_hz < LEAST_WIDTH_HZ:
        raise InputError(f"a passband is at least {hertz(LEAST_WIDTH_HZ)} wide")
    return now


def _permitted(
    given: Mapping[str, Any], allowed: tuple[str, ...], present: dict[str, Any]
) -> dict[str, Any]:
    """Without what stays as it is, so that a client can send back all that it was given."""
    changes = {key: value for key, value in given.items() if value != present.get(key)}
    for key in (key for key in given if key not in allowed):
        if key not in (*KEYS, "format"):
            raise InputError(f"unknown key {shown(key)}; {suggest(key, allowed)}")
        if key in changes:
            raise InputError(f"{key} can be set only where the server is started")
    return changes
