"""What recorders say in a file's name."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..io.numbers import to_number
from .clock import Moment, is_date

_RAW_TYPES = {
    **dict.fromkeys((".cfile", ".cf32", ".fc32"), "cf32_le"),
    **dict.fromkeys((".cs16", ".ci16", ".sc16"), "ci16_le"),
    **dict.fromkeys((".cs8", ".ci8", ".sc8"), "ci8"),
    ".cu8": "cu8",
}


@dataclass(frozen=True)
class _Recorder:
    pattern: str
    sample_type: str | None = None
    zone: str = ""  # of a time that gives none; otherwise that is local


_RECORDERS = (
    _Recorder(r"gqrx_\d{8}_\d{6}_(?P<frequency>\d+)_(?P<rate>\d+)_fc", "cf32_le", "Z"),
    # rsp-recorder and WavViewDX
    _Recorder(r"iq_pcm16_ch(?P<channels>\d+)_cf(?P<frequency>\d+)_sr(?P<rate>\d+)", "ci16_le"),
    _Recorder(r"g\d+_(?P<frequency>[\d.]+M)_(?P<rate>\d+k)\."),  # rtl_433
    _Recorder(r"\d{8}T\d{6}Z_(?P<frequency>\d+)_.*iq\."),  # kiwirecorder
    # SDR#, SDR++, HDSDR, SDRuno, SDRconnect and `nullsteer serve`
    _Recorder(r"(?i)(sdr|hdsdr|baseband|\d{8}).*?[_-](?P<frequency>[\d.]+[km]?hz)(?![a-z])"),
)
_STAMPS = (
    r"(?<!\d)(?P<y>\d{4})-?(?P<mo>\d\d)-?(?P<d>\d\d)[_T -](?P<h>\d\d)[-_:]?(?P<mi>\d\d)[-_:]?"
    r"(?P<s>\d\d)(?P<zone>Z|[+-][01]\d[034][05])?(?!\d)",
    # SDR++
    r"_(?P<h>\d\d)-(?P<mi>\d\d)-(?P<s>\d\d)_(?P<d>\d\d)-(?P<mo>\d\d)-(?P<y>\d{4})(?P<zone>)",
)


@dataclass(frozen=True)
class Name:
    frequency_hz: float | None
    rate_hz: float | None
    sample_type: str | None  # and its channels, of a recorder that writes only one type
    channels: int | None
    start: Moment | None
    series: str  # the path without its time, which the files of one recorder's run share
    is_recorders: bool  # or its time may be that of anything


def raw_type_of(path: Path) -> str | None:
    return _RAW_TYPES.get(path.suffix.lower())


def read_name(path: Path) -> Name:
    found = ((each, re.match(each.pattern, path.name)) for each in _RECORDERS)
    recorder, match = next((pair for pair in found if pair[1]), (_Recorder(""), None))
    told = match.groupdict() if match else {}
    frequency_hz, rate_hz = (to_number(told.get(key, "0"), "hz") for key in ("frequency", "rate"))
    channels = int(told.get("channels", 1)) if recorder.sample_type else None
    stamp = next(filter(None, (re.search(each, path.name) for each in _STAMPS)), None)
    return Name(
        frequency_hz or None,
        rate_hz or None,
        recorder.sample_type,
        channels,
        _moment(stamp, recorder.zone) if stamp else None,
        str(path.parent / (path.name.replace(stamp[0], "") if stamp else path.name)),
        bool(match),
    )


def _moment(stamp: re.Match[str], usual_zone: str) -> Moment | None:
    zone = stamp["zone"] or usual_zone
    with suppress(ValueError, OverflowError, OSError):
        text = "{y}{mo}{d} {h}:{mi}:{s}".format(**stamp.groupdict()) + zone
        whole = datetime.strptime(text, "%Y%m%d %H:%M:%S" + "%z" * bool(zone))
        return moment if is_date(moment := (int(whole.timestamp()), 0.0)) else None
    return None
