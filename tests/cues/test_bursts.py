import numpy as np
import pytest
from gnuradio import nullsteer
from support.cues import most_contrast, uncalibrated
from support.signals import sinr_db
from support.waveforms import fm, fsk, hiss, ook, tone

COUNT = 2**18


def keyed(sent, starts, length):
    gate = np.zeros(len(sent))
    for start in starts:
        gate[start : start + length] = 1
    return sent * gate


@pytest.mark.parametrize(("kind", "length"), [(ook, 288), (fsk, 3000), (fm, 20000)])
def test_each_burst_does_as_well_as_its_definition(rng, kind, length):
    """Three transmitters take turns. One burst lies across the end of a window."""
    starts = np.array([10000, 65536 - length // 2, 100000, 140000, 180000, 230000])
    sent = [keyed(kind(rng, COUNT, 0.5), starts[n::3], length) for n in range(3)]
    jammers = [(hiss(rng, COUNT, 1), 20, 45), (tone(rng, COUNT, 0), 290, 40)]
    x = uncalibrated(rng, [*zip(sent, (90, 160, 230), (20, 15, 25), strict=True), *jammers])
    result = nullsteer.combine_bursts(x)
    losses = [
        sinr_db(most_contrast(x[burst], x[:10000]), sum(sent)[burst])
        - sinr_db(result.output[burst], sum(sent)[burst])
        for burst in (slice(start, start + length) for start in starts)
    ]
    assert np.median(losses) < 1
    assert max(losses) < 3
    assert not any(len(report["warnings"]) for report in result.reports)


def test_a_burst_is_whole_from_its_first_sample(rng):
    sent = keyed(fsk(rng, COUNT, 0.5), [70001], 500)
    x = uncalibrated(rng, [(sent, 100, 25), (hiss(rng, COUNT, 1), 250, 50)])
    assert sinr_db(nullsteer.combine_bursts(x).output[70001:70033], sent[70001:70033]) > 20


def test_a_talker_who_outlasts_many_windows_is_not_taken_for_a_jammer(rng):
    rate_hz = 25e3
    sent = keyed(fm(rng, COUNT, 0.4), [25000], 200000)
    x = uncalibrated(rng, [(sent, 100, 20), (hiss(rng, COUNT, 1), 250, 40)])
    talk = slice(25000, 225000)
    assert sinr_db(nullsteer.combine_bursts(x, rate_hz).output[talk], sent[talk]) > 20


def test_a_jammer_that_comes_on_later_is_nulled_among_many_short_bursts(rng):
    count = 4 * COUNT
    sent = keyed(fsk(rng, count, 0.5), range(1000, count, 3000), 400)
    jammer = keyed(hiss(rng, count, 1), [count // 2], count)
    x = uncalibrated(rng, [(sent, 100, 20), (jammer, 250, 45)])
    late = np.arange(1000, count - 400, 3000)[-10:, None] + np.arange(400)
    output = nullsteer.combine_bursts(x, 2.4e6).output
    assert min(sinr_db(output[burst], sent[burst]) for burst in late) > 15


@pytest.mark.parametrize(("rate_hz", "duty"), [(25e3, 0.5), (25e3, 0.15), (1e6, 0.3)])
def test_hash_that_pulses_with_the_mains_is_no_burst(rng, rate_hz, duty):
    talk = slice(COUNT // 2, COUNT - 10_000)
    sent = keyed(fm(rng, COUNT, 0.4), [talk.start], talk.stop - talk.start)
    pulses = hiss(rng, COUNT, 1) * (np.arange(COUNT) * 100 / rate_hz % 1 < duty)
    x = uncalibrated(rng, [(sent, 100, 20), (pulses, 250, 30)])
    result = nullsteer.combine_bursts(x, rate_hz)
    assert sinr_db(result.output[talk], sent[talk]) > 20
    assert "pulses" in result.reports[-1]["reason"]


def test_hash_that_follows_a_long_train_of_bursts_is_nulled_within_a_quarter_of_a_second(rng):
    rate_hz, count = 2.4e6, 8 * COUNT
    time = np.arange(count)
    talk = slice(count // 2 + 600_000, count - 10_000)
    sent = keyed(fsk(rng, count, 0.3), range(0, count // 2, 1200), 300)
    sent += keyed(fm(rng, count, 0.4), [talk.start], talk.stop - talk.start)
    pulses = hiss(rng, count, 1) * (time * 400 / rate_hz % 1 < 0.3) * (time > count // 2)
    x = uncalibrated(rng, [(sent, 100, 20), (pulses, 250, 30)])
    result = nullsteer.combine_bursts(x, rate_hz)
    assert "pulses" not in result.reports[14]["reason"]
    assert sinr_db(result.output[talk], sent[talk]) > 20


@pytest.mark.parametrize("period", [700, 5000])
def test_the_flyback_of_a_sweeping_jammer_is_no_burst(rng, period):
    starts = np.array([20_000, 90_000, 150_000, 220_000])
    sent = keyed(fsk(rng, COUNT, 0.2), starts, 6000)
    sweep = np.exp(1.2j * np.pi * np.cumsum(np.arange(COUNT) % period / period - 0.5))
    output = nullsteer.combine_bursts(uncalibrated(rng, [(sent, 100, 15), (sweep, 250, 45)])).output
    assert min(sinr_db(output[n : n + 6000], sent[n : n + 6000]) for n in starts) > 17


def test_wide_bursts_at_random_times_are_no_jammer(rng):
    starts = np.sort(rng.choice(np.arange(2000, COUNT - 400, 400), 150, replace=False))
    sent = keyed(hiss(rng, COUNT, 1), starts, 290)
    output = nullsteer.combine_bursts(uncalibrated(rng, [(sent, 100, 20)])).output
    assert min(sinr_db(output[n : n + 290], sent[n : n + 290]) for n in starts) > 18
