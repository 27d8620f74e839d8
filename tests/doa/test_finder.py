import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.files import shared
from support.nec import FREQUENCY_HZ, dipole_grid, dipole_line, whip_circle
from support.signals import line_phases, mixture, noise

from gnuradio.nullsteer import Array, InputError, find_directions, make_array

ALL = ["music", "capon", "pencil", "root-music", "esprit"]
LINE = dipole_line(7)
IDEAL_LINE = Array(dipole_line(4).positions)


def find(samples, array, **settings):
    return find_directions(samples, array, FREQUENCY_HZ, **settings)


def azimuths(found):
    return [source.azimuth_deg for source in found.sources]


@pytest.mark.parametrize("method", ALL)
def test_sources_on_nec_voltages_are_counted_placed_and_ranked(rng, method):
    samples, _ = mixture(rng, LINE.voltages([71.3, 118.6, 40.2]), [0, 10, -4], 25, 2000)
    found = find(samples, LINE.model(), method=method)
    assert azimuths(found) == pytest.approx([118.6, 71.3, 40.2], abs=0.25)
    assert [source.power_db for source in found.sources] == pytest.approx([10, 0, -4], abs=0.4)


def test_one_snapshot_gives_four_coherent_sources_to_a_tenth_of_a_degree(rng):
    wires, truth = dipole_line(13), np.array([50.0, 75, 95, 125])
    signatures, array = wires.voltages(truth), wires.model()
    deviation = np.sqrt(np.mean(abs(signatures) ** 2)) * 10 ** (-30 / 20)
    misses = []
    for _ in range(60):
        amplitudes = np.exp(2j * np.pi * rng.random(4))
        snapshot = amplitudes @ signatures + deviation * noise(rng, 13)
        found = find(snapshot, array, method="pencil", sources=4)
        order = np.argsort(azimuths(found))
        misses.append(np.array(azimuths(found))[order] - truth)
        assert found.amplitudes[0, order] == pytest.approx(amplitudes, abs=0.15)
    assert np.sqrt(np.mean(np.square(misses))) < 0.1


@pytest.mark.parametrize("method", ALL)
def test_smoothing_parts_a_source_from_its_echo(rng, method):
    samples, _ = mixture(rng, [LINE.voltages(70) + 0.7j * LINE.voltages(110)], [0], 25, 500)
    found = find(samples, LINE.model(), method=method, subarray=5, forward_backward=True)
    assert azimuths(found) == pytest.approx([70, 110], abs=0.4)


@pytest.mark.parametrize("method", ALL)
def test_hand_worked_phases_on_a_line_give_the_bearing_and_its_mirror(rng, method):
    # From 30° the wave gains half of λ·cos 30°, or 155.885°, at each element. So it does from 330°.
    samples, _ = mixture(
        rng, [np.exp(1j * np.radians([0, 155.885, 311.769, 467.654]))], [0], 40, 500
    )
    (source,) = find(samples, IDEAL_LINE, method=method).sources
    assert (source.azimuth_deg, source.ambiguities[0][0]) == pytest.approx((30, 330), abs=0.1)
    (settled,) = find(samples, IDEAL_LINE, method=method, sector_deg=(180, 360)).sources
    assert (settled.azimuth_deg, settled.ambiguities) == (pytest.approx(330, abs=0.1), ())
    assert find(samples, IDEAL_LINE, method=method, sector_deg=(60, 120)).sources == []
    for turned in (samples[:, ::-1], samples.conj()):
        assert azimuths(find(turned, IDEAL_LINE, method=method)) == pytest.approx([150], abs=0.1)


@pytest.mark.parametrize(("azimuth", "sign"), [(30, 1), (330, -1)])
def test_hand_worked_phases_on_a_square_tell_30_from_330(rng, azimuth, sign):
    # A quarter wave along x is 90°·cos 30° = 77.94°, and along y 90°·sin 30° = 45°.
    phases = np.array([0, 77.94, sign * 45, 77.94 + sign * 45])
    samples, _ = mixture(rng, [np.exp(1j * np.radians(phases))], [0], 40, 500)
    (source,) = find(samples, Array(dipole_grid(2, 2, 0.25).positions)).sources
    assert (source.azimuth_deg, source.ambiguities) == (pytest.approx(azimuth, abs=0.1), ())


