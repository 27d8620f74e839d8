import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.nec import FREQUENCY_HZ, Wires, dipole_line, whip_circle
from support.signals import error_db

from gnuradio.nullsteer import Array, InputError, Wire

STAGGERED = Wires(((0, 0, 0), (0.4, 0.1, 0.2), (0, 0, 0.7), (-0.3, 0.5, -0.15)))


def test_thin_half_wave_dipoles_have_the_textbook_impedances():
    pair = Array([[0, 0], [0.5, 0]], Wire("dipole", 0.5, 1e-6, basis_functions=1))
    own, mutual = pair.port_impedance(FREQUENCY_HZ)[0]
    assert own == pytest.approx(73.13 + 42.54j, abs=0.01)
    assert mutual == pytest.approx(-12.53 - 29.93j, abs=0.01)


def test_a_thin_monopole_has_half_the_impedance_of_its_dipole():
    pair = Array([[0, 0], [0.5, 0]], Wire("monopole", 0.25, 1e-6, basis_functions=1))
    assert pair.port_impedance(FREQUENCY_HZ)[0, 0] == pytest.approx(36.56 + 21.27j, abs=0.01)


def test_sarkars_array_has_the_reference_coupling():
    b = Array(dipole_line(7).positions, Wire("dipole", 0.5, 0.005, 50, 7)).coupling(FREQUENCY_HZ)
    expected = [0.11463 - 0.03926j, 0.02512 + 0.01162j, 0.11762 - 0.03275j]
    assert [b[0, 0], b[0, 1], b[3, 3]] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("elevation_deg", [0, 25, 50])
@pytest.mark.parametrize(
    "wires", [dipole_line(7), whip_circle(5), STAGGERED], ids=["line", "circle", "staggered"]
)
def test_the_response_agrees_with_nec(wires, elevation_deg):
    azimuths = np.arange(0, 360, 10)
    truth = wires.solve(len(azimuths), elevation_deg)
    first_x = (
        wires.positions[0][0] * np.cos(np.radians(azimuths)) * np.cos(np.radians(elevation_deg))
    )
    modelled = wires.model().steering(FREQUENCY_HZ, azimuths, elevation_deg)
    modelled *= np.exp(2j * np.pi * first_x)[:, None]
    scale = np.vdot(modelled, truth) / np.vdot(modelled, modelled)
    assert error_db(scale * modelled, truth) < -35
    assert abs(abs(scale) - 1) < 0.03
    assert abs(np.angle(scale, deg=True)) < 5


def test_open_circuit_voltages_are_exact_for_one_basis_function():
    array = Array(dipole_line(4).positions, Wire("dipole", 0.5, 0.005, basis_functions=1))
    rough = array.with_compensation("open-circuit").coupling(FREQUENCY_HZ)
    assert error_db(rough, array.coupling(FREQUENCY_HZ)) < -200


@given(st.integers(0, 1000), st.sampled_from(["dipole", "monopole"]), st.floats(0.1, 0.6))
def test_any_array_is_reciprocal_and_passive(seed, kind, length):
    rng = np.random.default_rng(seed)
    positions = np.array([[0, 0], [0.4, 0], [0, 0.4]]) + rng.uniform(-0.1, 0.1, (3, 2))
    z = Array(positions, Wire(kind, length, 0.001)).port_impedance(FREQUENCY_HZ)
    assert np.allclose(z, z.T)
    assert np.linalg.eigvalsh(z.real).min() > 0


def test_vertical_wires_hear_nothing_from_the_zenith():
    assert abs(dipole_line(2).model().coupling(FREQUENCY_HZ, 90)).max() < 1e-12


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Array([[0, 0], [0.009, 0]], Wire("dipole", 0.5, 0.005)), "wires 0 and 1 touch"),
        (lambda: Array([[0, 0, 0], [0, 0, 0.4]], Wire("dipole", 0.5, 0.005)), "touch"),
        (lambda: Array([[0, 0, 0], [1, 0, 1]], Wire("monopole", 0.25, 0.002)), "same z"),
        (lambda: Wire("dipole", 0.5, 3.5), "tenth of the length"),
        (lambda: Wire("dipole", 0.5, 0.005, basis_functions=4), "odd"),
        (lambda: dipole_line(2).model().coupling(433.92), "check the frequency"),
        (lambda: whip_circle(3).model().coupling(FREQUENCY_HZ, -5), "ground plane"),
    ],
)
def test_impossible_wires_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
