import numpy as np
import pytest
from gnuradio import nullsteer
from support.auto import warnings_of
from support.cues import independent_components, shifted, uncalibrated
from support.signals import db, mismatched, noise, sinr_db
from support.waveforms import am, fm, fsk, hiss, qam, ssb

COUNT = 2**17


def best(outputs, sent):
    return max(sinr_db(output, sent) for output in outputs.T)


@pytest.mark.parametrize("kinds", [(fm,), (fm, fm), (am, ssb, fsk), (fm, qam, fm, fsk)])
def test_it_counts_the_sources_and_does_as_well_as_fastica(rng, kinds):
    sent = [kind(rng, COUNT, 0.3) for kind in kinds]
    x = uncalibrated(rng, list(zip(sent, (10, 100, 190, 280), (25, 30, 20, 28), strict=False)))
    result, defined = nullsteer.separate(x), independent_components(x, len(sent))
    assert result.output.shape == (COUNT, len(sent))
    for each in sent:
        assert best(result.output, each) > max(best(defined, each) - 1, 12)
    assert not warnings_of(result)


def test_a_source_keeps_its_output_gain_and_phase_through_a_pause(rng):
    time = np.arange(COUNT)
    first = fm(rng, COUNT, 0.3) * ((time < 30000) | (time > 90000))
    second = fm(rng, COUNT, 0.3) * (time > 15000)
    x = uncalibrated(rng, [(first, 40, 25), (second, 200, 30)])
    output = nullsteer.separate(x, sample_rate_hz=25e3).output
    assert output.shape[1] == 2
    assert sinr_db(output[:, 0], first) > 18
    assert sinr_db(output[:, 1], second) > 18


@pytest.mark.parametrize("rate_hz", [25e3, 2.4e6])
@pytest.mark.parametrize("gap_db", [30, 40, 50])
def test_a_source_far_under_a_jammer_keeps_its_output_and_its_level(rng, gap_db, rate_hz):
    count = 8 * COUNT if rate_hz > 1e6 else COUNT
    weak, signatures = fm(rng, count, 0.3), np.exp(2j * np.pi * rng.random((2, 5)))
    sent = np.column_stack([10 * weak, 10 ** (1 + gap_db / 20) * hiss(rng, count, 0.5)])
    x = sent @ signatures + noise(rng, count, 5)
    output = nullsteer.separate(x, sample_rate_hz=rate_hz).output
    assert output.shape[1] == 2
    pieces = [np.array_split(each, 16) for each in (output[:, 1], weak)]
    assert min(map(sinr_db, *pieces)) > 20
    gains = np.array([np.vdot(sent, got) / len(sent) for got, sent in zip(*pieces, strict=True)])
    assert db(abs(gains) ** 2) == pytest.approx(20, abs=2)
    assert abs(np.angle(gains / gains[0], deg=True)).max() < 5


def test_gaussian_sources_are_parted_by_their_spectra(rng):
    sent = [shifted(hiss(rng, COUNT, 0.3), centre) for centre in (-0.05, 0.05)]
    result = nullsteer.separate(uncalibrated(rng, [(sent[0], 40, 25), (sent[1], 110, 25)]))
    assert min(best(result.output, each) for each in sent) > 22
    assert not warnings_of(result)


@pytest.mark.parametrize("seed", range(8))
def test_sources_that_cannot_be_told_apart_are_reported(seed):
    rng = np.random.default_rng(seed)
    x = uncalibrated(rng, [(hiss(rng, COUNT, 0.5), azimuth, 25) for azimuth in (40, 110)])
    assert "cannot be told apart" in warnings_of(nullsteer.separate(x))


def test_noise_holds_no_source(rng):
    assert nullsteer.separate(noise(rng, COUNT, 4)).output.shape == (COUNT, 0)


def test_more_sources_than_antennas_are_refused(rng):
    with pytest.raises(nullsteer.InputError, match="up to 2 sources"):
        nullsteer.separate(noise(rng, 99, 2), sources=3)


@pytest.mark.parametrize("first_hz", [0, 700])
@pytest.mark.parametrize("apart_hz", [0.1, 1, 3])
def test_two_am_stations_on_one_channel_are_two_sources(rng, first_hz, apart_hz):
    rate_hz, count = 24e3, 4 * COUNT

    def station(carrier_hz):
        syllables = (hiss(rng, count, 8 / rate_hz).real + 0.3).clip(0)
        speech = hiss(rng, count, 0.3).real * syllables
        envelope = 1 + (0.35 * speech / speech.std()).clip(-0.95, 0.95)
        return envelope * np.exp(2j * np.pi * carrier_hz / rate_hz * np.arange(count))

    sent = np.column_stack([station(first_hz), station(first_hz + apart_hz)])
    x = sent * [50, 160] @ np.exp(1j * np.radians([[0, 40], [0, 170]])) + noise(rng, count, 2)
    output, heard = nullsteer.separate(x, sample_rate_hz=rate_hz).output, slice(24000, None)
    assert min(best(output[heard], each[heard]) for each in sent.T) > 20  # once both have spoken


@pytest.mark.parametrize("level_db", [40, 55])
def test_a_pair_parts_a_weak_source_from_a_strong_one_with_an_echo(rng, level_db):
    weak, strong = fm(rng, COUNT, 0.3), 10 ** (level_db / 20) * qam(rng, COUNT, 0.3)
    x = np.outer(10 * weak, [1, 1]) + mismatched(np.outer(strong, [1, -1]), [0, 0.2], 1)
    x += noise(rng, COUNT, 2)
    result = nullsteer.separate(x)
    assert sinr_db(x @ np.linalg.lstsq(x, weak, None)[0], weak) < 12
    assert best(result.output[50:-50], weak[50:-50]) > 19
    assert best(nullsteer.apply_weights(x, result.history[-1]).output[50:-50], weak[50:-50]) > 19


def test_a_steady_scene_keeps_its_answer_though_its_outputs_are_correlated(rng):
    sent = fm(rng, 8 * COUNT, 0.3)
    x = uncalibrated(rng, [(sent, 80, 13), (hiss(rng, len(sent), 0.8), 130, 53)])
    result = nullsteer.separate(mismatched(x, np.linspace(-0.1, 0.1, 5), 1), sample_rate_hz=2.4e6)
    levels = [[each["snr_db"] for each in report["sources"]] for report in result.reports]
    assert len(levels) == 16
    assert len({*map(tuple, levels)}) <= 5