@pytest.mark.parametrize("method", ["music", "pencil"])
def test_wide_spacing_reports_its_grating_lobes(rng, method):
    samples, _ = mixture(rng, [line_phases(4, 50, 1.0)], [0], 40, 500)
    (source,) = find(samples, Array(dipole_line(4, 1.0).positions), method=method).sources
    lobe = np.degrees(np.arccos(np.cos(np.radians(50)) - 1))
    every = sorted([source.azimuth_deg, *(azimuth for azimuth, _ in source.ambiguities)])
    assert every == pytest.approx([50, lobe, 360 - lobe, 310], abs=0.1)


@settings(max_examples=25)
@given(st.floats(0, 360), st.floats(10, 90), st.sampled_from(["music", "capon"]))
def test_a_source_anywhere_in_the_sky_is_found_off_the_grid(azimuth, elevation, method):
    az, el = np.radians([azimuth, elevation])
    towards = np.array([np.cos(el) * np.cos(az), np.cos(el) * np.sin(az), np.sin(el)])
    array = make_array({"type": "grid", "rows": 2, "columns": 3, "spacing_m": 0.4})
    signature = np.exp(2j * np.pi * array.positions_m @ towards)
    samples, _ = mixture(np.random.default_rng(0), [signature], [0], 60, 200)
    (source,) = find(samples, array, method=method, elevations_deg=(0, 90)).sources
    az, el = np.radians([source.azimuth_deg, source.elevation_deg])
    assert np.cos(el) * np.exp(1j * az) == pytest.approx(complex(*towards[:2]), abs=1e-3)


def test_whips_find_a_source_above_the_horizon(rng):
    wires = whip_circle(5)
    samples, _ = mixture(rng, wires.solve(36, 35)[[13]], [0], 30, 500)
    (source,) = find(samples, wires.model(), elevations_deg=(0, 90)).sources
    assert (source.azimuth_deg, source.elevation_deg) == pytest.approx((130, 35), abs=1)


def test_a_dense_circle_maps_onto_a_virtual_line(rng):
    wires = whip_circle(12, 0.25)
    samples, _ = mixture(rng, [wires.voltages(200) + 0.6 * wires.voltages(310)], [0], 30, 500)
    found = find(samples, wires.model(), method="pencil", sources=2)
    assert azimuths(found) == pytest.approx([200, 310], abs=1.5)
    assert "virtual line" in found.note


def test_noise_alone_has_no_bearing(rng):
    assert find(noise(rng, 5000, 4) * [1, 1.1, 0.9, 1], IDEAL_LINE).sources == []


@pytest.mark.parametrize(
    ("client", "row", "surveyed"), [(1, 2, 78.2), (4, 5, 103.1), (6, 5, 114.2)]
)
def test_real_captures_give_the_surveyed_bearing(client, row, surveyed):
    samples = np.load(shared(f"data/powder/client{client}.npy"))[row]
    array = make_array({"type": "line", "count": 4, "spacing_m": 0.07935})
    found = find_directions(
        samples, array, 3.55e9, method="pencil", sources=1, sector_deg=(58, 122)
    )
    assert azimuths(found) == pytest.approx([surveyed], abs=3)


@pytest.mark.parametrize(
    ("wires", "snapshots", "settings", "cause"),
    [
        (LINE, 100, {"sources": 7}, "1 to 6 sources, not 7"),
        (LINE, 1, {"sources": 5, "method": "pencil"}, "up to 2N/3"),
        (LINE, 3, {"method": "capon"}, "too few snapshots"),
        (LINE, 100, {"elevations_deg": (0, 90)}, "cannot find elevations"),
        (whip_circle(5, 0.5), 100, {"method": "pencil"}, "virtual line has an error of -\\d+ dB"),
        (LINE, 0, {}, "all zero"),
    ],
)
def test_what_cannot_be_found_is_refused(rng, wires, snapshots, settings, cause):
    with pytest.raises(InputError, match=cause):
        find(noise(rng, snapshots, len(wires)), wires.model(), **settings)
