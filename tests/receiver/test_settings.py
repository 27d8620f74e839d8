"""The settings file, and the Receiver that runs it from Python."""

import json

import numpy as np
import pytest
import yaml
from gnuradio import nullsteer
from hypothesis import given
from hypothesis import strategies as st
from support.busy import CENTRE_HZ, on_air, sound_in
from support.files import ROOT, write_sigmf
from support.flowgraphs import wait_until
from support.heimdall import Heimdall
from support.signals import noise
from support.sound import sinad_db, tone_in_fm

from gnuradio.nullsteer.receiver.settings import PassbandSettings, Settings
from gnuradio.nullsteer.receiver.settings_file import (
    as_data,
    read_settings,
    with_changes,
    write_settings,
)

RATE = 96e3
STORED = ROOT / "tests/stored/format-1/settings.yaml"
HEARD = {"name": "a", "tune_hz": "145.02M", "demodulate": "fm"}


@pytest.fixture
def recording(here, rng):
    sent = [tone_in_fm(hz, int(2 * RATE), RATE) for hz in (1000, 1700)]
    samples = on_air(rng, RATE, [(sent[0], 20e3, 25), (sent[1], -20e3, 25)])
    return write_sigmf(here / "in.sigmf-meta", samples, CENTRE_HZ, sample_rate=RATE).name


def test_stored_settings_open_whole():
    settings, folder = read_settings(STORED), STORED.parent
    assert (settings.input, settings.array) == (("kraken://attic.local",), folder / "array.yaml")
    assert (settings.flags.frequency_hz, settings.flags.gain_db) == (162e6, 19.7)
    assert (settings.flags.use, settings.calibration) == ((2, 1, 0), folder / "calibration.json")
    assert settings.passbands == (
        PassbandSettings(
            "AIS 1", 161.975e6, None, 25e3, bursts=True, output=str(folder / "a.cf32")
        ),
        PassbandSettings(
            *("Weather", 162.55e6),
            demodulate="fm",
            squelch_db=6,
            skip_silence=True,
            deemphasis_us=750,
            output=str(folder / "weather.wav"),
        ),
        PassbandSettings(
            *("3", None, -12e3),
            demodulate="cw",
            pitch_hz=600,
            fixed_gain_db=20,
            volume_db=-3,
            look_deg=((80, 10), (120, 0)),
            freeze_after_s=0.5,
            output="audio://",
        ),
        PassbandSettings("Link", signature=(1, 0.5 - 0.25j, -1j), output="-", output_format="cs16"),
    )


def test_what_is_saved_opens_as_it_was(tmp_path):
    settings = read_settings(STORED)
    write_settings(tmp_path / "again.yaml", settings)
    assert as_data(read_settings(tmp_path / "again.yaml")) == as_data(settings)
    assert as_data(with_changes(Settings(), json.loads(json.dumps(as_data(settings))))) == as_data(
        settings
    )


@given(st.text(st.characters(blacklist_categories=("C", "Z")), min_size=1, max_size=20))
def test_a_name_stays_text(tmp_path_factory, name):
    path = tmp_path_factory.getbasetemp() / "named.yaml"
    write_settings(path, Settings(passbands=(PassbandSettings(name, bursts=True),)))
    assert read_settings(path).passbands[0].name == name


@pytest.mark.parametrize(
    "name", ["null", "~", "it’s – “ours”", "1,5", "👩\u200d🚀", "<b>a: b</b> #"]
)
def test_a_name_that_yaml_would_read_as_more_stays_text(tmp_path, name):
    write_settings(tmp_path / "s.yaml", Settings(passbands=(PassbandSettings(name, bursts=True),)))
    assert read_settings(tmp_path / "s.yaml").passbands[0].name == name


def test_it_is_typed_as_loosely_as_the_other_files(here):
    text = "Format: 1\r\nPassbands:\r\n- {Tune-Hz: 145,5 MHz, demodulate: FM, Bursts: Yes}\r\n"
    text += "- {offset_hz: −12 kHz, width_hz: 3k, look_az_deg: 80°, deemphasis_us: 50 µs}"
    (here / "s.yaml").write_bytes(text.encode("utf-16"))
    assert read_settings(here / "s.yaml").passbands == (
        PassbandSettings("1", 145.5e6, demodulate="fm", bursts=True),
        PassbandSettings("2", None, -12e3, 3e3, look_deg=((80, 0),), deemphasis_us=50),
    )


