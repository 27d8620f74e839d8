"""Many passbands of one stream, and changes to them while it runs."""

import numpy as np
import pytest
from gnuradio import nullsteer
from hypothesis import given, settings
from hypothesis import strategies as st
from support.busy import CENTRE_HZ, fm_of, megabytes, on_air, raster, speech
from support.engines import Bench
from support.passband import STOP_EDGE, ideal_passband, noise_between, settled, tone
from support.signals import db, error_db, noise, sinr_db

pytestmark = pytest.mark.filterwarnings("ignore::gnuradio.nullsteer.errors.InputWarning")
RATE = 240e3
A, B = ({"offset_hz": at, "width_hz": 12.5e3} for at in (-60e3, 40e3))


@pytest.fixture
def two(rng):
    sent = [fm_of(speech(rng, 480_000, RATE).real, RATE, 900) for _ in "ab"]
    return on_air(rng, RATE, [(sent[0], -60e3, 20), (sent[1], 40e3, 20)]), sent


def filtered(samples, rate_hz, width_hz, offset_hz, decimation):
    """Channel 0 by way of the shared transform, which takes a second passband."""
    band = {"width_hz": width_hz, "offset_hz": offset_hz, "decimate": decimation}
    other = {"width_hz": rate_hz / 8, "offset_hz": 0, "bursts": True}
    own = band | {"one_antenna": True, "bursts": True}
    return Bench(2, rate_hz, own=own, other=other).play(samples).outputs()["own"]


@pytest.mark.parametrize(
    "band",
    [
        (12.5e3, 312_345.6, 96),
        (12.5e3, -1_193_750, 61),
        (12.5e3, 0, 180),
        (3e3, 1_000_001, 400),
        (1.5e3, -77_777, 800),
        (200e3, -700e3, 7),
        (1.6e6, -100e3, 1),
    ],
    ids=str,
)
def test_the_shared_transform_gives_the_ideal_passband(rng, vector_target, band):
    width_hz, offset_hz, decimation = band
    shape = (max(200_003, int(330 * 2.4e6 / width_hz)), 2)
    samples = noise_between(rng, shape, 0, width_hz / 2, offset_hz)
    samples += noise_between(rng, shape, STOP_EDGE * width_hz, 2.4e6, offset_hz)
    output, expected = filtered(samples, 2.4e6, *band), ideal_passband(samples, *band)[:, 0]
    assert output.shape == expected.shape
    assert error_db(*(settled(y, width_hz, 2.4e6 / decimation) for y in (output, expected))) < -75


@settings(max_examples=25)
@given(st.sampled_from([8e3, 48e3, 250e3, 1e7]), st.floats(0.004, 0.3), st.floats(-0.34, 0.34))
def test_at_any_rate_it_agrees_with_a_passbands_own_filters(rate_hz, width, offset):
    samples, band = noise(np.random.default_rng(0), 90_001, 2), (width * rate_hz, offset * rate_hz)
    alone, low_rate_hz = nullsteer.select_passband(samples, rate_hz, *band)
    output = filtered(samples, rate_hz, *band, round(rate_hz / low_rate_hz))
    assert error_db(*(settled(y, band[0], low_rate_hz) for y in (output, alone[:, 0]))) < -70


def test_sixteen_together_are_each_as_good_as_alone(rng):
    samples, offsets_hz, sent = raster(rng, 1.2e6, 2)
    bands = {str(at): {"offset_hz": at, "width_hz": 12.5e3} for at in offsets_hz}
    together = Bench(5, 1.2e6, **bands).play(samples).outputs()
    for at, truth in zip(offsets_hz, sent, strict=True):
        alone = nullsteer.combine_passband(samples, 1.2e6, 12.5e3, at).output
        ours_db, alone_db = (sinr_db(y[99:-99], truth[99:-99]) for y in (together[str(at)], alone))
        assert (ours_db > 5, ours_db) == (True, pytest.approx(alone_db, abs=1)), at


def test_how_the_stream_is_cut_changes_nothing(two):
    heard = B | {"demodulate": "usb", "squelch_db": 6}
    whole, cut = (Bench(5, RATE, a=A, b=heard).play(two[0], n).outputs() for n in (10**9, 7919))
    assert all(np.array_equal(whole[name], cut[name]) for name in "ab")


def test_changing_one_passband_leaves_another_as_it_was_to_the_bit(two):
    untouched = Bench(5, RATE, a=A, b=B).play(two[0]).outputs()["a"]
    bench = Bench(5, RATE, a=A, b=B)
    changes = [{"offset_hz": 9e4}, {"width_hz": 3e3}, {"bursts": True}, {"whole_band": True}, None]
    changes += [{"sense": (4,)}, {"separate": True, "source": 0}, {"squelch_db": 3}]
    for piece, change in zip(np.array_split(two[0], len(changes)), changes, strict=True):
        bench.play(piece).set(a=A, **({"b": B | change} if change else {}))
    assert np.array_equal(bench.outputs()["a"], untouched)


