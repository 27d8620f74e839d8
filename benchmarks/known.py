"""How well and how fast a known waveform is kept: known [SCENES [FIRST_SEED]]."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable
from contextlib import nullcontext

from common import machine, narrow_vectors, one_core, print_table, reuse_memory, seconds

# isort: split
import numpy as np
from gnuradio import nullsteer
from support.links import FORMATS, Link, code_scene, link_scene
from support.random_paths import path_scene, trained_sinr_db
from support.waveforms import hiss

RATE_HZ = 2.4e6


def judged(name: str, scenes: Iterable[Link]) -> list[str]:
    losses, missed, others = [], [], 0
    for scene in scenes:
        result = nullsteer.combine_known(scene.samples, scene.waveform, RATE_HZ)
        found, elsewhere = scene.matched(result.occurrences)
        losses += list(scene.told_db() - scene.sinrs_db(result.output))
        missed += [each is None for each in found]
        others += len(elsewhere)
    loss = np.array(losses)
    shares = (np.mean(loss <= 3), np.mean(loss > 10), 1 - np.mean(missed))
    return [name, f"{len(loss):,}", *(f"{share:.1%}" for share in shares), str(others)]


def quality(seeds: range) -> None:
    few = seeds[: len(seeds) // 3]
    unswept = [name for name in FORMATS if name != "chirp"]
    rows = [
        judged(
            f"{name}, {kind}",
            (link_scene(n, steady, format=formats[n % len(formats)]) for n in chosen),
        )
        for name, steady in (("Steady link", True), ("Packets", False))
        for kind, formats, chosen in (("six preambles", unswept, seeds), ("chirp", ["chirp"], few))
    ]
    rows += [
        judged(f"Code of 1,023 chips, −{-snr_db} dB", (code_scene(n, snr_db=snr_db) for n in few))
        for snr_db in (-20, -30)
    ]
    header = ["Signal", "Scenes or packets", "Within 3 dB", "Over 10 dB lost", "Found on time"]
    print_table([*header, "Found elsewhere"], rows)


def signatures(seeds: range) -> None:
    losses, warned = [], []
    for scene in map(path_scene, seeds):
        result = nullsteer.combine_signature(scene.samples, scene.measure_signature(), RATE_HZ)
        losses.append(
            trained_sinr_db(scene.samples, scene.wanted)
            - trained_sinr_db(result.output, scene.wanted)
        )
        warned.append(any(report["warnings"] for report in result.reports))
    loss, is_warned = np.array(losses), np.array(warned)
    counts = (loss <= 3, loss > 10, (loss > 10) & ~is_warned, (loss <= 3) & is_warned)
    print_table(
        [
            "Scenes",
            "Within 3 dB",
            "Over 10 dB lost",
            "Of those, with no warning",
            "Within 3 dB, but warned",
        ],
        [[str(len(loss)), *(str(np.sum(each)) for each in counts)]],
    )


def speed() -> None:
    usual = {"array": "circle 5", "format": "QPSK", "length": 1024, "frame": 8192, "count": 2**20}
    usual |= {"width": 0.31, "jamming": hiss, "jammers": 2, "spread": 0.3}
    link, absent = link_scene(0, **usual), link_scene(0, **usual)
    absent.waveform = hiss(np.random.default_rng(0), 1024, 0.31)
    scenes = {
        "Steady link, four samples a symbol": link,
        "Steady link, two samples a symbol": link_scene(0, **usual | {"width": 0.62}),
        "Packets, 190 a second": link_scene(0, False, **usual),
        "Code of 512 chips, −20 dB": code_scene(0, 512, count=2**20),
        "Nothing to find": absent,
    }
    rows = []
    for name, scene in scenes.items():
        rows.append([name])
        scene.samples = np.tile(scene.samples, (16, 1))
        for vectors in (nullcontext, narrow_vectors):
            with one_core(), vectors():
                took = seconds(
                    lambda s=scene: nullsteer.combine_known(s.samples, s.waveform, RATE_HZ), 3
                )
            rows[-1].append(f"{len(scene.samples) / took / RATE_HZ:.1f}×")
    print_table(["Five channels, beside a KrakenSDR's rate", "Widest vectors", "128 bits"], rows)
    print(f"On one core of {machine()}.")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    reuse_memory()
    count, first = (int(word) for word in [*sys.argv[1:], *("150", "5000")[len(sys.argv) - 1 :]])
    quality(range(first, first + count))
    signatures(range(first, first + 2 * count))
    speed()
