"""What is saved, and what a restart makes of it."""

import os
import shutil
import signal

import yaml
from support.attic import LONE_HZ, RATE_HZ, SHARED_HZ, attic, fm_at, kraken
from support.busy import sound_in
from support.files import ROOT, refusal, write_sigmf
from support.nec import FREQUENCY_HZ
from support.serving import Server, about, eventually
from support.sound import sinad_db
from support.stream import best_sinad_db, sound_of

from gnuradio.nullsteer.io.output import write_text
from gnuradio.nullsteer.receiver.settings_file import read_settings


def names(server):
    return [each["name"] for each in server.state()["passbands"]]


def test_a_picked_source_frozen_weights_and_a_recording_outlast_a_kill(served):
    served.change(passbands={"Weak": fm_at(SHARED_HZ), "Held": fm_at(LONE_HZ, squelch_db=3)})

    def weak_one():
        others = (
            n for n in served.passband("Weak")["sources"] if not n["kept"] and n["snr_db"] < 35
        )
        return next(others, None)

    served.edit("Weak", source=eventually(weak_one)["number"])
    served.edit("Held", frozen=True)
    (saved,) = eventually(lambda: list(served.folder.glob("receivers/*/frozen-*.json")))
    weights = served.ask("GET", about("weights.json", "Held"))["weights"]
    first = served.record("Held")["passbands"][1]["recording"]
    sound_of(served, "Held", 1)
    served.stop(signal.SIGKILL)
    assert sinad_db(sound_in(served.folder / "recordings" / first), 1000) > 20

    served.start()
    assert best_sinad_db(lambda: sound_of(served, "Weak"), 1400) > 20
    assert best_sinad_db(lambda: sound_of(served, "Held"), 1000) > 20
    assert served.settings_of("Held") == fm_at(LONE_HZ, name="Held", squelch_db=3, frozen=True)
    assert served.ask("GET", about("weights.json", "Held"))["weights"] == weights
    assert served.passband("Held")["recording"] not in (None, first)
    served.edit("Held", frozen=False)
    eventually(lambda: served.passband("Held")["method"] == "frequency")
    assert not saved.exists()


def test_frozen_weights_that_no_longer_fit_are_learned_anew_with_a_word(here):
    write_sigmf(here / "in.sigmf-meta", attic(), sample_rate=RATE_HZ)
    with Server(here / "kept", "in.sigmf-meta", "--tune", LONE_HZ) as server:
        eventually(lambda: server.passband("1")["sinr_db"])
        server.edit("1", frozen=True)
        eventually(lambda: list(server.folder.glob("receivers/*/frozen-*.json")))
        server.stop()
        write_sigmf(here / "in.sigmf-meta", attic()[:, :3], sample_rate=RATE_HZ)
        assert "learned anew" in server.start().state()["warnings"][0]
        assert "frozen" not in server.settings_of("1")
        assert best_sinad_db(lambda: sound_of(server, "1"), 1000) > 20


def test_a_flag_counts_when_it_is_new_and_the_page_after_that(tmp_path):
    far_hz = FREQUENCY_HZ + 1e6
    with (
        kraken() as radio,
        Server(tmp_path / "kept", radio.url, "--tune", LONE_HZ, "--gain", 9) as server,
    ):
        server.wait_for_radio()
        server.change(passbands={"1": None, "Mine": fm_at(SHARED_HZ)}, gain_db=28)
        server.change(frequency_hz=far_hz)
        server.stop()
        server.start().wait_for_radio()
        assert names(server) == ["Mine"] and radio.settings["gain"] == 280
        assert server.passband("Mine")["warning_codes"] == ["out_of_band"]
        server.stop()
        server.start(radio.url, "--tune", far_hz, "--gain", 48).wait_for_radio()
        assert names(server) == ["1", "Mine"] and radio.settings["gain"] == 480
        assert server.state()["input"]["frequency_hz"] == far_hz


def test_a_frequency_that_the_radio_ignores_is_not_kept(tmp_path):
    with kraken(obeys=False) as radio, Server(tmp_path / "kept", radio.url) as server:
        server.wait_for_radio()
        server.change(frequency_hz=868e6)
        (saved,) = server.folder.glob("receivers/*/settings.yaml")
        assert read_settings(saved, needs_passbands=False).flags.frequency_hz == 868e6
        eventually(lambda: server.state()["settings"]["frequency_hz"] == FREQUENCY_HZ)
        eventually(
            lambda: read_settings(saved, needs_passbands=False).flags.frequency_hz == FREQUENCY_HZ
        )


def test_a_file_typed_by_hand_is_kept_once_before_it_is_rewritten(here, recording):
    typed = f"# Mine\nformat: 1\ninput: {recording}\n"
    typed += f"passbands:\n  - {{tune_hz: {LONE_HZ}, width_hz: 9k}}\n"
    (mine := here / "my.yaml").write_text(typed)
    with Server(here / "kept", "--settings", mine, "--use", "0,1,2") as server:
        server.change(**server.state()["settings"])
        assert mine.read_text() == typed
        server.edit("1", name="Ünï: #1 “x”")
        server.stop()
        server.start().edit("Ünï: #1 “x”", width_hz="8k")
    assert yaml.safe_load(mine.read_text()) == {
        "format": 1,
        "input": str(recording),
        "passbands": [{"name": "Ünï: #1 “x”", "tune_hz": LONE_HZ, "width_hz": 8000}],
    }
    assert [path.read_text() for path in here.glob("my.*.yaml")] == [typed]
    mine.write_text("passbands: [")
    assert "my.yaml" in refusal("serve", "--settings", mine, "--folder", "kept", timeout=60)


def test_its_own_files_may_be_damaged_or_unwritable(served):
    served.change(passbands=[])
    served.edit("Voice", **fm_at(LONE_HZ))
    served.stop()
    (folder,) = served.folder.glob("receivers/*")
    for name in ("settings.yaml", "running.json"):
        (folder / name).write_bytes(bytes(100))
    assert "set aside" in " ".join(served.start().state()["warnings"])
    assert len(list(folder.glob("settings.*.yaml"))) == 1

    (folder / "settings.yaml").mkdir()
    assert "unsaved" in served.edit("Voice", **fm_at(LONE_HZ))["warning_codes"]
    assert best_sinad_db(lambda: sound_of(served, "Voice"), 1000) > 20
    (folder / "settings.yaml").rmdir()
    assert "unsaved" not in served.change(passbands=[])["warning_codes"]
    served.stop()
    assert names(served.start()) == []


def test_a_released_server_s_folder_opens_whole(tmp_path):
    shutil.copytree(ROOT / "tests/stored/format-1/served", tmp_path / "kept")
    with Server(tmp_path / "kept") as server:
        assert names(server) == ["Held"]
        assert eventually(lambda: server.passband("Held")["recording"])
        assert eventually(lambda: server.passband("Held")["gain_db"]) > 30
        assert server.passband("Held")["method"] == "stored"


def test_text_is_on_the_disk_before_it_takes_the_name(tmp_path, monkeypatch):
    (path := tmp_path / "settings.yaml").write_text("old")
    synced = []

    def note(descriptor):
        status = os.fstat(descriptor)
        synced.append((status.st_ino, path.read_text()))

    monkeypatch.setattr(os, "fsync", note)
    write_text(path, "new")
    assert synced == [(path.stat().st_ino, "old"), (tmp_path.stat().st_ino, "new")]
