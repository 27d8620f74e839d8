"""`auto` over ten windows, as paths drift and the signal pauses: streams [COUNT [FIRST_SEED]]."""

from __future__ import annotations

import sys
from multiprocessing import Pool

from common import print_table

# isort: split
import numpy as np
from gnuradio import nullsteer
from hard_scenes import RATE_HZ
from support.nec import FREQUENCY_HZ
from support.random_paths import path_scene, window_losses

WINDOWS = 10
CASES = {
    "Still": (0, (0, 0)),
    "Still, with a pause": (0, (2.6, 6.4)),
    "Doppler of 0.7 Hz": (0.02, (0, 0)),
    "Doppler of 4 Hz": (0.1, (0, 0)),
    "Doppler of 15 Hz": (0.4, (0, 0)),
}


def losses_and_warnings(seed: int, case: str) -> np.ndarray:
    scene = path_scene(seed, WINDOWS, *CASES[case])
    aim = (scene.wires.model(), FREQUENCY_HZ, scene.look_deg)
    result = nullsteer.beamform(scene.samples, *aim, sample_rate_hz=RATE_HZ)
    warned = [bool(report["warnings"]) for report in result.reports]
    return np.array([window_losses(scene, result.output), warned[:WINDOWS]])


def main(count: int = 20, first_seed: int = 2000) -> None:
    rows = []
    with Pool() as pool:
        for n, case in enumerate(CASES):
            seeds = range(first_seed + n * count, first_seed + (n + 1) * count)
            both = np.hstack(pool.starmap(losses_and_warnings, [(seed, case) for seed in seeds]))
            losses, warned = both[:, ~np.isnan(both[0])]
            good, bad = losses <= 3, losses > 10
            shares = (good, bad, bad & (warned == 0), good & (warned == 1))
            rows.append([case, str(len(losses)), *(f"{share.mean():.0%}" for share in shares)])
    print_table(
        ["Paths", "Windows", "≤ 3 dB", "Over 10 dB", "That, with no warning", "≤ 3 dB, but warned"],
        rows,
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
