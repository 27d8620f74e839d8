"""The page in Chromium, over plain http:// from what it takes for another machine."""

import re
import shlex
import signal

import numpy as np
import pytest
from gnuradio import nullsteer
from playwright.sync_api import expect
from support.attic import JAMMER_DEG, LONE_HZ, SHARED_HZ, TONES, attic, fm_at, kraken, share_of
from support.browser import SIZES, Visitor
from support.busy import on_air, sound_in, speech
from support.files import cli, write_sigmf
from support.nec import FREQUENCY_HZ
from support.serving import Server, eventually
from support.sound import sinad_db
from support.stream import best_sinad_db

MARKUP = '<img src=x onerror="window.hurt=1"></textarea>&amp;\'$(id)/../'
both_sizes = pytest.mark.parametrize("size", SIZES)


def clarity_db(visitor, tone_hz):
    return best_sinad_db(lambda: visitor.hear(0.6), tone_hz)


def only_passband(server):
    return next(iter(server.state()["settings"]["passbands"]), {})


@both_sizes
def test_a_click_is_heard_and_nulling_is_what_makes_it_clear(browser, served, size):
    with Visitor(browser, served, size) as visitor:
        page = visitor.page
        assert page.evaluate("[isSecureContext, 'AudioWorklet' in window]") == [False, False]
        expect(page.get_by_text("Click a signal to hear it.")).to_be_visible()
        visitor.wait_for_rows()
        before, after = (visitor.brightness(canvas) for canvas in ("antenna", "cleaned"))
        signal_at, empty_at = (round(len(after) * share_of(LONE_HZ + n)) for n in (0, 20e3))
        there, beside = slice(signal_at - 8, signal_at + 9), slice(empty_at - 8, empty_at + 9)
        assert abs(before[there].max() - before[beside].max()) < 80
        assert after[there].max() > after[beside].max() + 200

        visitor.click(*visitor.point_at(share_of(LONE_HZ + 2500), 0.85))
        assert eventually(lambda: only_passband(served))["tune_hz"] == pytest.approx(
            LONE_HZ, abs=400
        )
        assert clarity_db(visitor, 1000) > 20
        expect(page.locator("#gain-text")).to_have_text(re.compile(r"4\d dB|5[0-4] dB"))

        visitor.press("Nulling", "switch")
        expect(page.get_by_role("switch")).to_have_text("One antenna")
        visitor.hear(1.5)
        hiss = visitor.hear(1)
        assert hiss.std() > 0.02 and sinad_db(hiss, 1000) < 0

        visitor.press("Mute")
        visitor.hear(0.5)
        assert not visitor.hear(0.5).any()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@both_sizes
def test_a_source_is_picked_frozen_recorded_and_downloaded(browser, served, size, here):
    served.edit("Shared", **fm_at(SHARED_HZ))
    with Visitor(browser, served, size) as visitor:
        visitor.press("Listen")
        assert clarity_db(visitor, 600) > 20
        expect(
            visitor.control("button", re.compile(r"Source \d+: .* 1(09|10|11)°, kept"))
        ).to_contain_text(re.compile(r"(9\d|100) %"))
        visitor.press(re.compile(r"Source \d+: .* 2(89|90|91)°"))
        assert clarity_db(visitor, 1400) > 20

        visitor.press("Freeze")
        eventually(lambda: served.passband("Shared")["frozen"])
        expect(visitor.control("button", "Freeze")).to_have_attribute("aria-pressed", "true")
        visitor.press("Record")
        eventually(lambda: served.passband("Shared")["recording"])
        visitor.hear(1.5)
        visitor.press("Record")
        saved = visitor.download(re.compile(r"MHz-Shared\.wav$"), "link")
        assert sinad_db(sound_in(saved.path()), 1400) > 20

        visitor.download("This passband's weights").save_as("weights.json")
        weights = nullsteer.load_weights("weights.json")
        assert weights.frequency_hz == pytest.approx(SHARED_HZ, abs=1)
        visitor.download("Settings").save_as("settings.yaml")
        command = visitor.control("textbox", "The same, as a command").input_value()
    for words in (["run", "--settings", "settings.yaml"], shlex.split(command)[1:]):
        cli(*words)
        assert sinad_db(sound_in("Shared.wav"), 1400) > 20
        (here / "Shared.wav").unlink()


