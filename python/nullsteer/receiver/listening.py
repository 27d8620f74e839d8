"""A receiver that plays one of its passbands at a time, for a view that tunes it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..blocks.demodulator import MODES
from ..blocks.probes import Latest
from ..errors import InputError
from ..io.saved_weights import read_saved
from ..model.geometry import Complexes
from .monitor import Monitor
from .receiver import Receiver
from .settings import LEAST_WIDTH_HZ, NO_CUE, PassbandSettings, Settings
from .settings_file import read_settings, write_settings

SPEAKER = "audio://"
_SNAPSHOTS_KEPT = 2**18
_USUAL = vars(PassbandSettings())
_OF_THE_OUTPUT = ("name", "output", "output_format", "skip_silence", "save_weights")


class Listening(Receiver):
    """`stored` are the passbands to choose from. Their own outputs are left alone."""

    def __init__(self, settings: Settings) -> None:
        self.stored, self.chosen = list(settings.passbands), 0
        first = _for_listening(self.stored[0], None)
        super().__init__(replace(settings, passbands=(first,), most_tracks=1, is_keyed=False))
        self.input_names = settings.input  # as they are saved
        self._latest = Latest(self.input.channels, _SNAPSHOTS_KEPT)
        self.input.attach(self.channels, self._latest)
        self._chain = self.chain(first.name)
        self.monitor = Monitor(self._chain, self.input, self.array)
        self.recorder = self.monitor.recorder
        self.no_speaker = ""
        try:
            self.tune(output=SPEAKER)
        except InputError as error:
            self.no_speaker = f"{error}; Record still saves the sound"

    @property
    def heard(self) -> PassbandSettings:
        return self._chain.settings

    @property
    def mode(self) -> str:
        return self.heard.demodulate or "fm"

    @property
    def width_hz(self) -> float:
        return self._chain.stream.width_hz or MODES[self.mode].width_hz

    @property
    def carrier_offset_hz(self) -> float:
        return self._chain.stream.offset_hz - MODES[self.mode].centre_of(0, self.width_hz)

    def tune(self, **changes: Any) -> None:
        """Fields of the passband that is heard."""
        self.apply(replace(self.present, passbands=(replace(self.heard, **changes),)))

    def move(self, carrier_offset_hz: float, width_hz: float, mode: str) -> None:
        """To the nearest passband that the input holds. What was learned elsewhere is let go."""
        feed, kind = self.input, MODES[mode]
        rate_hz = feed.rate_for("listening")
        width_hz = float(np.clip(width_hz, LEAST_WIDTH_HZ, rate_hz))
        centre_hz, room_hz = kind.centre_of(carrier_offset_hz, width_hz), (rate_hz - width_hz) / 2
        carrier_offset_hz += float(np.clip(centre_hz, -room_hz, room_hz)) - centre_hz
        self.tune(
            **self._placed(carrier_offset_hz, width_hz, mode),
            **{key: _USUAL[key] for key in ("frozen", "weights", "decimate")},
            source=0 if self.heard.separate else None,
        )

    def set_radio(self, **flags: Any) -> None:
        """Its `frequency_hz` or its `gain_db`."""
        self.apply(replace(self.present, flags=replace(self.present.flags, **flags)))

    def choose(self, index: int) -> None:
        """Another of the stored passbands. The one that is left keeps its changes."""
        left = self._as_stored()
        self._hear(left if index == self.chosen else self.stored[index])
        self.stored[self.chosen], self.chosen = left, index

    def save_settings(self, path: Path) -> None:
        self.stored[self.chosen] = self._as_stored()
        write_settings(path, self.whole_settings(tuple(self.stored)))

    def whole_settings(self, passbands: tuple[PassbandSettings, ...]) -> Settings:
        """For `run`, which plays a recording once."""
        flags = replace(self.present.flags, loop=False, real_time=False)
        return replace(self.present, input=self.input_names, flags=flags, passbands=passbands)

    def load_settings(self, path: Path) -> None:
        """Its passbands, and a radio's frequency and gain. The input stays."""
        loaded, flags = read_settings(path), self.present.flags
        if self.input.can_retune and loaded.flags.frequency_hz:
            flags = replace(flags, frequency_hz=loaded.flags.frequency_hz)
        if self.input.can_set_gain and loaded.flags.gain_db is not None:
            flags = replace(flags, gain_db=loaded.flags.gain_db)
        first = _for_listening(loaded.passbands[0], self.heard.output)
        self.apply(replace(self.present, flags=flags, passbands=(first,)))
        self.stored, self.chosen = list(loaded.passbands), 0

    def load_weights(self, path: Path) -> None:
        """Saved weights bring their passband."""
        changes = NO_CUE | {"weights": path}
        if (saved := read_saved(path)) and (band := saved.weights.passband):
            is_placed = saved.weights.frequency_hz and self.input.frequency_hz
            centre_hz = (
                saved.weights.frequency_hz - self.input.frequency() if is_placed else band.offset_hz
            )
            carrier_hz = centre_hz - MODES[self.mode].centre_of(0, band.width_hz)
            changes |= self._placed(carrier_hz, band.width_hz, self.mode) | {"decimate": None}
        self.tune(**changes)

    def snapshots(self, count: int) -> Complexes:
        """The latest of the whole band, aligned as the pipeline has aligned them."""
        delays = np.asarray(self._chain.summary.latest.get("delays_samples", [0]), int)
        x = self._latest.snapshots(count + np.ptp(delays))
        times = np.arange(-delays.min(), len(x) - delays.max())
        return x[times[:, None] + delays, np.arange(x.shape[1])] if delays.any() else x

    def stop(self) -> None:
        try:
            super().stop()
        finally:
            with suppress(InputError):
                self.recorder.end()

    def _placed(self, carrier_offset_hz: float, width_hz: float, mode: str) -> dict[str, Any]:
        centre_hz, heard = self.input.frequency_hz, self.heard
        return {
            "tune_hz": centre_hz and round(centre_hz + carrier_offset_hz, 3),
            "offset_hz": None if centre_hz else carrier_offset_hz,
            "width_hz": width_hz,
            "demodulate": mode,
            "pitch_hz": heard.pitch_hz if mode == "cw" else None,
            "deemphasis_us": heard.deemphasis_us if mode == self.mode else None,
            "fixed_gain_db": heard.fixed_gain_db if MODES[mode].has_gain else None,
        }

    def _hear(self, stored: PassbandSettings) -> None:
        self.tune(**vars(_for_listening(stored, self.heard.output)))

    def _as_stored(self) -> PassbandSettings:
        """With its own name and output, and with no sound if it had none."""
        was = self.stored[self.chosen]
        own = {key: getattr(was, key) for key in _OF_THE_OUTPUT} | {"output": was.output or SPEAKER}
        if was.output and not was.demodulate:
            band = self.heard.band()
            place = band and {
                "tune_hz": band.tune_hz,
                "offset_hz": None if band.tune_hz else band.offset_hz,
            }
            silent = ("demodulate", "pitch_hz", "deemphasis_us", "fixed_gain_db", "volume_db")
            own |= (
                {key: _USUAL[key] for key in silent} | (place or {}) | {"width_hz": self.width_hz}
            )
            if _for_listening(was, self.heard.output) == self.heard:
                return was
        own["skip_silence"] = was.skip_silence and self.heard.squelch_db is not None
        return replace(self.monitor.repeatable(), **own, frozen=False, one_antenna=False)


def _for_listening(stored: PassbandSettings, output: str | None) -> PassbandSettings:
    own = {key: _USUAL[key] for key in _OF_THE_OUTPUT} | {"output": output}
    return replace(stored, **own, demodulate=stored.demodulate or "fm")
