"""Each method's loss against a trained receiver among echoes: paths [COUNT [FIRST_SEED]]."""

from __future__ import annotations

import sys
from multiprocessing import Pool

from common import print_table

# isort: split
import numpy as np
from gnuradio import nullsteer
from scenes import HEADER, distribution, pyargus_mvdr
from support.nec import FREQUENCY_HZ
from support.random_paths import path_scene, trained_sinr_db

METHODS = ("auto", "mvdr", "conventional")
TRAITS = ("strong jammer", "weak jammer", "blinking", "bursts", "doppler", "ofdm", "tone")


def losses(seed: int) -> tuple[list[str], list[float], bool, float, bool]:
    scene = path_scene(seed)
    aim = (scene.wires.model(), FREQUENCY_HZ, scene.look_deg)
    results = [nullsteer.beamform(scene.samples, *aim, method=method) for method in METHODS]
    outputs = [*(result.output for result in results), pyargus_mvdr(scene)]
    best_db = trained_sinr_db(scene.samples, scene.wanted)
    return (
        [*scene.traits, *["two antennas"] * (len(scene.wires) == 2)],
        [best_db - trained_sinr_db(output, scene.wanted) for output in outputs],
        any(report["warnings"] for report in results[0].reports),
        sum(each["probability"] for each in results[0].sources if each["kept"]),
        trained_sinr_db(outputs[0], scene.wanted) > min(0, best_db - 3),
    )


def main(count: int = 280, first_seed: int = 1000) -> None:
    with Pool() as pool:
        traits, rows, warned, probabilities, is_right = zip(
            *pool.map(losses, range(first_seed, first_seed + count)), strict=True
        )
    table = np.array(rows)
    names = [*(f"`{name}`" for name in METHODS), "pyargus MVDR"]
    print_table(
        ["Method", *HEADER], [distribution(*pair) for pair in zip(names, table.T, strict=True)]
    )
    print_table(
        ["`auto`, scenes with", *HEADER],
        [
            distribution(name, table[[name in each for each in traits], 0])
            for name in (*TRAITS, "two antennas")
        ],
    )
    solved, failed = (np.array(warned)[which] for which in (table[:, 0] <= 3, table[:, 0] > 10))
    harmed = np.mean(table[:, 0] > table[:, METHODS.index("conventional")] + 3)
    print(
        f"`auto` warns on {solved.sum()} of the {len(solved)} scenes within 3 dB, and on "
        f"{failed.sum()} of the {len(failed)} that lose over 10 dB. "
        f"It is over 3 dB worse than a plain beam on {harmed:.1%}.\n"
    )
    grades = np.digitize(probabilities, [1e-9, 0.7, 0.9])
    print_table(
        ["Probability of the source that is kept", "Scenes", "Right"],
        [
            [name, str(np.sum(grades == grade)), str(np.sum(np.array(is_right)[grades == grade]))]
            for grade, name in (
                (3, "0.9 or more"),
                (2, "0.7 to 0.9"),
                (1, "Under 0.7"),
                (0, "None shows"),
            )
        ],
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
