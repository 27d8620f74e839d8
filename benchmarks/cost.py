"""What each method costs on one core: against channels, and against the machine."""

from __future__ import annotations

from typing import Any

from common import one_core, print_table, seconds

# isort: split
import numpy as np
from gnuradio import nullsteer
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import mixture

from gnuradio.nullsteer import design

COUNTS = (2, 4, 5, 8, 16, 32, 64)


def rate(samples: np.ndarray, array: nullsteer.Array, **options: Any) -> float:
    x = samples.astype(np.complex64)
    return len(x) / seconds(lambda: nullsteer.beamform(x, array, FREQUENCY_HZ, 80, **options), 3)


def steady(channels: int) -> tuple[np.ndarray, nullsteer.Array]:
    array = nullsteer.Array(dipole_line(channels).positions)
    signatures, count = array.steering(FREQUENCY_HZ, [80, 130]), max(2**22 // channels, 2**17)
    return mixture(np.random.default_rng(0), signatures, [0, 40], 13, count)[0], array


def growth() -> None:
    scenes, rows = [steady(count) for count in COUNTS], []
    for method in ("auto", "d3ls", "robust", "wideband", "mvdr", "power-inversion", "conventional"):
        delay = nullsteer.beamformer(scenes[2][1], FREQUENCY_HZ, 80, method=method).latency()
        rows.append(
            [
                f"`{method}`",
                f"{delay:,}",
                *(f"{rate(*scene, method=method) / 1e6:.3g}" for scene in scenes),
            ]
        )
    print_table(
        ["MS/s on one core", "Delay (samples)", *(f"N = {count}" for count in COUNTS)], rows
    )


def shares_of_the_machine() -> None:
    """The limits are what BLAS and a copy reach on the same core."""
    square, large = np.ones((1024, 1024)), np.ones(2**25)
    peak_flops = 2 * 1024**3 / seconds(lambda: square @ square)
    copy = np.empty_like(large)
    peak_bytes = 2 * large.nbytes / seconds(lambda: np.copyto(copy, large))
    # Double-precision operations for each snapshot; a single-precision one counts as half.
    cases = {
        "Conventional, 8 channels": (8, {"method": "conventional"}, 8 * 8 / 2 + 4 * 8),
        "MVDR, 8 channels": (8, {"method": "mvdr"}, 8 * 36 + 8 * 8 / 2 + 4 * 8),
        "MVDR, 32 channels": (32, {"method": "mvdr"}, 8 * 528 + 8 * 32 / 2 + 4 * 32),
        "Forward D3LS, 7 elements": (7, {"method": "d3ls", "form": "forward"}, _d3ls_flops(7)),
        "Forward D3LS, 13 elements": (13, {"method": "d3ls", "form": "forward"}, _d3ls_flops(13)),
    }
    rows = []
    for name, (channels, options, flops) in cases.items():
        speed = rate(*steady(channels), **options)
        rows.append(
            [
                name,
                f"{speed * flops / peak_flops:.0%}",
                f"{speed * 8 * (channels + 1) / peak_bytes:.0%}",
            ]
        )
    limits = (
        f"Of {peak_flops / 1e9:.0f} GFLOP/s (`dgemm`)",
        f"Of {peak_bytes / 1e9:.0f} GB/s (a copy)",
    )
    print_table(["Kernel", *limits], rows)


def _d3ls_flops(channels: int) -> float:
    taps = (channels + 1) // 2
    gram = taps * (channels - taps) + taps * (taps - 1)
    solve = (taps**3 - taps) / 6 + taps * (taps - 1)
    return 8 * (channels**2 / 2 + gram + solve + taps)


def main() -> None:
    with one_core():
        growth()
        shares_of_the_machine()
        nulls = (design.Null(70, width_deg=10, depth_db=70), design.Null(30))
        array = nullsteer.Array(dipole_line(64).positions)
        took = seconds(
            lambda: design.optimal(design.Request(array, FREQUENCY_HZ, 110, nulls=nulls))
        )
    print(
        "An `optimal` design for 64 elements, with a 10° sector at 70 dB and a point, takes "
        f"{took:.2f} s."
    )


if __name__ == "__main__":
    main()
