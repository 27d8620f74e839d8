"""Each method's loss against the bound on random NEC-2 scenes: scenes [COUNT [FIRST_SEED]]."""

from __future__ import annotations

import sys
from multiprocessing import Pool

from common import print_table

# isort: split
import numpy as np
from gnuradio import nullsteer
from pyargus import beamform, directionEstimation
from support.nec import FREQUENCY_HZ
from support.random_paths import PathScene
from support.random_scenes import KINDS, RandomScene, random_scene
from support.signals import sinr_db

NAMED = ("d3ls", "mvdr", "robust", "wideband", "conventional")
PYARGUS_BLOCK = 4096
HEADER = ("Scenes", "Median (dB)", "90th percentile", "≤ 1 dB", "≤ 3 dB", "≤ 10 dB")


def pyargus_mvdr(scene: RandomScene | PathScene) -> np.ndarray:
    """It has no coupling model, so it gets the ideal steering vector."""
    steering = nullsteer.Array(scene.wires.positions).steering(FREQUENCY_HZ, scene.look_deg)
    outputs = []
    for x in scene.samples.astype(complex).reshape(-1, PYARGUS_BLOCK, len(steering)):
        covariance = directionEstimation.corr_matrix_estimate(x, imp="fast")
        weights = np.ravel(beamform.optimal_Wiener_beamform(covariance, steering[:, None])).conj()
        outputs.append(x @ weights / (steering @ weights))
    return np.concatenate(outputs)


def losses(seed: int) -> tuple[list[str], list[float]]:
    scene = random_scene(seed)
    array, sinrs = scene.wires.model(), []
    for method in ("auto", *NAMED):
        try:
            result = nullsteer.beamform(
                scene.samples, array, FREQUENCY_HZ, scene.look_deg, method=method
            )
            sinrs.append(sinr_db(result.output, scene.wanted))
        except nullsteer.InputError:  # D3LS with no line
            sinrs.append(np.nan)
    sinrs.append(sinr_db(pyargus_mvdr(scene), scene.wanted))
    return scene.traits, [scene.bound_db - sinr for sinr in sinrs]


def distribution(name: str, values: np.ndarray) -> list[str]:
    values = values[np.isfinite(values)]
    shares = [f"{np.mean(values <= limit):.0%}" for limit in (1, 3, 10)]
    return [name, str(len(values)), *(f"{q:.1f}" for q in np.percentile(values, [50, 90])), *shares]


def main(count: int = 360, first_seed: int = 1000) -> None:
    with Pool() as pool:
        results = pool.map(losses, range(first_seed, first_seed + count))
    table = np.array([row for _, row in results])
    names = [*(f"`{name}`" for name in ("auto", *NAMED)), "pyargus MVDR"]
    print_table(
        ["Method", *HEADER], [distribution(*pair) for pair in zip(names, table.T, strict=True)]
    )

    changing = np.array([sum(map(traits.count, ("moving", "hopping"))) for traits, _ in results])
    groups = {
        "none moving or hopping": changing == 0,
        "one moving or hopping": changing == 1,
        "two or more moving or hopping": changing > 1,
    }
    for trait in (*KINDS, "mispointed", "buried", "skewed"):
        groups[trait] = np.array([trait in traits for traits, _ in results])
    print_table(
        ["`auto`, scenes with", *HEADER], [distribution(n, table[g, 0]) for n, g in groups.items()]
    )
    behind = table[:, 0] - np.nanmin(table[:, 1:-1], axis=1)
    print(f"`auto` is within 3 dB of the best named method on {np.mean(behind <= 3):.1%}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