@both_sizes
def test_it_comes_back_after_the_radio_and_after_the_server(browser, tmp_path, size):
    with kraken() as radio, Server(tmp_path / "kept", radio.url) as server:
        server.wait_for_radio()
        server.edit("Voice", **fm_at(LONE_HZ))
        with Visitor(browser, server, size) as visitor:
            outage = visitor.page.locator("#outage")
            visitor.press("Listen")
            visitor.type(re.compile("^Gain"), "20,7")
            visitor.type("Name", "Repeater")
            eventually(lambda: radio.settings["gain"] == 207 and server.passband("Repeater"))

            radio.unplug()
            expect(outage).to_contain_text("Waiting for the radio")
            radio.plug_in()
            expect(outage).to_be_hidden()
            assert not {"input", "no_radio"} & {*server.state()["warning_codes"]}
            assert clarity_db(visitor, 1000) > 20

            server.stop(signal.SIGKILL)
            expect(outage).to_contain_text("The connection to the server is lost")
            radio.settings["gain"] = 0
            server.start()
            expect(outage).to_be_hidden()
            expect(visitor.control("textbox", "Name")).to_have_value("Repeater")
            visitor.hear(1)
            assert clarity_db(visitor, 1000) > 20
            assert radio.settings["gain"] == 207

            visitor.type(re.compile("^Radio"), "433.92")
            expect(visitor.page.locator("#own-warnings")).to_contain_text("retuned away")
            assert radio.settings["frequency_hz"] == 433.92e6
            visitor.type(re.compile("^Radio"), f"{FREQUENCY_HZ} Hz")
            expect(visitor.page.locator("#own-warnings")).to_be_empty()


@both_sizes
def test_the_band_zooms_pans_and_is_dragged(browser, served, size):
    served.edit("Voice", **fm_at(LONE_HZ))
    with Visitor(browser, served, size) as visitor:
        page, at = visitor.page, visitor.point_at
        marker = page.locator(".marker")
        expect(marker).to_be_visible()
        width = page.locator("#plots").bounding_box()["width"]

        def settled(is_right):
            return eventually(lambda: is_right(box := marker.bounding_box()) and box)

        whole = marker.bounding_box()
        assert whole["width"] == pytest.approx(width * 12.5 / 192, abs=1)
        middle = share_of(LONE_HZ)
        if visitor.has_touch:
            visitor.drag(
                *[(at(middle + n * 0.08, 0.9), at(middle + n * 0.24, 0.9)) for n in (-1, 1)]
            )
        else:
            page.mouse.move(*at(middle, 0.9))
            page.mouse.wheel(0, -440)
        near = settled(lambda box: abs(box["width"] / whole["width"] - 3) < 0.1)
        assert near["x"] + near["width"] / 2 == pytest.approx(middle * width, abs=3)
        visitor.drag((at(0.4, 0.9), at(0.1, 0.9)))
        moved = settled(lambda box: abs(box["x"] - near["x"] + 0.3 * width) < 3)
        assert served.settings_of("Voice") == {"name": "Voice", **fm_at(LONE_HZ)}

        edge, y = moved["x"] + moved["width"] + 4, at(0, 0.25)[1]
        visitor.drag(((edge, y), (edge + moved["width"] / 4, y)))
        wider = eventually(lambda: served.settings_of("Voice").get("width_hz"))
        assert wider == pytest.approx(18750, abs=400)
        settled(lambda box: box["width"] > 1.4 * moved["width"])
        centre = moved["x"] + moved["width"] / 2
        visitor.drag(((centre, y), (centre + moved["width"], y)))
        eventually(lambda: abs(served.settings_of("Voice")["tune_hz"] - LONE_HZ - 12500) < 400)

        grip = page.locator(".grip").bounding_box()
        first = (grip["x"] + grip["width"] / 2, grip["y"] + grip["height"] / 2)
        visitor.drag((first, (0.8 * width, first[1])))
        expect(page.locator("#divider")).to_have_attribute("aria-valuenow", "80")


