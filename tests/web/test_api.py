"""What a script can do."""

import asyncio
import json
import socket

import numpy as np
import pytest
import scipy.io.wavfile
from support.attic import LONE_HZ, RATE_HZ, SHARED_HZ, attic, fm_at, kraken
from support.busy import sound_in
from support.files import refusal, write_sigmf
from support.nec import FREQUENCY_HZ
from support.serving import Server, about, eventually
from support.sound import sinad_db
from support.stream import best_sinad_db, open_by_hand, read, receive, sound_of, talk


def clarity_db(server, name, tone_hz):
    return best_sinad_db(lambda: sound_of(server, name), tone_hz)


def test_with_no_input_it_plays_the_street_on_loopback(tmp_path):
    with Server(tmp_path / "kept") as server:
        assert server.link == f"{server.url}/"
        status, headers, page = server.request("GET", "/")
        assert (status, headers.get_content_type()) == (200, "text/html") and b"main.js" in page
        assert eventually(lambda: server.passband("Melody")["gain_db"]) > 30
        assert sound_of(server, "Melody").std() > 0.05
        state = server.state()
        assert state["warnings"] == [] and "input" not in state["settings"]


def test_the_stream_has_the_band_before_and_after_at_their_true_levels(served):
    rows = receive(served, lambda it: len(it.rows) > 14 and it.states, spectrum=True).rows[5:]
    frequencies_hz, before, after = rows[0][0], *np.mean(10 ** (np.array(rows)[:, 1:] / 10), axis=0)
    is_signal, is_empty = (abs(frequencies_hz - LONE_HZ - n) < 6250 for n in (0, 25e3))
    assert 10 * np.log10(before[is_empty].mean()) == pytest.approx(
        10 * np.log10(attic()[:, 0].var()), abs=0.5
    )
    assert before[is_signal].mean() == pytest.approx(before[is_empty].mean(), rel=0.2)
    assert 10 * np.log10(after[is_empty].mean()) == pytest.approx(0, abs=1)
    # 25 dB on each of five antennas, less what the null costs
    assert 28 < 10 * np.log10(after[is_signal].mean()) < 33
    centre_hz = np.average(frequencies_hz[is_signal], weights=after[is_signal])
    assert centre_hz == pytest.approx(LONE_HZ, abs=50)


def test_a_bad_change_is_refused_whole_with_its_cause(tmp_path):
    with kraken() as radio, Server(tmp_path / "kept", radio.url) as server:
        server.wait_for_radio()
        before = server.edit("Voice", **fm_at(LONE_HZ))["settings"]
        for bad, cause in (
            ({"tune_hz": 5e8, "width_hz": 5e6}, "wide"),
            (fm_at(SHARED_HZ, name="Voice"), "two passbands are named 'Voice'"),
            (fm_at(SHARED_HZ, look_deg=80), "array"),
            (fm_at(SHARED_HZ, sense=[7]), "7"),
            (fm_at(SHARED_HZ, sqelch_db=3), "did you mean 'squelch_db'"),
        ):
            patch = {"gain_db": 40, "passbands": {"Voice": {"volume_db": -6}, "Bad": bad}}
            assert cause in server.refusal(patch)
        assert "49.6" in server.refusal({"gain_db": 90, "passbands": {"Voice": None}})
        for body in (b"", b"{", b"[]", b"\xff\xfe", b"[" * 60000, b'{"gain_db": NaN}'):
            assert server.refusal(body)
        assert server.state()["settings"] == before
        assert radio.commands == []
        assert server.change(**before)["settings"] == before
        assert clarity_db(server, "Voice", 1000) > 20


def test_a_new_name_keeps_the_weights_and_the_recording(served):
    served.edit("Old", **fm_at(LONE_HZ))
    eventually(lambda: served.passband("Old")["sinr_db"])
    served.edit("Old", frozen=True)
    eventually(lambda: served.passband("Old")["frozen"])
    (before,) = served.record("Old")["passbands"]
    weights = served.ask("GET", about("weights.json", "Old"))["weights"]
    (after,) = served.edit("Old", name="New")["passbands"]
    assert (after["name"], after["recording"]) == ("New", before["recording"])
    assert clarity_db(served, "New", 1000) > 20
    assert served.ask("GET", about("weights.json", "New"))["weights"] == weights
    assert "no passband 'Old'" in served.record("Old", status=404)["error"]
    assert (
        "still being recorded"
        in served.ask("DELETE", f"/api/recordings/{after['recording']}", status=400)["error"]
    )
    served.change(passbands=[])
    assert sinad_db(sound_in(served.folder / "recordings" / after["recording"]), 1000) > 20


def test_a_recording_goes_on_in_a_new_file_when_the_stream_changes_its_kind(served):
    served.edit("Voice", **fm_at(LONE_HZ))
    first = served.record("Voice")["passbands"][0]["recording"]
    sound_of(served, "Voice", 1)
    served.edit("Voice", demodulate=None, width_hz="12k")
    eventually(lambda: len(served.recordings()) == 2)
    (second,) = set(served.recordings()) - {first}
    folder = served.folder / "recordings"
    eventually(lambda: (folder / second).stat().st_size > 10**5)
    served.record("Voice", False)
    assert sinad_db(sound_in(folder / first), 1000) > 20
    rate_hz, pairs = scipy.io.wavfile.read(folder / second)
    turns = np.diff(np.unwrap(np.angle(pairs @ [1, 1j])))
    assert rate_hz == 24000 and sinad_db(turns, 2000) > 15  # read as if at twice the rate


