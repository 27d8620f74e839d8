"""The squelch, the gain, the modes and the meter, against closed forms and known signals."""

import numpy as np
import pytest
import scipy.linalg
from gnuradio import blocks, gr, nullsteer
from hypothesis import given
from hypothesis import strategies as st
from support.busy import fm_of, gains, level_db, on_air, speech
from support.engines import Bench
from support.nec import FREQUENCY_HZ, whip_circle
from support.passband import tone
from support.signals import db, noise
from support.sound import sinad_db, tone_in_fm

from gnuradio.nullsteer.receiver.playout import Playout

pytestmark = pytest.mark.filterwarnings("ignore::gnuradio.nullsteer.errors.InputWarning")
RATE = 96e3
TIME = np.arange(int(8 * RATE)) / RATE


def during(*spells):
    return np.any([(start <= TIME) & (end > TIME) for start, end in spells], axis=0)


def heard(samples, mode, array=None, **more):
    keys = {"offset_hz": 20e3, "demodulate": mode, **more}
    return Bench(samples.shape[1], RATE, array, it=keys).play(samples).outputs()["it"]


def demodulated(samples, *arguments, **more):
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    source = blocks.vector_source_c(np.asarray(samples, np.complex64))
    graph.connect(source, nullsteer.demodulator(*arguments, **more), sink)
    graph.run()
    return np.array(sink.data())


@pytest.mark.parametrize("channels", [2, 5])
@pytest.mark.parametrize("rise_db", [-20, 0, 20])
def test_fm_is_heard_from_its_first_moment_and_its_hiss_never(rng, channels, rise_db):
    """Everything rises or falls in the middle of a pause, and the jammer is far the strongest."""
    sent = tone_in_fm(1000, len(TIME), RATE) * during((1, 2.5), (6, 7))
    samples = on_air(rng, RATE, [(sent, 20e3, 25)], 40, channels)
    samples *= np.where(TIME < 4.03, 1, 10 ** (rise_db / 20))[:, None]
    sound = heard(samples, "fm", squelch_db=6)
    for start, end in ((0, 0.99), (2.51, 5.99), (7.01, 8)):
        assert level_db(sound, start, end) < -200, start
    for start in (1, 6):
        assert level_db(sound, start + 0.01, start + 0.03) > level_db(sound, 1.5, 2) - 1
    assert level_db(heard(samples, "fm"), 3, 4) > level_db(sound, 1.5, 2) - 6


def test_a_pair_hears_its_signal_between_two_stronger_neighbours(rng):
    sent = [fm_of(speech(rng, len(TIME), RATE).real, RATE, 900) for _ in range(3)]
    stations = [(sent[0] * during((3, 6)), 20e3, 25), (sent[1], 7.5e3, 35), (sent[2], 32.5e3, 35)]
    sound = heard(on_air(rng, RATE, stations, 30, 2), "fm", squelch_db=6)
    assert np.all(sound[int(3.01 * 48e3) : int(5.99 * 48e3)] != 0)
    assert level_db(sound, 0.5, 2.9) < -200


def test_static_crashes_do_not_open_it(rng):
    samples = on_air(rng, RATE, [(0 * TIME, 0, 0)])
    for start in range(30_000, len(TIME) - 3000, 41_000):
        samples[start : start + 1500] += np.outer(20 * noise(rng, 1500), gains(rng, 5))
    assert np.mean(heard(samples, "fm", squelch_db=6) != 0) < 0.002


def test_a_sidebands_squelch_opens_before_a_soft_start_and_hangs_between_words(rng):
    words = during((2, 2.6), (3, 3.6)) * np.clip((TIME - 2) / 0.08, 0, 1) ** 3
    samples = on_air(rng, RATE, [(speech(rng, len(TIME), RATE) * words, 20e3, 25)], width_hz=3e3)
    is_open = heard(samples, "usb", squelch_db=6) != 0
    assert is_open[2 * 48_000 : int(3.7 * 48_000)].all()
    assert not is_open[: int(1.8 * 48_000)].any()
    assert not is_open[int(4.5 * 48_000) :].any()


