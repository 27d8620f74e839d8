"""Single-snapshot D3LS beside batched numpy.linalg.solve."""

from __future__ import annotations

from common import seconds

# isort: split
import numpy as np
from gnuradio import nullsteer
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import line_phases, mixture


def numpy_d3ls(samples: np.ndarray, compensation: np.ndarray, step: complex) -> np.ndarray:
    """The paper's square system, solved for all snapshots in one call."""
    field = samples @ compensation.T
    taps = (field.shape[1] + 1) // 2
    system = np.empty((len(field), taps, taps), complex)
    system[:, 0] = step ** np.arange(taps)
    differences = field[:, :-1] - field[:, 1:] / step
    system[:, 1:] = np.lib.stride_tricks.sliding_window_view(differences, taps, axis=1)
    weights = np.linalg.solve(system, np.eye(taps)[None, :, :1])[..., 0]
    return np.sum(weights * field[:, :taps], axis=1)


def main() -> None:
    for count in (7, 13):
        array = dipole_line(count).model()
        signatures = array.steering(FREQUENCY_HZ, [80, 130])
        x, _ = mixture(np.random.default_rng(0), signatures, [0, 40], 13, 2**19)
        inverse, step = np.linalg.inv(array.coupling(FREQUENCY_HZ)), line_phases(2, 80)[1]
        theirs = 2**14 / seconds(lambda: numpy_d3ls(x[: 2**14], inverse, step))
        for form in ("forward", "forward-backward"):
            ours = len(x) / seconds(
                lambda: nullsteer.beamform(x, array, FREQUENCY_HZ, 80, method="d3ls", form=form)
            )
            print(f"{count} elements, {form}: {ours / 1e6:.1f} MS/s, {ours / theirs:.0f}× NumPy")


if __name__ == "__main__":
    main()
