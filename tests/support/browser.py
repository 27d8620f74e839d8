"""Debian's Chromium under Playwright, and the page as a user meets it."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import expect, sync_playwright

from .serving import PATIENCE_S, eventually

# Chromium takes this name for another machine, and so withholds what needs a secure context.
HOST = "attic.test"
SIZES = {
    "desktop": {"viewport": {"width": 1366, "height": 800}},
    "phone": {
        "viewport": {"width": 375, "height": 740},
        "device_scale_factor": 2,
        "is_mobile": True,
        "has_touch": True,
    },
}
_FLAGS = (
    f"--host-resolver-rules=MAP {HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    *("--no-proxy-server", "--disable-quic", "--disable-gpu"),
    "--autoplay-policy=document-user-activation-required",
)
expect.set_options(timeout=1000 * PATIENCE_S)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)
        yield browser
        browser.close()


class Visitor:
    def __init__(self, browser, server, size="desktop", has_ear=True, **options):
        self.context = browser.new_context(**SIZES[size] | options)
        self.context.set_default_timeout(1000 * PATIENCE_S)
        if has_ear:
            self.context.add_init_script(path=Path(__file__).with_name("ear.js"))
        self.page, self._server, self.has_touch = self.context.new_page(), server, size == "phone"
        self.errors, self.requests = [], []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.origin = f"http://{HOST}:{server.port}"
        self.page.goto(f"{self.origin}/?token={server.token}")

    def __enter__(self):
        return self

    def __exit__(self, kind, *details):
        self.context.close()
        assert kind or self.errors == []
        assert kind or all(
            url.removeprefix("blob:").startswith(self.origin) for url in self.requests
        )

    def control(self, role, name):
        return self.page.get_by_role(role, name=name, exact=isinstance(name, str))

    def press(self, name, role="button"):
        control = self.control(role, name)
        control.tap() if self.has_touch else control.click()

    def type(self, name, text):
        field = self.control("textbox", name)
        field.fill(text)
        field.press("Enter")

    def point_at(self, share, depth=0.5):
        """On the band, from its left and its top."""
        plots = self.page.locator("#plots")
        plots.scroll_into_view_if_needed()
        box = plots.bounding_box()
        return box["x"] + share * box["width"], box["y"] + depth * box["height"]

    def click(self, x, y):
        (self.page.touchscreen.tap if self.has_touch else self.page.mouse.click)(x, y)

    def drag(self, *strokes):
        """Each is a pointer's first place and its last."""
        if not self.has_touch:
            ((first, last),) = strokes
            self.page.mouse.move(*first)
            self.page.mouse.down()
            self.page.mouse.move(*last, steps=8)
            return self.page.mouse.up()
        session = self.context.new_cdp_session(self.page)
        for step, places in enumerate(np.linspace(*np.swapaxes(strokes, 0, 1), 9).tolist()):
            points = [{"x": x, "y": y, "id": n} for n, (x, y) in enumerate(places)]
            kind = "touchMove" if step else "touchStart"
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        return session.detach()

    def brightness(self, canvas, rows=8):
        """Of each column of a waterfall's latest rows, once there are so many."""
        script = """([id, rows]) => {
          const canvas = document.getElementById(id);
          return [...canvas.getContext("2d").getImageData(0, 0, canvas.width, rows).data];
        }"""
        pixels = np.reshape(self.page.evaluate(script, [canvas, rows]), (rows, -1, 4))
        return pixels[..., :3].sum(axis=2).mean(axis=0)

    def wait_for_rows(self, rows=12):
        script = """(rows) => {
          const canvas = document.getElementById("antenna");
          const line = canvas.getContext("2d").getImageData(0, rows, canvas.width, 1).data;
          return line.some((value, n) => n % 4 === 2 && value > 40);
        }"""
        eventually(lambda: self.page.evaluate(script, rows))

    def hear(self, seconds):
        """What reaches the sound card from now on."""
        return np.array(self.page.evaluate("(seconds) => window.ear.take(seconds)", seconds))

    def download(self, name, role="button"):
        with self.page.expect_download() as coming:
            self.press(name, role)
        return coming.value
