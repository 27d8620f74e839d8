"""Other people's recordings from real arrays and transmitters: captures [FOLDER]."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from common import print_table

# isort: split
import numpy as np
import room
from gnuradio import nullsteer
from support.cues import uncalibrated
from support.files import ROOT
from support.ofdm_users import first_symbols, modulation_error_ratio_db, trained_output
from support.waveforms import hiss

Rows = Iterator[list[str]]
SYMBOLS = (1, 2, 3, 4, 8)


def quality(stream: np.ndarray, user: dict[str, np.ndarray]) -> str:
    return f"{modulation_error_ratio_db(stream, user):.1f} dB"


def two_transmitters(folder: Path) -> Rows:
    line = nullsteer.make_array({"type": "line", "count": 8, "spacing_m": 0.06})
    for path in sorted(folder.glob("renew/*.npz")):
        known = dict(np.load(path))
        ours = nullsteer.beamform(known["samples"], line, 2.5e9, 90).output
        name = f"Two OFDM transmitters at once, {path.stem}: MER"
        yield [name, quality(known["samples"][:, 0], known), quality(ours, known)]


def by_first_symbols(folder: Path) -> Rows:
    for path in sorted(folder.glob("renew/*.npz")):
        user = dict(np.load(path))
        scrambled = user["samples"] * np.exp(7j * np.random.default_rng(0).random(8))
        waveforms = (first_symbols(user, count) for count in SYMBOLS)
        outputs = [nullsteer.combine_known(scrambled, each, 5e6).output for each in waveforms]
        yield [path.stem, *(quality(each, user) for each in (*outputs, trained_output(user)))]


def meter_under_a_jammer(folder: Path) -> Rows:
    def messages(stream: np.ndarray) -> int:
        parts = (stream * 100 / np.quantile(abs(stream), 0.999)).astype(np.complex64).view("f4")
        command = ["rtl_433", "-c", "0", "-s", "1000k", "-Y", "minmax", "-R", "104", "-F", "json"]
        octets = (parts + 128).clip(0, 255).astype("u1").tobytes()
        done = subprocess.run([*command, "-r", "cu8:-"], input=octets, capture_output=True)
        return done.stdout.count(b'"mic"')

    whole = (np.fromfile(folder / "decodable/wmbus_fsk_1000k.cu8", "u1") - 127.5).view(complex)
    centre = round(np.average(np.arange(len(whole)), weights=abs(whole) ** 4))
    packet = whole[max(centre - 2**14, 0) :][: 2**15]
    sent = np.tile(np.pad(packet / abs(packet).max(), (2**16, 0)), 20)
    rng = np.random.default_rng(0)
    x = uncalibrated(rng, [(sent, 70, 30), (hiss(rng, len(sent), 0.9), 220, 55)])
    streams = (x[:, 0], nullsteer.combine_bursts(x, 1e6).output)
    name = "A meter's packet, 20 times, under a simulated jammer: read by rtl_433"
    yield [name, *(str(messages(stream)) for stream in streams)]


def bearings(folder: Path) -> Rows:
    row = nullsteer.make_array({"type": "line", "count": 4, "spacing_m": 0.07935})
    errors = []
    for client, index, surveyed_deg in ((1, 2, 78.2), (4, 5, 103.1), (6, 5, 114.2)):
        x = np.load(folder / f"powder/client{client}.npy")[index]
        found = nullsteer.find_directions(x, row, 3.55e9, sources=1, sector_deg=(58, 122))
        errors.append(f"{abs(found.sources[0].azimuth_deg - surveyed_deg):.1f}°")
    yield ["Three surveyed transmitters, four antennas: bearing errors", "", ", ".join(errors)]


def main(folder: Path) -> None:
    if not folder.is_dir():
        sys.exit(f"there is no folder {folder}; see docs/contributing.md#outside-data")
    checks = (two_transmitters, meter_under_a_jammer, bearings)
    print_table(["Recording", "One antenna", "Ours"], [row for of in checks for row in of(folder)])
    print_table(
        ["Symbols known", *map(str, SYMBOLS), "Trained on all"], list(by_first_symbols(folder))
    )
    if (folder / "room").is_dir():
        print_table(room.HEADER, list(room.rows(folder / "room")))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else ROOT.parent / "shared/data")
