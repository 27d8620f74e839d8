"""The results of Sarkar, Adve and Salazar Palma, which simulate and compensate with one model."""

import numpy as np
import pytest
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import db, line_phases, noise

from gnuradio.nullsteer import Array, Wire, beamform


def papers_array(count):
    return Array(dipole_line(count).positions, Wire("dipole", 0.5, 0.005, 50, 7))


def voltages(array, sources):
    field = sum(np.multiply.outer(level, line_phases(len(array), az)) for az, level in sources)
    return field @ array.coupling(FREQUENCY_HZ).T


def table_2(compensation, **options):
    array = papers_array(7)
    ones = np.ones(201)
    samples = voltages(
        array, [(45, ones), (75, np.linspace(1, 1000, 201)), (60, 1.5 * ones), (30, 2 * ones)]
    )
    modelled = array.with_compensation(compensation)
    return abs(beamform(samples, modelled, FREQUENCY_HZ, 45, method="d3ls", **options).output)


def test_table_2_holds_the_signal_while_the_jammer_sweeps_to_1000_v_per_m():
    recovered = table_2("full")
    assert 0.996 <= recovered.min() <= recovered.max() <= 1.004


@pytest.mark.parametrize("compensation", ["none", "open-circuit"])
def test_table_2_fails_with_raw_or_open_circuit_voltages(compensation):
    assert table_2(compensation, form="forward")[-1] > 10


def test_table_4_gives_22_5_db_from_single_snapshots(rng):
    array = papers_array(13)
    clean = voltages(array, [(85, 1), (135, 2000), (60, 1.5), (100, 2)])
    deviation = np.sqrt(np.mean(abs(voltages(array, [(85, 1)])) ** 2)) * 10 ** (-13 / 20)
    samples = clean + deviation * noise(rng, 4000, 13)
    output = beamform(samples, array, FREQUENCY_HZ, 85, method="d3ls").output
    assert -db(np.mean(abs(output - 1) ** 2)) >= 22.5


def test_five_constraints_keep_a_target_at_94_degrees_that_one_cancels(rng):
    array = Array(dipole_line(21).positions)
    samples = line_phases(21, 94) + 0.1 * noise(rng, 1000, 21)

    def kept(offsets):
        options = {"method": "d3ls", "taps": 13, "constraint_offsets_deg": offsets}
        return abs(beamform(samples, array, FREQUENCY_HZ, 90, **options).output.mean())

    def plain(count):
        return abs(line_phases(count, 94).mean())

    # The pattern of 13 plain weights, averaged over the 9 sub-arrays.
    assert kept([-5, -2.5, 2.5, 5]) == pytest.approx(plain(13) * plain(9), rel=0.05)
    assert kept([]) < 0.1
