"""`nullsteer serve` in a process of its own, and a client that knows only docs/api.md."""

import json
import re
import signal
import subprocess
import time
import urllib.error
import urllib.request
from pathlib import Path
from urllib.parse import quote

from .files import COMMAND

PATIENCE_S = 30
_OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def eventually(look, patience_s=PATIENCE_S):
    """What `look` gives, once that is true."""
    deadline = time.monotonic() + patience_s
    while not (found := look()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.05)
    return found


class Server:
    """It keeps its files in `folder`, and its port from one start to the next."""

    def __init__(self, folder, *arguments, host="", **options):
        self.folder, self.arguments, self.port, self._host = Path(folder), arguments, 0, host
        self._log, self._options = self.folder.with_name(f"{self.folder.name}.log"), options

    def __enter__(self):
        return self.start()

    def __exit__(self, kind, *details):
        if self.process.poll() is None:
            status = self.stop(signal.SIGKILL if kind else signal.SIGTERM)
            assert kind or status == 0, self.log
        assert "Traceback" not in self.log, self.log

    @property
    def log(self):
        return self._log.read_text()

    @property
    def token(self):
        return (self.folder / "token").read_text().strip()

    def start(self, *arguments):
        flags = ("--folder", self.folder, "--address", f"{self._host}:{self.port}")
        words = [*COMMAND, "serve", *map(str, (*(arguments or self.arguments), *flags))]
        with self._log.open("a") as log:
            self.process = subprocess.Popen(
                words, stdout=subprocess.PIPE, stderr=log, text=True, **self._options
            )
        with self.process.stdout as printed:
            found = re.search(r"http://\S+:(\d+)/\S*", printed.readline())
        assert found, self.log
        self.link, self.port = found[0], int(found[1])
        self.url = f"http://127.0.0.1:{self.port}"
        return self

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(PATIENCE_S)

    def request(self, method, route, body=None, headers=None):
        """The status, the headers and the body."""
        data = body if isinstance(body, bytes | None) else json.dumps(body).encode()
        asked = urllib.request.Request(self.url + route, data, headers or {}, method=method)
        try:
            with _OPENER.open(asked, timeout=PATIENCE_S) as answer:
                return answer.status, answer.headers, answer.read()
        except urllib.error.HTTPError as answer:
            return answer.code, answer.headers, answer.read()

    def ask(self, method, route, body=None, status=200):
        headers = {"Authorization": f"Bearer {self.token}"} if self._host else {}
        found, told, content = self.request(method, route, body, headers)
        assert found == status, content
        return json.loads(content) if "json" in told["Content-Type"] else content

    def state(self):
        return self.ask("GET", "/api/state")

    def passband(self, name):
        return next((each for each in self.state()["passbands"] if each["name"] == name), {})

    def settings_of(self, name):
        return next(each for each in self.state()["settings"]["passbands"] if each["name"] == name)

    def change(self, **keys):
        return self.ask("PATCH", "/api/settings", keys)

    def edit(self, name, /, **keys):
        return self.change(passbands={name: keys})

    def refusal(self, body, status=400):
        return self.ask("PATCH", "/api/settings", body, status)["error"]

    def record(self, name, is_on=True, status=200):
        return self.ask("PUT" if is_on else "DELETE", about("recorder", name), status=status)

    def recordings(self):
        return [each["name"] for each in self.ask("GET", "/api/recordings")["recordings"]]

    def wait_for_radio(self):
        eventually(lambda: (now := self.state()["input"]).get("samples") and not now["trouble"])

    def megabytes(self, key="VmRSS"):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(rf"{key}:\s*(\d+)", status)[1]) * 1024 / 1e6


def about(route, passband):
    return f"/api/{route}?passband={quote(passband, safe='')}"
