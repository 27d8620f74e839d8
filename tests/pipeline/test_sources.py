"""The list of sources in a Python result, and keeping another of them."""

import numpy as np
import pytest
from gnuradio import nullsteer
from support.nec import FREQUENCY_HZ
from support.pipeline import Scene, codes_of, every_cue, line
from support.signals import noise
from support.sources import CHANNELS, RATE_HZ, STATIONS, WIDTH, by_station, holds, two_stations

from gnuradio.nullsteer.kernels.cues import Beamformed

ALWAYS = {"number", "signature", "snr_db", "centre", "width", "probability", "kept", "present"}
IN_HERTZ = {"offset_hz", "bandwidth_hz"}


def steered(samples, **more):
    return nullsteer.beamform(samples, line(CHANNELS), FREQUENCY_HZ, 80, **more)


def test_each_station_is_listed_where_it_is(rng):
    result = steered(two_stations(rng)[0], sample_rate_hz=RATE_HZ)
    assert [source["number"] for source in result.sources] == [0, 1]
    wanted, other = by_station(result.sources)
    for source, (azimuth_deg, level_db, offset_hz) in zip((wanted, other), STATIONS, strict=True):
        assert source.keys() == ALWAYS | IN_HERTZ | {"azimuth_deg"}
        assert source["azimuth_deg"] == pytest.approx(azimuth_deg, abs=2)
        assert source["offset_hz"] == pytest.approx(offset_hz, abs=20e3)
        assert 0.5 < source["bandwidth_hz"] / (WIDTH * RATE_HZ) < 2
        assert source["snr_db"] == pytest.approx(level_db - 10 * np.log10(WIDTH), abs=4)
        assert source["bandwidth_hz"] == pytest.approx(source["width"] * RATE_HZ)
    assert (wanted["kept"], other["kept"]) == (True, False)
    assert wanted["probability"] > 0.9 > 0.1 > other["probability"]


def test_with_no_rate_and_no_array_there_are_no_hertz_and_no_bearings(rng):
    sources = nullsteer.separate(two_stations(rng)[0]).sources
    assert [source.keys() for source in sources] == [ALWAYS, ALWAYS]
    assert sorted(source["centre"] for source in sources) == pytest.approx([-0.2, 0.1], abs=0.02)


def test_in_a_passband_the_offset_is_from_the_inputs_centre(rng):
    result = nullsteer.combine_passband(two_stations(rng)[0], RATE_HZ, 160e3, 80e3, 4)
    (kept,) = (source for source in result.reports[-1]["sources"] if source["kept"])
    assert kept["offset_hz"] == pytest.approx(100e3, abs=10e3)
    assert kept["offset_hz"] == pytest.approx(80e3 + kept["centre"] * RATE_HZ / 4)
    assert kept["bandwidth_hz"] == pytest.approx(kept["width"] * RATE_HZ / 4)


def test_another_source_is_kept_by_its_number(rng):
    samples, sent = two_stations(rng)
    first = steered(samples, sample_rate_hz=RATE_HZ)
    number = by_station(first.sources)[1]["number"]
    second = steered(samples, sample_rate_hz=RATE_HZ, source=number)
    assert holds(first.output, sent[0])
    assert holds(second.output, sent[1])
    assert [source["number"] for source in second.sources if source["kept"]] == [number]


def test_separate_gives_one_column_for_one_source(rng):
    samples, sent = two_stations(rng)
    every = nullsteer.separate(samples, 0, RATE_HZ)
    for listed, own in zip(by_station(every.sources), sent, strict=True):
        alone = nullsteer.separate(samples, 0, RATE_HZ, source=listed["number"])
        assert (alone.output.shape, alone.weights.shape) == ((len(samples), 1), (1, CHANNELS))
        assert holds(every.output[:, listed["number"]], own)
        assert holds(alone.output, own)
        assert holds(nullsteer.apply_weights(samples, alone.history[-1]).output, own)
        signatures = (each.reports[-1]["signatures"] for each in (alone, every))
        assert np.allclose(next(signatures), next(signatures)[[listed["number"]]], atol=0.05)


@every_cue
def test_every_cue_lists_sources_and_says_if_the_one_asked_for_is_missing(cue):
    scene = Scene.of(cue, 0, 3, 60000)
    own = scene.run()
    assert any(source["kept"] for source in own.sources)
    assert "no_such_source" not in codes_of(own)
    with pytest.warns(nullsteer.InputWarning) as caught:
        asked = scene.run(source=99)
    assert "no_such_source" in {each.message.code for each in caught}
    expected = np.zeros((60000, 1)) if cue == "separate" else own.output
    assert np.array_equal(asked.output, expected)


def test_stored_weights_list_no_sources(rng):
    samples, _ = two_stations(rng, 20000)
    assert nullsteer.apply_weights(samples, steered(samples).history[-1]).sources == []


def test_a_result_has_each_source_as_it_was_last_listed():
    lists = ([(2, 10), (0, 20)], [(0, 21), (1, 30)], [])
    reports = [{"sources": [{"number": n, "snr_db": db} for n, db in each]} for each in lists]
    result = Beamformed(np.zeros(0), reports)
    assert [tuple(each.values()) for each in result.sources] == [(0, 21), (1, 30), (2, 10)]
    assert len(result) == 2


@pytest.mark.parametrize(
    ("source", "said"), [(-1, "count from 0"), (0.5, "0.5"), ("first", "first")]
)
def test_a_source_that_is_no_number_of_one_is_refused(rng, source, said):
    for call in (steered, nullsteer.separate, nullsteer.combine_bursts):
        with pytest.raises(nullsteer.InputError, match=said):
            call(noise(rng, 100, CHANNELS), source=source)