def test_the_keyboard_does_it_all_and_every_control_has_a_name(browser, served):
    with Visitor(browser, served, color_scheme="dark") as visitor:
        page, patterns = visitor.page, []
        page.on("requestfinished", lambda n: "/api/pattern" in n.url and patterns.append(n))
        visitor.wait_for_rows()

        def tab_to(identity):
            for _ in range(80):
                page.keyboard.press("Tab")
                if page.evaluate("document.activeElement.id") == identity:
                    return
            raise AssertionError(f"Tab does not reach {identity}")

        def press_at(identity, *keys):
            expect(visitor.control("button", re.compile(r"°, kept"))).to_be_visible()
            tab_to(identity)
            for each in keys:
                page.keyboard.press(each)

        tab_to("plots")
        for carrier_hz in (SHARED_HZ, LONE_HZ):
            page.keyboard.press("ArrowUp")
            expect(page.locator("#frequency")).to_have_value(
                re.compile(f"^{carrier_hz / 1e6:.6f}"[:7])
            )
        assert clarity_db(visitor, 1000) > 20
        tuned_hz = only_passband(served)["tune_hz"]
        for _ in range(5):
            page.keyboard.press("ArrowRight")
        eventually(lambda: only_passband(served)["tune_hz"] == tuned_hz + 500)
        for identity, keys, (key, value) in (
            ("mode", ["a"], ("demodulate", "am")),
            ("width", [*"6", "Enter"], ("width_hz", 6000)),
            ("squelch", ["ArrowRight"] * 7, ("squelch_db", 6)),
            ("volume", ["ArrowLeft"] * 3, ("volume_db", -3)),
        ):
            press_at(identity, *keys)
            eventually(lambda: only_passband(served).get(key) == value)  # noqa: B023

        press_at("cue", "End")
        ((azimuth_deg, _),) = eventually(lambda: only_passband(served).get("look_deg"))
        shown = [each for n in patterns for each in n.response().json().get("bearings", ())]
        assert pytest.approx(azimuth_deg, abs=0.051) in [each["azimuth_deg"] for each in shown]
        assert abs(azimuth_deg - TONES[1000][1]) < abs(azimuth_deg - JAMMER_DEG)
        press_at("freeze", "Space")
        eventually(lambda: only_passband(served).get("frozen"))

        tree = visitor.context.new_cdp_session(page).send("Accessibility.getFullAXTree")["nodes"]
        kinds = {"button", "textbox", "combobox", "slider", "checkbox", "switch", "meter", "link"}
        controls = [node for node in tree if node.get("role", {}).get("value") in kinds]
        assert len(controls) > 25
        assert [node for node in controls if not node["name"]["value"].strip()] == []

        background = "getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]"
        assert int(page.evaluate(background)) < 40
        visitor.press("Dark colours")
        assert int(page.evaluate(background)) > 215
        tab_to("remove")
        page.keyboard.press("Enter")
        eventually(lambda: not only_passband(served))


@pytest.mark.parametrize(("mode", "side"), [("usb", 1), ("lsb", -1)])
def test_a_click_on_a_sideband_finds_its_carrier(browser, tmp_path, rng, mode, side):
    voice = speech(rng, 96000, 48e3)
    samples = on_air(rng, 48e3, [(voice if side > 0 else voice.conj(), 9000, 20)], 30, 2, 3e3)
    write_sigmf(path := tmp_path / "hf.sigmf-meta", samples, 7.1e6, sample_rate=48e3)
    with (
        Server(tmp_path / "kept", path, "--demodulate", mode) as server,
        Visitor(browser, server) as visitor,
    ):
        visitor.wait_for_rows(20)
        visitor.click(*visitor.point_at(0.5 + (9000 + side * 2000) / 48e3, 0.9))
        assert eventually(lambda: only_passband(server).get("tune_hz")) == pytest.approx(
            7.109e6, abs=100
        )