@pytest.mark.parametrize("cue", ["bursts", "sense", "look", "signature", "whole_band", "separate"])
def test_the_squelch_serves_every_cue(rng, cue):
    wires = whip_circle(5, 0.33)
    wanted, jammer = wires.voltages([70, 200]) / abs(wires.voltages(70)).mean()
    wanted[4] *= cue != "sense"
    sent = 5 * tone_in_fm(1000, len(TIME), RATE) * during((3, 5)) * tone(20e3, len(TIME), RATE)
    x = np.outer(sent, wanted) + np.outer(30 * noise(rng, len(TIME)), jammer)
    keys = {
        "sense": {"sense": (4,)},
        "look": {"look_deg": ((70, 0),)},
        "signature": {"signature": tuple(wanted)},
        "separate": {"separate": True, "source": 1},
    }.get(cue, {cue: True})
    bench = Bench(5, RATE, wires.model(), it={"offset_hz": 20e3, "demodulate": "fm"})
    bench.play(np.ones((1, 5)), rx_freq=FREQUENCY_HZ)
    bench.set(it={"offset_hz": 20e3, "demodulate": "fm", "squelch_db": 6, **keys})
    sound = bench.play(x + noise(rng, len(TIME), 5)).outputs()["it"]
    assert sinad_db(sound[int(3.5 * 48e3) : 5 * 48_000], 1000) > 20
    assert np.mean(sound[48_000 : int(2.8 * 48e3)] != 0) < 0.02
    assert np.mean(sound[int(5.5 * 48e3) :] != 0) < 0.02


def test_where_nothing_shows_the_noise_the_squelch_stays_open_and_says_so(rng):
    bench = Bench(2, RATE, it={"bursts": True, "squelch_db": 6})
    bench.play(on_air(rng, RATE, [(0 * TIME, 0, 0)], 30, 2))
    assert np.all(bench.outputs()["it"][1000:-1000] != 0)
    assert "no_noise" in bench.statuses["it"][-1]["warning_codes"]


@pytest.mark.parametrize(("channels", "jammer_db"), [(2, 20), (5, -99), (5, 25)])
def test_the_meter_gives_the_closed_forms(rng, channels, jammer_db):
    wanted, jammer = gains(rng, channels), 10 ** (jammer_db / 20) * gains(rng, channels)
    sent = 3 * tone_in_fm(1000, len(TIME), RATE) * tone(20e3, len(TIME), RATE)
    x = np.outer(sent, wanted) + np.outer(noise(rng, len(TIME)), jammer)
    bench = Bench(channels, RATE, it={"offset_hz": 20e3, "demodulate": "fm"})
    statuses = bench.play(x + noise(rng, len(TIME), channels)).statuses["it"][10:]
    rest = (np.eye(channels) + np.outer(jammer, jammer.conj())) * 1.11 * 12.5e3 / RATE
    best_db = db(9 * np.vdot(wanted, scipy.linalg.solve(rest, wanted)).real)
    antenna_db = db(9 * abs(wanted[0]) ** 2 / rest[0, 0].real)
    assert np.median([each["sinr_db"] for each in statuses]) == pytest.approx(best_db, abs=1)
    gain_db = np.median([each["gain_db"] for each in statuses])
    assert gain_db == pytest.approx(best_db - antenna_db, abs=1.5)


def test_the_gain_stands_still_through_a_pause_and_then_finds_a_weaker_station(rng):
    voice = speech(rng, len(TIME), RATE)
    stations = [(voice * during((0, 1.5)), 20e3, 40), (voice * during((4, 8)), 20e3, 25)]
    sound = heard(on_air(rng, RATE, stations[:1], width_hz=3e3), "usb")
    assert level_db(sound, 7, 8) == pytest.approx(level_db(sound, 2, 3), abs=1.5)
    assert level_db(sound, 7, 8) < level_db(sound, 0.3, 1.5) - 35
    sound = heard(on_air(rng, RATE, stations, width_hz=3e3), "usb")
    assert level_db(sound, 7.4, 8) == pytest.approx(level_db(sound, 0.3, 1.5), abs=6)
    assert abs(sound).max() < 0.95


def test_after_a_listen_to_one_jammed_antenna_the_signal_is_as_loud_as_before(rng):
    samples = on_air(rng, RATE, [(tone(1000, len(TIME), RATE), 20e3, 25)], 50, width_hz=3e3)
    keys = {"offset_hz": 20e3, "demodulate": "usb"}
    bench = Bench(5, RATE, it=keys)
    for piece, is_one in zip(np.split(samples, 4), (False, True, False, False), strict=True):
        bench.set(it=keys | {"one_antenna": is_one})
        bench.play(piece)
    sound = bench.outputs()["it"]
    assert level_db(sound, 4.1, 4.5) == pytest.approx(level_db(sound, 1, 1.5), abs=2)


@pytest.mark.parametrize("mode", ["fm", "am", "usb", "cw"])
@pytest.mark.parametrize("damage", [1e30, np.nan, np.inf, 0])
def test_a_bad_block_leaves_no_lasting_silence(mode, damage):
    sent = {"fm": tone_in_fm(1000, 48_000, 24e3), "am": 1 + 0.5 * tone(700, 48_000, 24e3).real}
    samples = sent.get(mode, tone(100, 48_000, 24e3)).astype(np.complex64)
    samples[24_000:24_064] = damage
    sound = demodulated(samples, mode, 24e3)
    assert np.isfinite(sound).all()
    assert level_db(sound, 1.6, 1.9) == pytest.approx(level_db(sound, 0.3, 0.6), abs=1)