def test_recordings_stop_at_their_limit_and_say_so(tmp_path, recording):
    flags = ("--tune", LONE_HZ, "--disk-limit", 0.0002)
    with Server(tmp_path / "kept", recording, *flags) as server:
        name = server.record("1")["passbands"][0]["recording"]
        eventually(lambda: not server.passband("1")["recording"])
        state = server.state()
        assert "the recordings fill their 0.0002 GB" in state["warnings"][0]
        assert "delete some" in server.record("1", status=507)["error"]
        assert sinad_db(sound_in(server.folder / "recordings" / name), 1000) > 20
        state = server.ask("DELETE", f"/api/recordings/{name}")
        assert (state["recordings"]["bytes"], state["warnings"]) == (0, [])
        server.record("1")


def test_a_client_that_stops_reading_loses_its_own_frames_only(served):
    served.edit("Voice", **fm_at(LONE_HZ))
    wishes = json.dumps({"hear": "Voice", "spectrum": True}).encode()
    with open_by_hand(served) as (slow, stream):
        slow.sendall(bytes([0x81, 0x80 | len(wishes), 0, 0, 0, 0]) + wishes)
        quick = receive(served, lambda it: len(it.sound) > 8 * 48000, hear="Voice")
        positions, lengths = np.transpose([(at, len(sound)) for at, sound in quick.pieces])
        assert np.diff(positions).tolist() == lengths[:-1].tolist()

        position = samples = 0
        while position < positions[-1]:
            kind, size = stream.read(2)
            size = (
                int.from_bytes(stream.read({126: 2, 127: 8}[size]), "big") if size > 125 else size
            )
            if (frame := stream.read(size))[0] == 1 and kind == 0x82:
                position, samples = int.from_bytes(frame[4:8], "little"), samples + size // 2
        assert samples < 4 * 48000


def test_there_are_limits_to_clients_and_passbands(served):
    async def converse(connect):
        links = [await connect() for _ in range(16)]
        status, _, said = await asyncio.to_thread(served.request, "GET", "/api/stream")
        await links.pop().close()
        await asyncio.to_thread(eventually, lambda: served.request("GET", "/api/stream")[0] == 400)
        assert (await read(await connect(), lambda it: it.states)).states
        return status, said

    status, said = talk(served, converse)
    assert status == 429 and b"16 clients" in said
    assert "the limit is 32" in served.refusal({"passbands": [fm_at(LONE_HZ)] * 33})


def test_a_radio_that_is_late_is_waited_for_and_can_be_set_meanwhile(tmp_path):
    with kraken() as radio:
        radio.unplug()
        with Server(tmp_path / "kept", radio.url, "--tune", LONE_HZ) as server:
            eventually(lambda: "the sample port is closed" in server.state()["input"]["trouble"])
            assert server.state()["warning_codes"] == ["no_radio"]
            assert "radio is not there" in server.refusal({"passbands": []}, 503)
            server.change(gain_db=28)
            radio.plug_in()
            server.wait_for_radio()
            assert radio.settings["gain"] == 280
            assert clarity_db(server, "1", 1000) > 20
            assert server.state()["warnings"] == []


def test_a_very_short_recording_is_said_to_repeat(tmp_path):
    short = write_sigmf(tmp_path / "short.sigmf-meta", attic()[:960], sample_rate=RATE_HZ)
    with Server(tmp_path / "kept", short) as server:
        assert "lasts only 5 ms" in server.state()["warnings"][0]


def test_a_radio_that_fails_is_opened_again_and_recording_goes_on(tmp_path, soapy_environment):
    flags = ("--frequency", FREQUENCY_HZ, "--rate", RATE_HZ, "--channels", 2, "--offset", "10k")
    device = "soapy://driver=loose"
    with Server(tmp_path / "kept", device, *flags, env=soapy_environment) as server:
        eventually(lambda: server.request("PUT", about("recorder", "1"))[0] == 200)
        folder = server.folder / "recordings"
        eventually(lambda: sum(each.stat().st_size > 10**4 for each in folder.iterdir()) > 1)
        assert "will be opened again" in server.log


def test_a_passband_s_own_output_is_served_and_an_earlier_one_is_kept(here, recording):
    (here / "voice.wav").write_text("yesterday's")
    (here / "my.yaml").write_text(
        f"format: 1\npassbands: [{{tune_hz: {LONE_HZ}, demodulate: fm, output: voice.wav}}]"
    )
    with Server(here / "kept", recording, "--settings", "my.yaml") as server:
        server.change(passbands=[{"name": "1", **fm_at(LONE_HZ, volume_db=-3)}])
        eventually(lambda: server.passband("1")["written"] > 48000)
    assert sinad_db(sound_in("voice.wav"), 1000) > 20
    assert [path.read_text() for path in here.glob("voice.*.wav")] == ["yesterday's"]


def test_mistakes_get_one_line(here, recording):
    def refused(*words):
        return refusal("serve", *words, "--folder", "kept", timeout=60)

    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f":{taken.getsockname()[1]}"
        assert "in use; choose another with --address" in refused(recording, "--address", address)
    free = ("--address", ":0")
    assert "HOST:PORT" in refused(recording, "--address", ":http")
    assert "missing.sigmf-meta" in refused("missing.sigmf-meta", *free)
    assert "--array" in refused(recording, "--look", 80, *free)
    assert "not within" in refused(recording, "--tune", "145M", *free)
    assert "--frequency" in refused("soapy://driver=none", "--channels", 2, *free)
    data = recording.with_suffix(".sigmf-data")
    passband = f"{{offset_hz: 0, width_hz: 9k, output: {recording}}}"
    (here / "my.yaml").write_text(f"format: 1\npassbands: [{passband}]")
    assert "also an input" in refused(recording, "--settings", "my.yaml", *free)
    assert sorted(recording.parent.iterdir()) == [data, recording]
    (here / "file").touch()
    assert "--folder" in refusal("serve", recording, *free, "--folder", "file", timeout=60)