def test_the_pattern_has_the_null_and_a_click_on_it_steers(browser, tmp_path, recording, array):
    flags = ("--array", array, "--tune", SHARED_HZ, "--angles", "compass")
    with (
        Server(tmp_path / "kept", recording, *flags) as server,
        Visitor(browser, server) as visitor,
    ):
        visitor.press("Listen")
        expect(visitor.control("button", re.compile(r"Source \d+: .* (69|70|71)°"))).to_be_visible()
        (plot := visitor.page.locator("#pattern")).scroll_into_view_if_needed()
        radii = plot.locator(".trace").evaluate(
            "it => [...it.points].map(n => Math.hypot(n.x, n.y))"
        )
        assert radii[JAMMER_DEG] < 0.35 * max(radii)
        box, angle = plot.bounding_box(), np.radians(70)  # clockwise from the top
        centre = np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])
        visitor.click(*centre + 80 * np.array([np.sin(angle), -np.cos(angle)]))
        assert eventually(lambda: only_passband(server).get("look_deg")) == [
            [pytest.approx(290, abs=1), 0]
        ]
        expect(visitor.control("textbox", "Direction, °")).to_have_value(re.compile("69|70|71"))
        assert clarity_db(visitor, 1400) > 20


def test_two_browsers_share_the_receiver_and_markup_stays_text(browser, served):
    served.change(passbands={"Lone": fm_at(LONE_HZ), "Shared": fm_at(SHARED_HZ)})
    with Visitor(browser, served) as one, Visitor(browser, served, "phone") as other:
        one.press(re.compile("^Lone"))
        other.press(re.compile("^Shared"))
        assert min(clarity_db(one, 1000), clarity_db(other, 600)) > 20

        other.press(re.compile("^Lone"))
        one.control("textbox", "Name").fill(MARKUP)
        one.press("Record")  # which also ends the typing
        for visitor in (one, other):
            expect(visitor.page.locator("#cards .name").first).to_have_text(MARKUP)
            expect(visitor.page.locator(".marker .name").first).to_have_text(MARKUP)
            expect(visitor.control("textbox", "Name")).to_have_value(MARKUP)
        assert re.fullmatch(r"[\w.-]+", eventually(lambda: served.passband(MARKUP)["recording"]))
        other.hear(1)
        assert clarity_db(other, 1000) > 20

        one.type("Width, kHz", "900")
        expect(one.page.locator("#refusal")).to_contain_text("<img src=x")
        expect(one.control("textbox", "Width, kHz")).to_have_value("12.5")
        for visitor in (one, other):
            assert visitor.page.evaluate("[window.hurt, document.images.length]") == [None, 1]

        # A passband with a name stays where it is.
        one.click(*one.point_at(0.4, 0.9))
        expect(other.page.locator("#cards button")).to_have_count(3)
        assert served.settings_of(MARKUP)["tune_hz"] == LONE_HZ


def test_a_channel_s_fault_shows_and_clears(browser, tmp_path):
    broken = attic() * np.array([1, 1, 1, 0, 1], np.float32)
    with (
        kraken(broken) as radio,
        Server(tmp_path / "kept", radio.url) as server,
        Visitor(browser, server) as visitor,
    ):
        page = visitor.page
        expect(page.locator("#channels .faulty")).to_have_text(["3: dead"])
        expect(page.locator("#warnings")).to_contain_text("Channel 3 is dead")
        radio.play(attic())
        expect(page.locator("#warnings")).to_be_empty()
        expect(page.locator("#channels li")).to_have_text([re.compile(r"\d: [34]\d dB")] * 5)
