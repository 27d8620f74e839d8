"""The arrays and measures that the tests of the automatic method share."""

import numpy as np
import pytest

from gnuradio.nullsteer import beamform

from .nec import FREQUENCY_HZ, dipole_grid, dipole_line, whip_circle
from .signals import (
    bound_db,
    db,
)

COUNT = 65536
LINE, CIRCLE, GRID = dipole_line(8), whip_circle(5, 0.33), dipole_grid(3, 3, 0.45)
EACH_LAYOUT = pytest.mark.parametrize("wires", [LINE, CIRCLE, GRID], ids=["line", "circle", "grid"])


def auto(samples, wires, look, **options):
    return beamform(samples, wires.model(), FREQUENCY_HZ, look, **options)


def mean_bound_db(fixed, track, levels_db, snr_db):
    """For weights that follow the last source along its track."""
    bounds_db = np.array([bound_db([*fixed, at], levels_db, snr_db) for at in track])
    return -db(np.mean(10 ** (-bounds_db / 10)))


def warnings_of(result):
    return " ".join(warning for report in result.reports for warning in report["warnings"])
