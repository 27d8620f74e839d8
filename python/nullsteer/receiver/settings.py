"""A receiver's settings as values, and the checks that need no input."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

from ..blocks.demodulator import MODES
from ..errors import InputError, warn
from ..io.output import check_output
from ..io.saved_weights import require_json_name
from ..io.text import about, shown
from .destination import Destination, destination
from .passband import Passband, checked_passband
from .sources import InputFlags

MOST_PASSBANDS = 256
LEAST_WIDTH_HZ = 100.0  # in a view
CUES = """say which signal you want, with one of these:
  --whole-band            you want them all, without the hash or jammer that covers them
  --tune HZ --width HZ    it lives on this frequency, and the interference is wider
  --bursts                it comes in bursts, and the interference is always on
  --sense N[,N]           these antennas hear the interference, but not the signal
  --known FILE            it holds this preamble, pilot or spreading code
  --signature GAINS       it has these complex gains on the channels
  --look AZ --array FILE  it comes from this direction
  --method power-inversion  it lies under the noise, as GNSS does
or use `nullsteer separate` to get every source"""
_BEAMFORMERS_OWN = ("look_deg", "method", "block", "bands", "null_deg", "hold_deg", "tolerance_deg")
_UNITS = ("_hz", "_db", "_deg", "_us", "_s")
_LOUDEST_DB, _SQUELCHES_DB = 40, (0, 80)

Directions = tuple[tuple[float, float], ...]


def flag_of(key: str) -> str:
    stem = next((key.removesuffix(unit) for unit in _UNITS if key.endswith(unit)), key)
    return "--" + stem.replace("_", "-")


@dataclass(frozen=True)
class PassbandSettings:
    """Each field is a flag of `run` or `separate`, with its unit. Angles are native."""

    name: str = ""
    tune_hz: float | None = None
    offset_hz: float | None = None
    width_hz: float | None = None
    decimate: int | None = None

    look_deg: Directions = ()
    whole_band: bool = False
    bursts: bool = False
    sense: tuple[int, ...] | None = None
    known: Path | None = None
    known_rate_hz: float | None = None
    signature: tuple[complex, ...] | None = None
    weights: Path | None = None
    separate: bool = False
    sources: int | None = None
    method: str = "auto"
    block: int | None = None
    bands: int | None = None
    null_deg: Directions = ()
    hold_deg: tuple[float, ...] = ()
    tolerance_deg: float = 5.0
    source: int | None = None
    freeze_after_s: float | None = None
    frozen: bool = False
    save_weights: Path | None = None
    one_antenna: bool = False

    demodulate: str | None = None
    pitch_hz: float | None = None
    deemphasis_us: float | None = None
    fixed_gain_db: float | None = None
    squelch_db: float | None = None
    skip_silence: bool = False
    volume_db: float = 0.0
    output: str | None = None
    output_format: str | None = None

    def band(self) -> Passband | None:
        """With a demodulator the settings give the carrier, or else it is the input's centre."""
        place = (self.tune_hz, self.offset_hz, self.width_hz, self.decimate)
        if not self.demodulate:
            return checked_passband(*place)
        mode, offset_hz = MODES[self.demodulate], self.offset_hz
        width_hz = self.width_hz or mode.width_hz
        if offset_hz is not None or not self.tune_hz:
            offset_hz = mode.centre_of(offset_hz or 0, width_hz)
        tune_hz = self.tune_hz and mode.centre_of(self.tune_hz, width_hz)
        band = checked_passband(tune_hz, offset_hz, width_hz, self.decimate)
        return band and replace(band, is_implied=all(value is None for value in place))

    def destination(self) -> Destination | None:
        if self.output is None:
            return None
        return destination(self.output, self.output_format, self.demodulate)

    def targets(self) -> list[Path | str]:
        """What it writes to, and no other passband may."""
        output = self.destination()
        shared = output and (output.scheme == "audio" or output.name.endswith(":0"))
        own = (output.files() or [output.name]) if output and not shared else []
        return [*own, *filter(None, [self.save_weights])]

    def cue(self) -> str:
        """The flag that leads."""
        is_aimed = (self.look_deg or self.method != "auto") and not self.weights
        given = {
            "look": is_aimed,
            "whole-band": self.whole_band,
            "bursts": self.bursts,
            "sense": self.sense,
            "known": self.known,
            "signature": self.signature is not None,
            "separate": self.separate,
            "weights": self.weights,
        }
        named = [name for name, value in given.items() if value]
        if len(named) > 1:
            first = "method" if named[0] == "look" and not self.look_deg else named[0]
            raise InputError(f"--{first} and --{named[1]} both choose the signal; give only one")
        if not named and not self.band():
            raise InputError(CUES)
        return named[0] if named else "tune"

    def check(self, has_array: bool) -> None:
        """Refuses settings that disagree, and warns of those that have no effect."""
        self.band()
        self._check_output()
        if self.known_rate_hz and not self.known:
            raise InputError("--known-rate is the rate of a waveform; add --known FILE")
        self._check_cue(has_array)
        if self.save_weights:
            require_json_name(self.save_weights)
            check_output(self.save_weights)

    def _check_cue(self, has_array: bool) -> None:
        cue = self.cue()
        if self.weights and self.source is not None:
            raise InputError("--source and --weights both choose the signal; give only one")
        if self.whole_band and self.source is not None:
            raise InputError("--whole-band keeps every signal, so --source has none to choose")
        if self.weights and self.save_weights:
            raise InputError("--weights fixes the weights, so --save-weights has none to save")
        if self.weights:
            self._warn_unused(("freeze_after_s",), "--weights fixes the weights")
        if not self.separate:
            self._warn_unused(("sources",), "they are not separated")
        if cue != "look":
            why = "--weights fixes the weights" if self.weights else "no direction is given"
            self._warn_unused(_BEAMFORMERS_OWN, why)
        elif not self.look_deg and self.method != "power-inversion":
            raise InputError(
                f"the method '{self.method}' needs the signal's direction; add --look AZ"
            )
        elif self.look_deg and not has_array:
            raise InputError("--look needs to know where the antennas are; add --array FILE")

    def _check_output(self) -> None:
        output, mode = self.destination(), MODES.get(self.demodulate or "")
        if self.skip_silence and self.squelch_db is None:
            raise InputError("--skip-silence needs the squelch to find it; add --squelch DB")
        if self.skip_silence and output and output.scheme:
            raise InputError(f"{output.scheme}:// cannot skip time; leave out --skip-silence")
        if not _SQUELCHES_DB[0] <= (self.squelch_db or 0) <= _SQUELCHES_DB[1]:
            raise InputError("--squelch is the SINR that opens it, from 0 to 80 dB; 6 suits speech")
        if self.volume_db > _LOUDEST_DB:
            raise InputError(f"--volume can be up to {_LOUDEST_DB} dB")
        applies = {
            "volume_db": mode,
            "pitch_hz": self.demodulate == "cw",
            "deemphasis_us": mode and mode.deemphasis_us,
            "fixed_gain_db": mode and mode.has_gain,
        }
        why = f"the mode is {self.demodulate}" if mode else "there is no --demodulate"
        self._warn_unused(tuple(key for key, is_used in applies.items() if not is_used), why)

    def _warn_unused(self, keys: tuple[str, ...], why: str) -> None:
        for key in keys:
            if getattr(self, key) != getattr(PassbandSettings, key):
                warn(f"{flag_of(key)} has no effect, since {why}")


