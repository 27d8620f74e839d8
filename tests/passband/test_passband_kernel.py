"""The passband on arrays, against its definition and against tones."""

import numpy as np
import pytest
from gnuradio import nullsteer
from hypothesis import given
from hypothesis import strategies as st
from support.passband import RATE_HZ, STOP_EDGE, ideal_passband, noise_between, settled, tone
from support.signals import db, error_db, noise

# Width, offset and decimation: the usual, a prime, none, rates near the width, and wide bands
BANDS = [
    (12.5e3, 312_345.6, 96),
    (12.5e3, -1_193_750, 61),
    (12.5e3, 40e3, 1),
    (12.5e3, 0, 180),
    (16.6e3, 1e6, 50),
    (200e3, -700e3, 7),
    (1e6, 250e3, 2),
    (1.6e6, -100e3, 1),
]


def select(samples, *band):
    return nullsteer.select_passband(samples, RATE_HZ, *band).samples


def tones_through(distances_hz, width_hz, offset_hz, decimation):
    """What comes out of one tone on each channel, and what would if it passed untouched."""
    count = int(340 * RATE_HZ / width_hz)
    output = select(tone(offset_hz + distances_hz, count), width_hz, offset_hz, decimation)
    untouched = tone(distances_hz, len(output), RATE_HZ / decimation)
    return (settled(each, width_hz, RATE_HZ / decimation) for each in (output, untouched))


@pytest.mark.parametrize("band", BANDS, ids=str)
def test_it_matches_its_definition(rng, vector_target, band):
    width_hz, offset_hz, decimation = band
    shape = (100_003, 3)
    samples = noise_between(rng, shape, 0, width_hz / 2, offset_hz)
    samples += noise_between(rng, shape, STOP_EDGE * width_hz, RATE_HZ, offset_hz)
    output, expected = select(samples, *band), ideal_passband(samples, *band)
    assert output.shape == expected.shape
    middles = (settled(each, width_hz, RATE_HZ / decimation) for each in (output, expected))
    assert error_db(*middles) < -80


@pytest.mark.parametrize("band", [*BANDS, (12.5e3, 5e3, 192), (RATE_HZ, 0, 1)], ids=str)
def test_a_tone_in_the_band_keeps_its_gain_phase_and_time(band):
    output, untouched = tones_through(np.linspace(-0.5, 0.5, 33) * band[0], *band)
    assert db(np.max(abs(output - untouched) ** 2)) < -70  # 0.003 dB and 0.02°


@pytest.mark.parametrize("band", BANDS, ids=str)
def test_a_tone_beyond_the_stop_edge_is_80_db_down(band):
    width_hz, _, decimation = band
    edge_hz = min(STOP_EDGE * width_hz, RATE_HZ / decimation / 2)
    near = edge_hz + np.linspace(0, 0.05, 16) * width_hz
    # What would fold onto the band's edge or its centre, each time that the rate is halved
    folding = np.add.outer(
        RATE_HZ / 2 ** np.arange(1, 8), np.array([-0.6, -0.5, 0, 0.5]) * width_hz
    )
    distances_hz = np.concatenate([near, folding.ravel(), np.geomspace(edge_hz, RATE_HZ / 2, 20)])
    distances_hz = distances_hz[(distances_hz >= edge_hz) & (distances_hz <= RATE_HZ / 2)]
    output, _ = tones_through(distances_hz * (-1) ** np.arange(len(distances_hz)), *band)
    assert db(np.max(abs(output) ** 2)) < -80


@pytest.mark.parametrize("distance_hz", [12.5e3, -25e3, 37e3, 600e3])
def test_a_neighbour_does_not_splatter_where_the_stream_begins_and_ends(distance_hz):
    output = select(tone(100e3 + distance_hz, 50_001), 12.5e3, 100e3)
    assert db(np.max(abs(output) ** 2)) < -80


def test_channels_stay_coherent_enough_for_a_deep_null(rng, vector_target):
    gains = noise(rng, 64)
    output = select(noise(rng, 20_000, 1) * gains, 100e3, 333e3)
    assert error_db(output, output[:, :1] * gains / gains[0]) < -120


def test_an_impulse_comes_out_at_its_own_time():
    samples = np.zeros(96 * 601)
    samples[96 * 300] = 1
    output = select(samples, 12.5e3, 0, 96)
    assert np.argmax(abs(output)) == 300
    assert error_db(output, output[::-1]) < -100


def test_the_phase_does_not_drift_over_a_long_stream():
    output = select(tone(1e6 / 3, 2**22), 12.5e3, 1e6 / 3)
    assert np.max(abs(np.angle(settled(output, 12.5e3, 25e3)))) < 1e-5


@pytest.mark.parametrize("scale", [2.0**-60, 2.0**60])
def test_the_scale_does_not_matter(rng, scale):
    samples = noise(rng, 30_000, 2)
    assert np.array_equal(select(scale * samples, 25e3, 1e5), scale * select(samples, 25e3, 1e5))


@given(st.integers(0, 5000), st.integers(1, 300), st.floats(1, 40))
def test_the_length_is_the_inputs_over_the_decimation_rounded_up(count, decimation, spare):
    output = select(np.ones((count, 2)), RATE_HZ / decimation / spare, 0, decimation)
    assert output.shape == (-(-count // decimation), 2)
    assert np.isfinite(output).all()


@given(st.floats(1e3, 1e8), st.floats(1.5, 1e4))
def test_the_default_rate_is_one_and_a_half_to_three_widths(rate_hz, ratio):
    for each_hz in (rate_hz, round(rate_hz, -3)):
        selected = nullsteer.select_passband(np.zeros(1), each_hz, each_hz / ratio)
        assert 1.499 < selected.sample_rate_hz * ratio / each_hz < 3.001


def test_the_default_rate_is_a_whole_number_where_it_can_be():
    assert nullsteer.select_passband([0], 2.4e6, 12.5e3).sample_rate_hz == 25e3
    assert nullsteer.select_passband([0], 2.048e6, 12.5e3).sample_rate_hz == 25.6e3


@pytest.mark.parametrize("bad", [np.nan, np.inf, 3e38])
def test_a_bad_sample_zeroes_its_snapshot_and_is_reported(rng, bad):
    samples = noise(rng, 30_000, 3)
    cleaned = samples.copy()
    samples[[0, 12_345, -1], 1], cleaned[[0, 12_345, -1]] = bad, 0
    with pytest.warns(nullsteer.InputWarning, match="channel 1 held NaN"):
        assert np.array_equal(select(samples, 25e3, 1e5), select(cleaned, 25e3, 1e5))


@pytest.mark.parametrize(
    ("shape", "band", "cause"),
    [
        ((9, 2), (12.5e3, 1.195e6), "holds -1.2 MHz to 1.2 MHz"),
        ((9, 2), (12.5e3, np.nan), "not a finite number"),
        ((9, 2), (3e6,), "holds only 2.4 MHz"),
        ((9, 2), (0,), "above 0"),
        ((9, 2), (np.nan,), "above 0"),
        ((9, 2), (0.01,), "0.24 Hz or more"),
        ((9, 2), (12.5e3, 0, 193), "decimate by 192 or less"),
        ((9, 2), (12.5e3, 0, -1), "1 or more"),
        ((9, 65), (12.5e3,), "1 to 64 channels"),
        ((9, 2, 2), (12.5e3,), r"\(time, channel\)"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(shape, band, cause):
    with pytest.raises(nullsteer.InputError, match=cause):
        select(np.zeros(shape), *band)