@pytest.mark.parametrize("width_hz", [3e3, 10e3])
def test_am_neither_begins_nor_ends_with_a_click(rng, width_hz):
    sent = 1 + 0.2 * tone(700, len(TIME), RATE).real
    sound = heard(on_air(rng, RATE, [(sent, 20e3, 50)], 10), "am", width_hz=width_hz)
    assert abs(sound).max() < 1.3 * abs(sound[48_000:-48_000]).max()


def test_a_fixed_gain_is_that_gain():
    sound = demodulated(1e-3 * tone(-500, 12_000, 6e3), "usb", 6e3, fixed_gain_db=40)
    assert abs(sound[9000:-9000]).max() == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize(("pitch_hz", "heard_hz"), [(None, 730), (450, 480)])
def test_cw_is_heard_at_its_pitch(rng, pitch_hz, heard_hz):
    samples = on_air(rng, RATE, [(np.ones(len(TIME)), 20_030, 30)], width_hz=500)
    assert sinad_db(heard(samples, "cw", pitch_hz=pitch_hz), heard_hz) > 25


@pytest.mark.parametrize(
    ("mode", "rate_hz", "time_us", "tone_hz"),
    [
        ("wfm", 400e3, 50, 1e4),
        ("wfm", 400e3, None, 1e4),
        ("fm", 25e3, 750, 2500),
        ("fm", 25e3, 0, 3e3),
    ],
)
def test_deemphasis_is_that_of_its_resistor_and_capacitor(mode, rate_hz, time_us, tone_hz):
    def response_db(hz):
        sent = tone_in_fm(hz, int(rate_hz), rate_hz, 500)
        return level_db(demodulated(sent, mode, rate_hz, deemphasis_us=time_us), 0.2, 0.8)

    corner = 2j * np.pi * 1e-6 * (75 if time_us is None else time_us)
    expected_db = db(abs((1 + corner * 400) / (1 + corner * tone_hz)) ** 2)
    assert response_db(tone_hz) - response_db(400) == pytest.approx(expected_db, abs=0.25)


@pytest.mark.parametrize("offset_hz", [-4500, 2000])
def test_flat_fm_holds_a_steady_deviation(offset_hz):
    sound = demodulated(tone(offset_hz, 25_000, 25e3), "fm-flat", 25e3)
    assert sound[2000:-2000] == pytest.approx(offset_hz / 10e3, abs=1e-3)


@given(st.sampled_from(["fm", "am", "lsb", "cw"]), st.floats(12.5e3, 3e6), st.integers(0, 40_000))
def test_a_stream_comes_out_at_its_full_length(mode, rate_hz, count):
    sound = demodulated(noise(np.random.default_rng(count), count), mode, rate_hz)
    low_rate_hz = {"cw": 500, "lsb": 3e3}.get(mode, 10e3)
    assert -1 <= len(sound) - count * 48e3 / rate_hz <= 1 + 48e3 / low_rate_hz
    assert abs(sound).max(initial=0) <= 1


@pytest.mark.parametrize("fast_ppm", [-100, 100])
def test_sound_stays_in_step_with_a_card_whose_clock_differs(rng, fast_ppm):
    """Left alone, in these 40 minutes the queue would run dry, or grow by a quarter of a second."""
    now, card = [0.0], 0.0
    playout = Playout(1, follows=True, clock=lambda: now[0])
    window, takes, waits = 8160, [], []
    period = np.sin(2 * np.pi * np.arange(window, dtype=np.float32) / 48)[:, None]
    due = iter(np.arange(15_000) * 0.17 + rng.uniform(0, 0.03, 15_000))
    next_s = next(due)
    for step in range(48_000):
        now[0] = 0.05 * step
        while next_s <= now[0]:
            playout.put(period)
            next_s = next(due)
        card += 2400 * (1 + fast_ppm * 1e-6)
        wanted, card = int(card), card % 1
        taken = playout.take(wanted)
        assert len(taken) == wanted or now[0] < 0.5
        takes = [*takes[-39:], taken]
        waits.append(playout.queued_s)
    assert min(waits[-200:]) == pytest.approx(min(waits[16_000:16_200]), abs=0.02)
    assert max(waits[-200:]) < 0.35
    assert sinad_db(np.concatenate(takes)[:, 0], 1000) > 45