PASSBAND_KEYS = tuple(each.name for each in fields(PassbandSettings))
# Every key that belongs to one cue, at its default
NO_CUE = {
    key: getattr(PassbandSettings, key)
    for key in (
        *("whole_band", "bursts", "sense", "known", "known_rate_hz", "signature", "weights"),
        *("separate", "sources", "source", "frozen", "freeze_after_s", *_BEAMFORMERS_OWN),
    )
}
RADIO_KEYS = ("frequency_hz", "gain_db", "gains_db")  # of the input, all that can change


@dataclass(frozen=True)
class Settings:
    input: tuple[str, ...] = ()
    flags: InputFlags = field(default_factory=InputFlags)
    array: Path | None = None
    calibration: Path | None = None
    compensation: str = "full"
    passbands: tuple[PassbandSettings, ...] = ()
    origin: Path | None = None  # the file that they came from
    is_keyed: bool = False  # they came as keys, so a refusal names keys and not flags
    most_tracks: int | None = None  # of each passband's outputs

    def files_written(self) -> list[tuple[str, Path]]:
        """Each with its flag."""
        written = []
        for each in self.passbands:
            with about(f"passband {shown(each.name)}") if self.is_keyed else nullcontext():
                output = each.destination()
            written += [("--output", path) for path in (output.files() if output else ())]
            written += [("--save-weights", each.save_weights)] if each.save_weights else []
        return written
