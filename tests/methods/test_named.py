import numpy as np
import pytest
from support import definitions
from support.files import shared
from support.nec import FREQUENCY_HZ, dipole_line, whip_circle
from support.signals import (
    band_limited,
    bound_db,
    db,
    error_db,
    line_phases,
    mismatched,
    mixture,
    noise,
    sinr_db,
)

from gnuradio.nullsteer import Array, InputError, beamform

CIRCLE = whip_circle(5)


def test_mvdr_lcmv_and_power_inversion_match_their_definitions(rng, vector_target):
    array = CIRCLE.model()
    samples, _ = mixture(rng, CIRCLE.voltages([30, 150]), [0, 30], 10, 3001)
    look, beside, null = array.steering(FREQUENCY_HZ, [30, 34, 250], [0, 0, 20])
    held = np.vdot(beside, look) / np.vdot(look, look)
    cases = [
        ({"method": "mvdr"}, [look], [1], 3),
        (
            {"method": "lcmv", "nulls": [(250, 20)], "constraint_offsets_deg": [4]},
            [look, beside, null],
            [1, held, 0],
            3,
        ),
        ({"method": "power-inversion"}, [np.eye(5)[0]], [1], 10),
    ]
    for options, constraints, gains, loading in cases:
        expected = definitions.least_power(samples, np.transpose(constraints), gains, loading)
        assert (
            error_db(beamform(samples, array, FREQUENCY_HZ, 30, **options).output, expected) < -80
        )


@pytest.mark.parametrize("bands", [2, 16, 512])
@pytest.mark.parametrize("count", [100, 5001])
def test_sub_bands_join_up_exactly(rng, vector_target, bands, count):
    # Two constraints on two elements leave one solution, whatever the data.
    array, samples = Array(dipole_line(2).positions), noise(rng, count, 2)
    options = {"method": "lcmv", "nulls": [0], "bands": bands, "block": 2048}
    output = beamform(samples, array, FREQUENCY_HZ, 90, **options).output
    assert error_db(output, samples.mean(axis=1)) < -100


def test_robust_keeps_a_signal_that_mvdr_cancels(rng):
    wires = dipole_line(13)
    signatures = wires.voltages([93, 50])
    samples, wanted = mixture(rng, signatures, [0, 40], 20, 16384)
    mvdr, robust = (
        beamform(samples, wires.model(), FREQUENCY_HZ, 90, method=m).output
        for m in ("mvdr", "robust")
    )
    assert sinr_db(robust, wanted) > bound_db(signatures, [0, 40], 20) - 1
    assert sinr_db(mvdr, wanted) < 10


def test_wideband_nulls_through_skewed_channels(rng):
    wires = dipole_line(4)
    samples, wanted = mixture(rng, wires.voltages([90]), [0], 10, 32768)
    for azimuth, level in ((45, 100), (140, 30)):
        samples = samples + np.outer(
            level * band_limited(noise(rng, 32768)), wires.voltages(azimuth)
        )
    samples = mismatched(samples, [0.1, -0.1, -0.03, 0.03], 1)
    narrow, wide = (
        beamform(samples, wires.model(), FREQUENCY_HZ, 90, method=m).output
        for m in ("robust", "wideband")
    )
    assert sinr_db(wide, wanted) > bound_db(wires.voltages([90, 45, 140]), [0, 40, 30], 10) - 2
    assert sinr_db(narrow, wanted) < 5


@pytest.mark.parametrize("method", ["wideband", "auto"])
def test_a_wide_array_uses_the_model_at_each_bands_frequency(rng, method):
    rate_hz, count = 0.3 * FREQUENCY_HZ, 65536

    def arriving(waveform, azimuth):
        lead = 0.3 * 0.4 * np.arange(8) * np.cos(np.radians(azimuth))  # in samples
        return mismatched(np.outer(waveform, np.ones(8)), -lead, line_phases(8, azimuth, 0.4))

    wanted, jammer = band_limited(noise(rng, count)), 30 * band_limited(noise(rng, count))
    samples = arriving(wanted, 40) + arriving(jammer, 110) + 0.3 * noise(rng, count, 8)
    array = Array(dipole_line(8, 0.4).positions)
    output = beamform(
        samples, array, FREQUENCY_HZ, 40, method=method, sample_rate_hz=rate_hz
    ).output
    assert -error_db(output, wanted) > db(8 / 0.09) - 2


def test_power_inversion_nulls_jammers_and_leaves_real_satellites(rng):
    sky = np.load(shared("data/tart/baseband.npy"))
    jamming = 300 * noise(rng, len(sky), 3) @ np.exp(2j * np.pi * rng.random((3, 24)))
    anywhere = Array(dipole_line(24).positions)
    output = beamform(sky + jamming, anywhere, 1575.42e6, method="power-inversion").output
    # Three nulls out of 24 dimensions leave the reference channel all but an eighth.
    assert sinr_db(output, sky[:, 0]) > 7


def test_each_look_has_its_own_output(rng):
    waveforms = noise(rng, 20000, 2)
    samples = waveforms @ CIRCLE.voltages([30, 150]) + 0.01 * noise(rng, 20000, 5)
    outputs = beamform(samples, CIRCLE.model(), FREQUENCY_HZ, 30, more_looks=[150]).output
    assert min(sinr_db(outputs[:, n], waveforms[:, n]) for n in (0, 1)) > 24


@pytest.mark.parametrize(
    "method", ["auto", "d3ls", "mvdr", "robust", "wideband", "power-inversion"]
)
@pytest.mark.parametrize("count", [1, 2, 9, 300])
def test_any_short_or_degenerate_input_gives_finite_output(rng, method, count):
    array = dipole_line(4).model()
    one_alive = noise(rng, count, 4) * [0, 0, 1, 0]
    for samples in (noise(rng, count, 4), np.ones((count, 4)), np.zeros((count, 4)), one_alive):
        result = beamform(samples, array, FREQUENCY_HZ, 80, method=method)
        assert np.isfinite(result.reports[-1]["weights"]).all()
        assert abs(result.output).max() < 1e3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "lcmv", "nulls": [30]}, "cannot tell the null"),
        ({"method": "lcmv", "nulls": [90, 150, 210, 270, 330]}, "fewer nulls"),
        ({"method": "auto", "nulls": [90]}, "use lcmv"),
        ({"method": "mvdr", "bands": 12}, "power of two"),
        ({"more_looks": ["north"]}, "more_looks cannot be"),
    ],
)
def test_impossible_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        beamform(np.zeros((9, 5)), CIRCLE.model(), FREQUENCY_HZ, 30, **options)
