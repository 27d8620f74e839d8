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
from ..kernels import side_offsets
from ..model.array import Array
from ..model.geometry import Complexes, Reals
from ..model.pattern import decibels
from ..recordings.stream_writer import Encoding, StreamWriter
from .base import StreamBlock, widen_buffers
from .demodulator import MODES, SOUND_RATE_HZ, demodulator
from .passband_combiner import passband_combiner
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
        self._speaker, self._graph = speaker, gr.top_block()
        self._kept: list[Any] = []  # the flowgraph does not keep Python blocks alive

    def tune(self, tuning: Tuning) -> Tuning:
        """Gives the nearest tuning that the input holds."""
        rate_hz, channels = self.sample_rate_hz, self.relay.channels
        tuning = replace(tuning, width_hz=float(np.clip(tuning.width_hz, 200, rate_hz)))
        room_hz = (rate_hz - tuning.width_hz) / 2
        excess_hz = tuning.centre_hz - float(np.clip(tuning.centre_hz, -room_hz, room_hz))
        tuning = replace(tuning, offset_hz=tuning.offset_hz - excess_hz)
        band = (channels, rate_hz, tuning.width_hz, tuning.centre_hz)
        source, passband = RelaySource(self.relay), native.passband(*band, interleaved=True)
        low_rate_hz = rate_hz / passband.decimation()
        nuller: Any
        if self.array and tuning.look_az_deg is not None:
            aim = (self.array, (self.frequency_hz or 0) + tuning.centre_hz, tuning.look_az_deg)
            nuller = native.beamformer(
                *aim, interleaved=True, sample_rate_hz=low_rate_hz, report_interval=4096
            )
        elif tuning.bursts:
            nuller = native.burst_combiner(channels, low_rate_hz, True)
        else:
            nuller = passband_combiner(*band, interleaved=True)
        antenna = native.weight_applier(np.eye(channels)[0], interleaved=True)
        separator = native.separator(channels, 0, low_rate_hz, True)
        sound = demodulator(tuning.mode, low_rate_hz, tuning.width_hz)

        self.stop()
        graph = self._graph = gr.top_block()
        self.tuning, self.statuses, self.heard = tuning, {}, min(self.heard, NULLED)
        # Before 3.10.7, blocks.selector takes from its slower inputs what they have yet to give.
        self._switch = blocks.multiply_matrix_cc(self._choice(), gr.TPP_DONT)
        graph.connect(source, passband, antenna, (self._switch, ANTENNA))
        feed = source if isinstance(nuller, passband_combiner) else passband
        graph.connect(feed, nuller, (self._switch, NULLED))
        graph.connect(passband, separator)
        for port in range(channels):
            graph.connect((separator, port), (self._switch, FIRST_SOURCE + port))
        graph.connect(self._switch, sound, self.recorder)
        if self._speaker:
            graph.connect(sound, self._speaker)
        self._kept = [source, sound, nuller, self._watch(passband)]
        for name, block in (("nuller", nuller), ("separator", separator)):
            self._kept.append(Listener(partial(self.statuses.__setitem__, name)))
            graph.msg_connect(block, "status", self._kept[-1], "in")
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
        signatures, channels = self.signatures(), self._latest.snapshots()[:, :-1]
        return np.sum(abs(channels @ np.linalg.pinv(signatures)) ** 2, 0) / max(len(channels), 1)

    def weights(self) -> Complexes | None:
        """Of unit length: the one set that best explains what is heard."""
        both = self._latest.snapshots().astype(complex)
        if len(both) < 256 or not both[:, -1].any():
            return None
        weights = np.linalg.lstsq(both[:, :-1], both[:, -1], rcond=1e-6)[0].conj()
        return weights / np.linalg.norm(weights)

    def gain_db(self, weights: Complexes) -> float:
        """By how much these weights lower the interference and noise of channel 0.

        What is left in the output is measured beside the passband, where the signal is not.
        """
        x = self._latest.snapshots()[:, :-1].astype(complex)
        y, tuning = x @ weights.conj(), self.tuning
        unwanted = np.mean(abs(x[:, 0] - y * np.vdot(y, x[:, 0]) / np.vdot(y, y)) ** 2)
        left = np.linalg.eigvalsh(x.T @ x.conj() / len(x))[0]
        cycles, spectra = short_spectra(self.relay.snapshots() @ weights.conj(), 4096)
        powers = np.mean(abs(spectra) ** 2, axis=0) * tuning.width_hz / self.sample_rate_hz
        beside = np.zeros(len(cycles), bool)
        for side in side_offsets(self.sample_rate_hz, tuning.width_hz, tuning.centre_hz):
            beside |= abs(cycles * self.sample_rate_hz - side) < tuning.width_hz / 2
        left = np.median(powers[beside]) if beside.any() else left
        return float(decibels(unwanted) - decibels(left))

    def _choice(self) -> list[list[bool]]:
        return [[port == self.heard for port in range(FIRST_SOURCE + self.relay.channels)]]

    def _watch(self, passband: Any) -> Latest:
        """Keeps the channels, and after them what is heard."""
        channels = self.relay.channels
        split = blocks.vector_to_streams(_SAMPLE, channels)
        joint = blocks.streams_to_vector(_SAMPLE, channels + 1)
        self._latest = Latest(channels + 1, 8192)
        widen_buffers(split, 2**17)
        self._graph.connect(passband, split)
        for port in range(channels):
            self._graph.connect((split, port), (joint, port))
        self._graph.connect(self._switch, (joint, channels))
        self._graph.connect(joint, self._latest)
        return self._latest
