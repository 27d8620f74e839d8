"""The flowgraph behind `nullsteer listen`."""

from __future__ import annotations

import threading
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .. import native
from ..doa.occupancy import short_spectra
from ..errors import InputError
from ..model.array import Array
from ..model.geometry import Complexes, Reals
from ..model.pattern import decibels
from ..model.weights import Weights
from ..recordings.stream_writer import Encoding, StreamWriter
from .base import StreamBlock, widen_buffers
from .demodulator import MODES, SOUND_RATE_HZ, demodulator
from .probes import Listener
from .relay import Latest, RelaySink, RelaySource

_SAMPLE = gr.sizeof_gr_complex
# What can be heard. The separated sources follow.
ANTENNA, NULLED, FIRST_SOURCE = range(3)


@dataclass(frozen=True)
class Tuning:
    offset_hz: float  # of the carrier
    width_hz: float
    mode: str
    look_az_deg: float | None = None
    bursts: bool = False

    @property
    def centre_hz(self) -> float:
        return MODES[self.mode].centre_of(self.offset_hz, self.width_hz)


class Recorder(StreamBlock):
    def __init__(self) -> None:
        super().__init__("recorder", [np.float32], [])
        self._writer: StreamWriter | None = None
        self._lock = threading.Lock()
        self.trouble = ""

    def begin(self, path: Path) -> None:
        encoding = Encoding("<i2", is_wav=True, is_sound=True)
        self._writer = StreamWriter(path, encoding, 1, SOUND_RATE_HZ, None, is_live=True)

    def end(self) -> None:
        with self._lock:
            writer, self._writer = self._writer, None
        if writer:
            with closing(writer):
                writer.salvage()

    def move(self, inputs: list[Any], outputs: list[Any]) -> int:
        with self._lock:
            try:
                if self._writer and not self.trouble:
                    self._writer.write(inputs[0])
            except InputError as error:
                self.trouble = str(error)
        return len(inputs[0])


