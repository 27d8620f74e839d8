"""A stand-in for the KrakenSDR's firmware, on loopback, that can also misbehave."""

import socket
import struct
import threading
import time
from contextlib import suppress

import numpy as np

from .nec import FREQUENCY_HZ

RATE_HZ = 2_400_000
EPOCH_MS = 1_700_000_000_000


def header(channels, length, counter=0, frequency_hz=FREQUENCY_HZ, gain=157, **faults):
    raw, rate_hz = bytearray(1024), faults.get("clock_hz", RATE_HZ)
    words = {0: 0x2BF7B95A, 4: faults.get("kind", 0), 28: channels, 64: length, 84: counter % 2**32}
    words |= {96: 3, 100: 32, 104: faults.get("overdrive", 0), 236: faults.get("aligned", 1)}
    words |= {240: faults.get("calibrated", 1), 244: 6, 248: faults.get("noise_source", 0), 1020: 7}
    for offset, value in words.items():
        struct.pack_into("<I", raw, offset, value)
    struct.pack_into("<3Q", raw, 40, round(frequency_hz), RATE_HZ, faults.get("rate_hz", RATE_HZ))
    struct.pack_into(
        "<Q", raw, 72, faults.get("end_ms", EPOCH_MS + 1000 * (counter + 1) * length // rate_hz)
    )
    struct.pack_into(f"<{channels}I", raw, 108, *[gain] * channels)
    return bytes(raw)


def frame(samples, counter=0, **more):
    return (
        header(samples.shape[1], len(samples), counter, **more) + samples.T.astype("<c8").tobytes()
    )


def neighbouring_listeners():
    while True:
        first = socket.create_server(("127.0.0.1", 0))
        with suppress(OSError, OverflowError):
            return first, socket.create_server(("127.0.0.1", first.getsockname()[1] + 1))
        first.close()


class Heimdall:
    """Serves `samples` round and round. `script` maps a frame's number to what goes wrong with it:
    "drop", "close", "nonsense", "stall", "restart", or header fields. With `paced`, frames come in
    real time and are dropped if nobody asks for them.

    As the firmware does, it dies if a client leaves with a request outstanding. With `stale`, its
    first two frames are an hour old.
    """

    def __init__(self, samples, length, script=(), paced=False, obeys=True, stale=False):
        self._shape, self._script = (samples.shape[1], length), dict(script)
        self.play(samples)
        self._paced, self._obeys, self._started = paced, obeys, None
        self.settings = {"frequency_hz": FREQUENCY_HZ, "gain": 157}
        self.counter = self.dropped = self.connections = 0
        self.commands, self.is_dead, self.goodbyes, self._stale = [], False, 0, stale
        self.data, self.control = neighbouring_listeners()
        self._links = []
        self.port = self.data.getsockname()[1]
        self.url = f"kraken://127.0.0.1:{self.port}"

    def play(self, samples):
        pieces = samples.reshape(-1, *self._shape[::-1])
        self._payloads = [piece.T.astype("<c8").tobytes() for piece in pieces]

    def decimate_to(self, rate_hz):
        self.settings |= {"rate_hz": rate_hz, "clock_hz": rate_hz}
        return self

    def unplug(self):
        self.__exit__()
        for link in self._links:
            self.close(link)

    def plug_in(self):
        self.data, self.control = (
            socket.create_server(("127.0.0.1", self.port + n)) for n in (0, 1)
        )
        self.__enter__()

    def __enter__(self):
        for listener, serve in (
            (self.data, self._serve_samples),
            (self.control, self._serve_control),
        ):
            threading.Thread(target=self._accept, args=(listener, serve), daemon=True).start()
        return self

    def __exit__(self, *details):
        self.close(self.data)
        self.close(self.control)

    @staticmethod
    def close(listener):
        with suppress(OSError):
            listener.shutdown(socket.SHUT_RDWR)
        listener.close()

    @staticmethod
    def _accept(listener, serve):
        with suppress(OSError):
            while True:
                with listener.accept()[0] as link, suppress(OSError):
                    serve(link)

    def _wait_for_frame(self):
        self._started = self._started or time.monotonic()
        frame_s = self._shape[1] / self.settings.get("clock_hz", RATE_HZ)
        ready = (time.monotonic() - self._started) / frame_s
        late = max(int(ready) - 2 - self.counter, 0)  # the firmware has two buffers
        self.counter, self.dropped = self.counter + late, self.dropped + late
        time.sleep(max(self.counter + 1 - ready, 0) * frame_s)

    def _serve_samples(self, link):
        self.connections += 1
        self._links.append(link)
        expected = b"streaming"
        while (request := link.recv(1024)) == expected:
            expected = b"IQDownload"
            if self._stale and self.counter == 2:
                self.counter += 3600 * RATE_HZ // self._shape[1]
            while self._script.get(self.counter) == "drop":
                self.counter += 1
            if self._paced:
                self._wait_for_frame()
            number, self.counter = self.counter, self.counter + 1
            fault, payload = (
                self._script.get(number, {}),
                self._payloads[number % len(self._payloads)],
            )
            if fault == "stall":
                link.recv(1)
                return
            if fault == "nonsense":
                link.sendall(np.random.default_rng(0).bytes(5000))
                continue
            if fault == "restart":
                self.settings = {"frequency_hz": FREQUENCY_HZ, "gain": 157}
                return
            self.is_dead = True  # until the frame has gone whole
            link.sendall(
                header(*self._shape, number, **self.settings | ({} if fault == "close" else fault))
            )
            if fault == "close":
                link.sendall(payload[: len(payload) // 3])
                return
            link.sendall(payload[:4096])
            link.sendall(payload[4096:])
            self.is_dead = False
        self.goodbyes += request == b"q"

    def _serve_control(self, link):
        while request := link.recv(128):
            self.commands.append(request[:4])
            if request[:4] == b"EXIT" or len(request) != 128:
                return
            if self._obeys and request[:4] == b"FREQ":
                (self.settings["frequency_hz"],) = struct.unpack_from("<Q", request, 4)
            if self._obeys and request[:4] == b"GAIN":
                (self.settings["gain"],) = set(
                    struct.unpack_from(f"<{self._shape[0]}I", request, 4)
                )
            link.sendall(b"FNSD" + bytes(124))
