"""A stand-in for the KrakenSDR Suite V2's server, on loopback."""

import json
import socket
import struct
import threading
import time
from contextlib import suppress

import numpy as np

from .heimdall import RATE_HZ, Heimdall, neighbouring_listeners
from .nec import FREQUENCY_HZ

LENGTH = 16384


def as_bytes(samples):
    """I and Q as 128 + 127·x, one whole channel after another."""
    return (
        np.rint(128 + 127 * np.ascontiguousarray(samples.T).view(float)).clip(0, 255).astype("u1")
    )


class Suite:
    """Pushes `samples` round and round in real time, and drops a client that does not keep up.

    `script` maps a packet's number to its faults: state, noise, retune or spread.

    As in the real one, packets show a change at once, but keep the old calibration and its state
    while the tuners are set. Here their samples are then all 1. A retune of 1 kHz or less starts no
    calibration.
    """

    def __init__(self, samples, script=(), highest_hz=1766e6, calibration_s=0.3):
        pieces = samples.astype(complex).reshape(-1, LENGTH, samples.shape[1])
        self._payloads, self._script = [as_bytes(each).tobytes() for each in pieces], dict(script)
        self._channels, self._stale_until, self._busy_until = samples.shape[1], 0, 0
        self._highest_hz, self._calibration_s, self._retunes = highest_hz, calibration_s, 0
        self.settings = {"frequency": FREQUENCY_HZ, "gain": -1}
        self.counter = self.dropped = 0
        self.data, self.control = neighbouring_listeners()
        self.port = self.data.getsockname()[1]
        self.url = f"kraken://127.0.0.1:{self.port}"

    def __enter__(self):
        for pair in ((self.data, self._push), (self.control, self._obey)):
            threading.Thread(target=Heimdall._accept, args=pair, daemon=True).start()
        return self

    def __exit__(self, *details):
        Heimdall.close(self.data)
        Heimdall.close(self.control)

    def change(self, name, value):
        is_small = name == "frequency" and abs(value - self.settings[name]) <= 1000
        self.settings[name], self._retunes = value, self._retunes + (name == "frequency")
        self._stale_until = time.monotonic() + 0.05
        self._busy_until = 0 if is_small else self._stale_until + self._calibration_s

    def _push(self, link):
        link.settimeout(0.5)
        due = time.monotonic()
        while True:
            faults = self._script.get(self.counter, {})
            is_stale = time.monotonic() < self._stale_until
            is_busy = not is_stale and time.monotonic() < self._busy_until
            state = faults.get("state", 1 if is_busy else 4)
            words = (state, faults.get("noise", is_busy), self._retunes, 0)
            head = struct.pack(">4s7I", b"MCHQ", self._channels, LENGTH, *words, "retune" in faults)
            for channel in range(self._channels):
                tuned_hz = self.settings["frequency"] + channel * faults.get("spread", 0)
                head += struct.pack("<2f", tuned_hz, self.settings["gain"])
            payload = self._payloads[self.counter % len(self._payloads)]
            try:
                link.sendall(head + (b"\xff\x80" * (len(payload) // 2) if is_stale else payload))
            except TimeoutError:
                self.dropped += 1
                return
            self.counter, due = self.counter + 1, due + LENGTH / RATE_HZ
            time.sleep(max(due - time.monotonic(), 0))

    def _obey(self, link):
        with link.makefile("rb") as lines, suppress(socket.timeout):
            for line in lines:
                command = json.loads(line)
                name = command["command"].removeprefix("set_")
                link.sendall(b'{"settings":{"center_freq":1},"phase_state":4}\n')
                if name == "frequency" and command[name] > self._highest_hz:
                    link.sendall(b'{"status":"error","message":"Frequency out of range"}\n')
                    continue
                self.change(name, command[name])
                link.sendall(b'{"status":"success"}\n')