@pytest.mark.parametrize("others", [{}, {"other": B}], ids=["alone", "on the transform"])
def test_a_retuned_passband_gives_the_other_station_and_loses_no_time(two, others):
    samples, sent = two
    bench = Bench(5, RATE, own=A, **others).play(samples[:240_000])
    bench.set(own=B, **others)
    output = bench.play(samples[240_000:]).outputs()["own"]
    assert len(output) == pytest.approx(48_000, abs=1)
    assert sinr_db(output[500:22_000], sent[0][::10][500:22_000]) > 18
    # FM's envelope is steady, whatever fraction of a sample the new passband began on.
    assert db(abs(output[25_000:-500]).mean() ** 2 / abs(output[25_000:-500]).var()) > 20
    assert [*bench.tags["own"].values()] == [{"rx_freq": CENTRE_HZ + 40e3}]


def test_a_change_of_mode_or_antenna_keeps_the_weights_and_every_sample(two):
    heard = A | {"demodulate": "fm", "frozen": True}
    bench = Bench(5, RATE, a=heard)
    changes = [{"one_antenna": True}, {"demodulate": "am"}, {"volume_db": -6}, {}]
    for piece, change in zip(np.split(two[0], 4), changes, strict=True):
        bench.play(piece).set(a=heard | change)
    assert len(bench.outputs()["a"]) == pytest.approx(96_000, abs=2)
    assert all(status["frozen"] for status in bench.statuses["a"])
    assert np.all(np.diff([status["offset"] for status in bench.statuses["a"]]) > 0)


def test_a_change_that_is_refused_changes_nothing(two):
    untouched = Bench(5, RATE, a=A, b=B).play(two[0]).outputs()
    bench = Bench(5, RATE, a=A, b=B).play(two[0][:100_000])
    with pytest.raises(nullsteer.InputError, match=r"passband 'b': .*not within the input"):
        bench.set(a=B, b=B | {"offset_hz": 2e5})
    outputs = bench.play(two[0][100_000:]).outputs()
    assert all(np.array_equal(outputs[name], untouched[name]) for name in "ab")


def test_a_thousand_retunes_leave_memory_where_it_was(rng, two):
    heard = {"demodulate": "fm", "offset_hz": 0.0}
    bench = Bench(5, RATE, a=heard, b=heard)
    for chain in bench.engine.chains.values():
        chain.on_output.clear()
        chain.on_status.clear()
    bench.play(two[0])
    before = megabytes()
    for number in range(1000):
        mode = ("fm", "am", "usb", "cw")[number % 4]
        bench.set(a={"demodulate": mode, "offset_hz": rng.uniform(-1e5, 1e5)}, b=heard)
        bench.play(two[0][: 48_000 if number % 20 == 0 else 2000])
    assert megabytes() - before < 20


def test_retunes_gaps_and_times_reach_each_passband_at_its_own_sample(rng):
    held = {"tune_hz": CENTRE_HZ + 40e3, "width_hz": 12.5e3}
    bench = Bench(2, RATE, moving=A, held=held, heard=A | {"demodulate": "fm"})
    bench.play(noise(rng, 120_003, 2))
    bench.play(noise(rng, 119_997, 2), gap=2400, rx_time=(1000, 0.5))
    bench.play(noise(rng, 120_000, 2), rx_freq=CENTRE_HZ + 1e6)
    bench.play(
        tone(10e3, 120_000, RATE)[:, None] + noise(rng, 120_000, 2), rx_freq=CENTRE_HZ + 30e3
    )
    outputs, later = bench.outputs(), (1000, pytest.approx(0.5 + 7 / RATE))
    assert bench.tags["held"] == {12_001: {"gap": 240, "rx_time": later}}
    assert bench.tags["moving"] == bench.tags["held"] | {
        24_000: {"rx_freq": CENTRE_HZ + 940e3},
        36_000: {"rx_freq": CENTRE_HZ - 30e3},
    }
    assert bench.tags["heard"].keys() == {24_002, 48e3, 72e3}
    assert bench.tags["heard"][24_002]["gap"] == 480
    assert not outputs["held"][24_000:36_000].any()
    assert abs(outputs["held"][37_000:47_000].mean()) > 0.9


def test_through_a_change_of_rate_an_output_goes_on_at_its_own(rng):
    bench = Bench(2, RATE, heard=B | {"demodulate": "usb"}, iq=B, far=B | {"offset_hz": 9e4})
    for rate_hz in (RATE, 150e3):
        count = int(rate_hz)
        sent = np.outer(tone(41e3, count, rate_hz), [1, 1j]) + 0.01 * noise(rng, count, 2)
        bench.play(sent, rx_rate=rate_hz)
    outputs = bench.outputs()
    assert len(outputs["heard"]) == pytest.approx(96_000, abs=2)
    for half in np.array_split(outputs["heard"], 2):
        assert np.argmax(abs(np.fft.rfft(half, 48_000))) == 1000
    assert bench.tags["iq"] == {24_000: {"rx_rate": 25e3}}
    assert not outputs["far"][24_000:].any()
    assert [each.code for each in bench.engine.chains["far"].notices()] == ["out_of_band"]