@pytest.mark.parametrize(
    ("passbands", "cause"),
    [
        ([{"tune": "145M"}], "passband 1: unknown key 'tune'; did you mean 'tune_hz'"),
        ([HEARD, HEARD | {"name": "b", "tune_hz": "3 dB"}], "passband 2: tune_hz: '3 dB' is not"),
        ([{"name": "x", "tune_hz": "145M"}], "passband 'x': tune_hz needs .* add width_hz"),
        ([HEARD | {"tune_hz": "146M"}], "passband 'a': .* is not within the input"),
        ([HEARD | {"bursts": "maybe"}], "bursts: 'maybe' is neither true nor false"),
        ([HEARD | {"bursts": True, "sense": 1}], "bursts and sense both choose"),
        ([HEARD | {"squelch_db": -60}], "squelch_db is the SINR"),
        ([HEARD | {"skip_silence": True}], "add squelch_db"),
        ([HEARD | {"width_hz": [1, 2]}], "width_hz: expected one value"),
        ([HEARD, HEARD], "two passbands are named 'a'"),
        (
            [HEARD | {"output": "o.wav"}, HEARD | {"name": "b", "output": "./o.wav"}],
            "both write to",
        ),
        ([{"bursts": True, "output": "in.sigmf-meta"}], "also an input"),
        ([{"bursts": True, "output": "s.yaml", "output_format": "cf32"}], "also an input"),
        ([HEARD | {"output": "o.wav"}, HEARD | {"name": "b", "output": "no/o.wav"}], "no folder"),
        ([{"bursts": True}] * 257, "the limit is 256"),
        ([], "lists none"),
        (["145M"], "passband 1: expected keys"),
    ],
)
def test_a_mistake_is_named_and_leaves_no_file(here, recording, passbands, cause):
    document = {"format": 1, "input": recording, "passbands": passbands}
    (here / "s.yaml").write_text(yaml.safe_dump(document))
    before = {path: path.read_bytes() for path in here.iterdir()}
    with pytest.raises(nullsteer.InputError, match=cause):
        nullsteer.Receiver("s.yaml")
    assert {path: path.read_bytes() for path in here.iterdir()} == before


def test_files_are_looked_for_beside_the_settings(here, recording):
    (here / "sub").mkdir()
    document = {"format": 1, "input": f"../{recording}", "passbands": [HEARD | {"output": "o.wav"}]}
    (here / "sub/s.yaml").write_text(yaml.safe_dump(document))
    nullsteer.Receiver("sub/s.yaml").run()
    assert sinad_db(sound_in("sub/o.wav"), 1000) > 25


def test_a_running_receiver_is_changed_and_read_as_plain_data(here, recording):
    settings = {"input": recording, "loop": True, "passbands": [HEARD | {"output": "a.wav"}]}
    with nullsteer.Receiver(settings) as receiver:
        wait_until(lambda: receiver.state()["passbands"][0]["written"] > 48_000)
        (state,) = json.loads(json.dumps(receiver.state()))["passbands"]
        assert (state["frequency_hz"], state["squelch_open"]) == (145.02e6, True)
        receiver.save_weights("a", "w.json")
        receiver.set_passband("a", offset_hz=-20e3, output="b.wav")
        assert sinad_db(sound_in("a.wav"), 1000) > 15
        before = receiver.settings
        for change in ({"frequency_hz": 146e6}, {"rate_hz": 1e6}, {"passbands": [{"width_hz": 1}]}):
            with pytest.raises(nullsteer.InputError):
                receiver.change(change)
        assert receiver.settings == before
        again = {"weights": "w.json", "demodulate": "fm", "output": "c.wav"}
        receiver.change({"passbands": [*before["passbands"], again]})
        wait_until(lambda: receiver.state()["passbands"][1]["written"] > 48_000)
    assert sinad_db(sound_in("b.wav"), 1700) > 15
    assert sinad_db(sound_in("c.wav"), 1000) > 15


def test_a_change_that_an_open_file_cannot_hold_is_refused(here, recording):
    passband = {"name": "a", "offset_hz": 0, "width_hz": 12.5e3, "output": "a.cf32"}
    with nullsteer.Receiver(
        {"input": recording, "loop": True, "passbands": [passband]}
    ) as receiver:
        receiver.set_passband("a", width_hz=3e3)
        with pytest.raises(nullsteer.InputError, match="holds 24,000 samples a second"):
            receiver.set_passband("a", width_hz=40e3)
        for change, cause in (({"name": "b"}, "both write"), ({"output_format": "cf32"}, "format")):
            with pytest.raises(nullsteer.InputError, match=cause):
                receiver.set_passband("a", **change)
        assert receiver.state()["passbands"][0]["rate_hz"] == 24e3


@pytest.mark.filterwarnings("ignore::gnuradio.nullsteer.errors.InputWarning")
def test_the_radio_and_a_passband_move_in_one_change(here, rng):
    sent = np.outer(np.exp(2j * np.pi * np.arange(240_000) / 24), np.ones(5))  # 100 kHz up
    with Heimdall(sent + 0.1 * noise(rng, 240_000, 5), 60_000, paced=True) as server:
        passband = {"name": "a", "offset_hz": 0, "demodulate": "am"}
        with nullsteer.Receiver({"input": server.url, "passbands": [passband]}) as receiver:
            moved = {"name": "a", "tune_hz": 435.1e6, "demodulate": "am"}
            receiver.change({"frequency_hz": 435e6, "gain_db": 30, "passbands": [moved]})
            wait_until(lambda: (receiver.state()["passbands"][0]["sinr_db"] or 0) > 30)
            assert receiver.state()["input"]["frequency_hz"] == 435e6
    assert server.settings == {"frequency_hz": 435e6, "gain": 297}
