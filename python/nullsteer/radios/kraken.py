"""A client for a KrakenSDR's sample port, under either firmware."""

from __future__ import annotations

import atexit
import queue
import select
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from ..errors import InputError, Notice
from ..model.geometry import Complexes
from ..recordings.heimdall_frames import FrameTagger, Header, samples_between
from ..recordings.recording import Tags
from . import suite
from .heimdall import Heimdall
from .kraken_control import KrakenControl
from .link import Packet

DEFAULT_PORT = 5000
# A frame is due this often, or every few frames' time. Until one has come, its length is unknown.
SILENCE_S, FIRST_SILENCES = 5.0, 4
CALIBRATION_S = 10.0
FIRST_RETRY_S, LAST_RETRY_S = 0.1, 5.0
_STALE_S = 0.5
_PUSH_WAIT_S = 0.1
_MOST_QUEUED_BYTES = 80 * 2**20  # two of Heimdall's usual frames


@dataclass(frozen=True)
class Frame:
    header: Header
    samples: Complexes  # (channel, time)
    tags: Tags


class KrakenClient:
    """Fetches good frames on its own thread, and reconnects for as long as it runs.

    With no port it tries each firmware's own.
    """

    def __init__(self, host: str, port: int | None, complain: Callable[[str], None]) -> None:
        if port is not None and not 0 < port < 65535:
            raise InputError(f"{port} is not a port number")
        self.complain = complain
        self.control = KrakenControl(lambda message: self.complain(message))
        self.trouble = ""  # why no frames are coming, until one does
        self._host, self._ports = host, [port] if port else [DEFAULT_PORT, suite.DEFAULT_PORT]
        self._frames: queue.Queue[Frame] = queue.Queue()
        self._tagger, self._suite = FrameTagger(), suite.Suite()
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self._socket: socket.socket | None = None
        self._has_heard, self._frame_s, self._good_at = False, 0.0, 0.0
        self._unproven: list[Packet] | None = []  # the first frames, until they prove fresh
        self._counted, self._frame_bytes = 0, 1

    def start(self) -> None:
        if not self._thread:
            self._stopping, self._unproven, self._counted = threading.Event(), [], 0
            self._thread = threading.Thread(target=self._serve, args=(self._stopping,), daemon=True)
            self._thread.start()
            atexit.register(self.stop)

    def stop(self) -> None:
        """Waits for the frame that is on its way."""
        self._stopping.set()
        if thread := self._thread:
            thread.join(1.5 + 1.5 * self._frame_s if self._frame_s or self.trouble else 8)
            with suppress(OSError):
                if thread.is_alive() and (link := self._socket):
                    link.shutdown(socket.SHUT_RDWR)
        self._thread = None
        atexit.unregister(self.stop)

    def next_frame(self, timeout_s: float) -> Frame | None:
        with suppress(queue.Empty):
            return self._frames.get(timeout=timeout_s)
        return None

    def first_frame(self, patience_s: float, complain: Callable[[str], None]) -> Frame:
        """Refuses at once if nothing answers, but waits while the receiver calibrates."""
        self.complain = lambda text: (
            complain(text) if self._has_heard and not self.control.trouble else None
        )
        self.start()
        deadline = time.monotonic() + patience_s
        while True:
            frame = self.next_frame(0.05)
            trouble = self.control.trouble or ("" if self._has_heard else self.trouble)
            if trouble or (not frame and time.monotonic() > deadline):
                self.stop()
                raise InputError(trouble or self.trouble)
            if frame:
                self.complain = complain
                return frame

    def _serve(self, stopping: threading.Event) -> None:
        delay_s = FIRST_RETRY_S
        while not stopping.is_set():
            began_at = self._good_at = time.monotonic()
            try:
                with self._connect() as self._socket:
                    self._follow(self._socket, stopping)
            except (OSError, InputError, UnicodeError) as error:
                if not stopping.is_set():
                    self._report(self._explained(error), "; trying again")
            delay_s = FIRST_RETRY_S if self._good_at > began_at else delay_s
            stopping.wait(delay_s)
            delay_s = min(2 * delay_s, LAST_RETRY_S)

    def _connect(self) -> socket.socket:
        for port in self._ports[:-1]:
            with suppress(ConnectionRefusedError):
                return socket.create_connection((self._host, port), SILENCE_S)
        return socket.create_connection((self._host, self._ports[-1]), SILENCE_S)

    def _follow(self, link: socket.socket, stopping: threading.Event) -> None:
        link.settimeout(self._silence_s)
        asked_at, firmware = time.monotonic(), self._recognise(link)
        self._ports = [link.getpeername()[1]]
        self.control.doubt()
        while not stopping.is_set():
            self._pass_on(firmware.read(link), asked_at, firmware)
            link.settimeout(self._silence_s)
            if time.monotonic() - self._good_at > CALIBRATION_S + 3 * self._frame_s:
                self._report("the receiver is calibrating, or has lost its sync", "; waiting")
            if not firmware.is_pushed:
                self._wait_for_room(firmware.queued, stopping)
            asked_at = time.monotonic()
        firmware.leave(link)

    def _pass_on(self, packet: Packet, asked_at: float, firmware: Heimdall | suite.Suite) -> None:
        header, self._has_heard = packet.header, True
        self._frame_s = max(self._frame_s, header.duration_s * header.is_good)
        self._frame_bytes = max(header.payload_bytes, 1)
        for fresh in self._fresh(packet, time.monotonic() - asked_at, firmware.kept_from_before):
            self._offer(fresh, firmware)

    def _recognise(self, link: socket.socket) -> Heimdall | suite.Suite:
        """Heimdall says nothing unasked."""
        heimdall = Heimdall()
        if not select.select([link], [], [], _PUSH_WAIT_S)[0]:
            heimdall.greet(link)
        if link.recv(1, socket.MSG_PEEK) != suite.MAGIC[:1]:
            return heimdall
        self._suite.resume()
        return self._suite

    def _fresh(self, packet: Packet, waited_s: float, kept_from_before: int) -> list[Packet]:
        """Heimdall first hands over frames from when its last client left.

        A frame is fresh if it had to be waited for, or if it leads on to one that is.
        """
        if (held := self._unproven) is None:
            return [packet]
        header = packet.header
        if held:
            last = held[-1].header
            pause_s = (header.time_ms - last.time_ms) / 1000 - header.duration_s
            lost_s = samples_between(last, header) / max(header.sample_rate_hz, 1)
            held[:] = [] if max(abs(pause_s), lost_s) > _STALE_S else held
        held.append(packet)
        self._counted += 1
        if self._counted <= kept_from_before and waited_s < _STALE_S + header.duration_s / 2:
            return []
        self._unproven = None
        return held

    def _offer(self, packet: Packet, firmware: Heimdall | suite.Suite) -> None:
        header, control = packet.header, (self._host, self._ports[0] + 1)
        if packet.caution:
            self.complain(packet.caution)
        if not (self.control.accepts(header, firmware.send_settings, control) and header.is_good):
            return
        if not (firmware.is_pushed and self._frames.qsize() >= firmware.queued):
            self._frames.put(Frame(header, packet.samples, self._tagger.tags(header)))
        self.trouble, self._good_at = "", time.monotonic()

    def _wait_for_room(self, most: int, stopping: threading.Event) -> None:
        most = min(most, max(_MOST_QUEUED_BYTES // self._frame_bytes, 2))
        while self._frames.qsize() >= most and not stopping.wait(0.01):
            self._good_at = time.monotonic()

    @property
    def _silence_s(self) -> float:
        return SILENCE_S + 3 * self._frame_s if self._frame_s else FIRST_SILENCES * SILENCE_S

    def _report(self, trouble: str, sequel: str) -> None:
        if not self.trouble:
            self.trouble = trouble
            self.complain(Notice(trouble + sequel, "no_radio"))

    def _explained(self, error: Exception) -> str:
        if isinstance(error, ConnectionRefusedError):
            return (
                "the sample port is closed; Heimdall opens it only with out_data_iface_type = eth "
                f"in daq_chain_config.ini, and the Suite's is {suite.DEFAULT_PORT}"
            )
        if isinstance(error, TimeoutError):
            silence = f"{self._silence_s:.0f} s"
            return f"the receiver sent nothing for {silence}, as when another program is reading it"
        return getattr(error, "strerror", None) or str(error)
