import numpy as np
import pytest
from gnuradio import nullsteer
from support.flowgraphs import run_block, tag
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import line_phases, mixture


@pytest.mark.parametrize("chunk", [252, None])
def test_bearings_and_spectrum_follow_a_retune_and_outlast_bad_samples(rng, chunk):
    before, after = (mixture(rng, [line_phases(4, 50, d)], [0], 30, 5000)[0] for d in (0.2, 0.4))
    before[2000:3000] = np.nan
    array = nullsteer.Array(dipole_line(4, 0.2).positions)
    block = nullsteer.direction_finder(array, FREQUENCY_HZ, snapshots=1000, interval=2000)
    retune = [tag(4500, "rx_freq", 2 * FREQUENCY_HZ)]
    result = run_block(
        block, np.vstack([before[:4500], after]), retune, ["bearings", "spectrum"], chunk
    )
    assert [message["offset"] for message in result.bearings] == [0, 4500, 6500, 8500]
    for message, (_, levels) in zip(result.bearings, result.spectrum, strict=True):
        assert message["azimuth_deg"] == pytest.approx(50, abs=0.2)
        assert message["ambiguities_deg"] == pytest.approx([310], abs=0.2)
        assert np.argmax(levels[:360]) == 100