class Receiver:
    """Plays what arrives at `relay`. Each tuning builds the flowgraph anew."""

    def __init__(
        self,
        relay: RelaySink,
        sample_rate_hz: float,
        frequency_hz: float | None,
        array: Array | None,
        speaker: Any,
    ) -> None:
        self.relay, self.sample_rate_hz, self.frequency_hz = relay, sample_rate_hz, frequency_hz
        self.array, self.recorder, self.heard = array, Recorder(), NULLED
        self.statuses: dict[str, dict[str, Any]] = {}  # the combiner's and the separator's
        self._weights: dict[str, Any] = {}  # their messages
        self._speaker, self._graph = speaker, gr.top_block()
        self._kept: list[Any] = []  # the flowgraph does not keep Python blocks alive

    def tune(self, tuning: Tuning) -> Tuning:
        """Gives the nearest tuning that the input holds."""
        rate_hz, channels = self.sample_rate_hz, self.relay.channels
        tuning = replace(tuning, width_hz=float(np.clip(tuning.width_hz, 200, rate_hz)))
        room_hz = (rate_hz - tuning.width_hz) / 2
        excess_hz = tuning.centre_hz - float(np.clip(tuning.centre_hz, -room_hz, room_hz))
        tuning = replace(tuning, offset_hz=tuning.offset_hz - excess_hz)
        source, antenna = (
            RelaySource(self.relay),
            native.weight_applier(np.eye(channels)[0], False, True),
        )
        passband = native.passband(1, rate_hz, tuning.width_hz, tuning.centre_hz)
        low_rate_hz = rate_hz / passband.decimation()
        band = (tuning.width_hz, tuning.centre_hz, 0, 0.0, False)
        nulling, separating = (
            native.module.plan(cue, channels, rate_hz, band)
            for cue in ("bursts" if tuning.bursts else "frequency", "separate")
        )
        if self.array and tuning.look_az_deg is not None:
            frequency_hz = (self.frequency_hz or 0) + tuning.centre_hz
            nulling.steer(self.array, frequency_hz, tuning.look_az_deg, 0.0, report_interval=4096)
        nuller, separator = map(native.module.pipeline, (nulling, separating))
        sound = demodulator(tuning.mode, low_rate_hz, tuning.width_hz)

        self.stop()
        graph = self._graph = gr.top_block()
        self.tuning, self.statuses, self.heard = tuning, {}, min(self.heard, NULLED)
        self._weights = {}
        # Before 3.10.7, blocks.selector takes from its slower inputs what they have yet to give.
        self._switch = blocks.multiply_matrix_cc(self._choice(), gr.TPP_DONT)
        graph.connect(source, antenna, passband, (self._switch, ANTENNA))
        graph.connect(source, nuller, (self._switch, NULLED))
        graph.connect(source, separator)
        for port in range(channels):
            graph.connect((separator, port), (self._switch, FIRST_SOURCE + port))
        graph.connect(self._switch, sound, self.recorder)
        if self._speaker:
            graph.connect(sound, self._speaker)
        self._kept = [source, sound, self._watch(passband, separator)]
        for name, block in (("nuller", nuller), ("separator", separator)):
            for kind, latest in (("status", self.statuses), ("weights", self._weights)):
                self._kept.append(Listener(partial(latest.__setitem__, name)))
                graph.msg_connect(block, kind, self._kept[-1], "in")
        for block in (passband, antenna, nuller, separator):
            widen_buffers(block, 2**17)
        graph.start()
        return tuning

    def hear(self, which: int) -> None:
        self.heard = which
        self._switch.set_A(self._choice())

    def stop(self) -> None:
        self._graph.stop()
        self._graph.wait()

    def signatures(self) -> Complexes:
        status = self.statuses.get("separator", {})
        return np.reshape(status.get("signatures", ()), (-1, self.relay.channels))

    def source_powers(self) -> Reals:
        sources = self._latest.snapshots()[:, 1 : 1 + len(self.signatures())]
        return np.sum(abs(sources) ** 2, axis=0) / max(len(sources), 1)

    def weights(self) -> Complexes | None:
        """Of unit length: those of what is heard, in its strongest band, for `snapshots()`."""
        message = self._weights.get("separator" if self.heard >= FIRST_SOURCE else "nuller")
        if self.heard == ANTENNA or not message:
            return None
        weights = Weights.of_message(message).one_set[max(self.heard - FIRST_SOURCE, 0)]
        return weights / np.linalg.norm(weights) if weights.any() else None

    def snapshots(self) -> Complexes:
        """The latest of the whole band, aligned as the pipeline has aligned them."""
        x = self.relay.snapshots()
        delays = np.asarray(self.statuses.get("nuller", {}).get("delays_samples", [0]), int)
        times = np.arange(-delays.min(), len(x) - delays.max())
        return x[times[:, None] + delays, np.arange(x.shape[1])] if delays.any() else x

    def gain_db(self, weights: Complexes) -> float | None:
        """By how much these weights lower the interference and noise of channel 0.

        What is left in the output is measured beside the passband, where the signal is not.
        """
        antenna, *_, heard = self._latest.snapshots().astype(complex).T
        x, tuning = self.snapshots(), self.tuning
        if len(x) < 256 or not heard.any():
            return None
        unwanted = np.mean(
            abs(antenna - heard * np.vdot(heard, antenna) / np.vdot(heard, heard)) ** 2
        )
        cycles, spectra = short_spectra(x @ weights.conj(), 4096)
        powers = np.mean(abs(spectra) ** 2, axis=0)
        beside = np.zeros(len(cycles), bool)
        band = (self.sample_rate_hz, tuning.width_hz, tuning.centre_hz)
        for side in native.module.side_offsets(*band):
            beside |= abs(cycles * self.sample_rate_hz - side) < tuning.width_hz / 2
        floor = np.linalg.eigvalsh(x.T.astype(complex) @ x.conj() / len(x))[0]
        left = np.median(powers[beside]) if beside.any() else floor
        return float(decibels(unwanted) - decibels(left * tuning.width_hz / self.sample_rate_hz))

    def _choice(self) -> list[list[bool]]:
        return [[port == self.heard for port in range(FIRST_SOURCE + self.relay.channels)]]

    def _watch(self, antenna: Any, separator: Any) -> Latest:
        """Keeps channel 0, the separated sources, and what is heard."""
        ports = [antenna, *((separator, n) for n in range(self.relay.channels)), self._switch]
        joint = blocks.streams_to_vector(_SAMPLE, len(ports))
        self._latest = Latest(len(ports), 8192)
        for index, port in enumerate(ports):
            self._graph.connect(port, (joint, index))
        self._graph.connect(joint, self._latest)
        return self._latest
