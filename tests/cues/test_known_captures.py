"""Known waveforms in other people's recordings."""

import numpy as np
import pytest
from gnuradio import nullsteer
from support.files import shared
from support.ofdm_users import first_symbols, modulation_error_ratio_db, trained_output
from support.signals import noise

# The two taps of the second register that make each satellite's code
IN_VIEW = {
    1: (2, 6),
    3: (4, 8),
    10: (2, 3),
    21: (5, 8),
    22: (6, 9),
    25: (5, 7),
    31: (3, 8),
    32: (4, 9),
}
OUT_OF_VIEW = {2: (3, 7), 4: (5, 9)}


def coarse_code(taps):
    first, second = np.ones((2, 1033), int)
    for n in range(1023):
        first[n + 10] = first[n + 7] ^ first[n]
        second[n + 10] = second[n + np.array([8, 7, 4, 2, 1, 0])].sum() % 2
    return 1.0 - 2 * (first[:1023] ^ second[10 - taps[0] :][:1023] ^ second[10 - taps[1] :][:1023])


@pytest.mark.filterwarnings("ignore:the waveform has not been found")
def test_real_satellites_are_found_under_a_jammer_and_absent_ones_are_not(rng):
    sky = np.load(shared("data/tart/baseband.npy"))[:, :8]
    x = sky / sky.std(0) + np.outer(100 * noise(rng, len(sky)), noise(rng, 8))
    for number, taps in (IN_VIEW | OUT_OF_VIEW).items():
        result = nullsteer.combine_known(x, coarse_code(taps), 2.046e6, waveform_rate_hz=1.023e6)
        times = [each["sample"] for each in result.occurrences]
        assert len(times) >= 3 if number in IN_VIEW else not times
        assert np.diff(times) == pytest.approx(2046, abs=0.5)


@pytest.mark.parametrize("symbols", [3, 6])
@pytest.mark.parametrize("name", ["qpsk-user0", "qpsk-user1", "qam16-user0", "qam16-user1"])
def test_a_few_ofdm_symbols_keep_one_of_two_real_transmitters(rng, name, symbols):
    user = dict(np.load(shared(f"data/renew/{name}.npz")))
    scrambled = user["samples"] * np.exp(7j * rng.random(8))
    ours = nullsteer.combine_known(scrambled, first_symbols(user, symbols), 5e6).output
    trained_db = modulation_error_ratio_db(trained_output(user), user)
    assert modulation_error_ratio_db(ours, user) > trained_db - 3
