"""The calibration file."""

from __future__ import annotations

from pathlib import Path

from ..errors import InputError
from ..model.calibration import Antennas, Calibration, Receiver
from .document import Fields, as_list
from .json_file import complex_entry, parse_json, real_entry, to_json
from .output import write_text
from .text import read_text

FORMAT = 1


def write_calibration(path: Path, calibration: Calibration) -> None:
    document = {
        "format": FORMAT,
        "positions_m": calibration.positions_m,
        "receiver": [vars(point) for point in calibration.receiver],
        "antennas": [vars(point) for point in calibration.antennas],
    }
    write_text(path, to_json(document) + "\n")


def read_calibration(path: Path) -> Calibration:
    fields = Fields(parse_json(read_text(path)))
    fields.require_format(FORMAT)
    if "receiver" not in fields or "antennas" not in fields:
        raise InputError("it is not a calibration file; `nullsteer calibrate` writes those")
    positions_m = real_entry(fields, "positions_m", -1, 3)
    count = len(positions_m)
    return (
        Calibration(positions_m)
        .with_receiver(_receiver(Fields(entry), count) for entry in as_list(fields["receiver"]))
        .with_antennas(_antennas(Fields(entry), count) for entry in as_list(fields["antennas"]))
    )


def _receiver(fields: Fields, count: int) -> Receiver:
    gains = complex_entry(fields, "gains", count)
    if not gains.all():
        raise InputError("a channel's gain is 0")
    return Receiver(fields.positive("frequency_hz"), real_entry(fields, "delays_s", count), gains)


def _antennas(fields: Fields, count: int) -> Antennas:
    return Antennas(
        fields.positive("frequency_hz"),
        fields.number("elevation_deg"),
        complex_entry(fields, "coupling", count, count),
        str(fields["origin"]),
        fields.number("error_db") if "error_db" in fields else None,
    )
