"""A busy band, whole and for one station among its neighbours: band [SCENES]."""

from __future__ import annotations

import sys
import warnings

from common import print_table

# isort: split
import numpy as np
from gnuradio import nullsteer
from scenes import HEADER, distribution
from support import band

FIRST_SEED = 1000
# Channels, the levels of hash, and Doppler in Hz
BANDS = {
    "A pair under hash": (2, (30,), 0.2),
    "A pair, no hash, faster fading": (2, (), 0.5),
    "Four antennas, two supplies": (4, (35, 20), 0.2),
}


def generators(scenes: int) -> list[np.random.Generator]:
    return [np.random.default_rng(FIRST_SEED + n) for n in range(scenes)]


def quality(scenes: int) -> None:
    rows = []
    for name, settings in BANDS.items():
        measured = []
        for rng in generators(scenes):
            x, stations = band.busy_band(rng, *settings)
            output = nullsteer.combine_band(x, band.RATE_HZ).output
            measured.append(band.sinrs_db(x, output, stations))
        ours, trained, antenna = np.hstack(measured)
        rows.append([*distribution(name, trained - ours), f"{np.mean(ours < antenna - 1):.1%}"])
    print_table(
        ["`--whole-band`", "Stations", *HEADER[1:], "Over 1 dB under the best antenna"], rows
    )

    rows = []
    for channels in (2, 3, 5):
        losses = []
        for rng in generators(scenes):
            x, wanted = band.among_neighbours(rng, channels)
            tuning = (band.RATE_HZ, wanted.width_hz, wanted.offset_hz)
            output = nullsteer.combine_passband(x, *tuning).output
            losses.append(band.loss_in_passband_db(x, output, wanted))
        rows.append(distribution(f"{channels} antennas", np.array(losses)))
    print_table(["`--tune` between two neighbours", *HEADER], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", nullsteer.InputWarning)
    quality(int(sys.argv[1]) if sys.argv[1:] else 100)
