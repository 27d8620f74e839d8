"""Makes a passband's parts from its settings, and keeps those that a change does not touch."""

from __future__ import annotations

from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model.array import Array
from .chain import Parts
from .delivery import Delivery
from .feed import Feed
from .nuller import Nuller, Trunks
from .outputs import Content, deliver
from .passband import stream_of
from .plans import Design, design
from .settings import NO_CUE, PassbandSettings
from .sound import Sound

# The nuller follows these as it runs, or knows them only as its passband.
_NOT_PLANNED = (
    *("name", "tune_hz", "offset_hz", "width_hz", "source", "frozen", "save_weights"),
    *("one_antenna", "demodulate", "pitch_hz", "deemphasis_us", "fixed_gain_db", "squelch_db"),
    *("skip_silence", "volume_db", "output", "output_format"),
)


@dataclass
class Assembly:
    feed: Feed
    array: Array | None
    meters: bool = False  # every passband, even one that does not need it
    most_tracks: int | None = None

    def __post_init__(self) -> None:
        self.trunks = Trunks(self.feed)
        self.uses_bank = False
        self.frozen_weights: dict[str, Path] = {}  # by name, for passbands that begin frozen

    def parts(
        self,
        settings: PassbandSettings,
        old: Parts | None,
        undo: ExitStack,
        may_wait: bool = False,
        is_forced: bool = False,
    ) -> Parts:
        """`undo` gets what takes the new ones away again. If `is_forced`, the nuller is new, and
        the output is left to refuse another rate.
        """
        delivery = old.delivery if old and old.settings.output == settings.output else None
        if old and delivery and old.settings.output_format != settings.output_format:
            raise InputError(f"{delivery.name} is open in another format; name a new output")
        is_thawed = old and old.nuller.design.is_recalled and not settings.frozen
        is_kept = old and not is_thawed and self._planned(old.settings) == self._planned(settings)
        if old and is_kept and not is_forced:
            nuller = old.nuller
        else:
            held_hz = old.sound.rate_hz if old and delivery and not settings.demodulate else None
            nuller = Nuller(
                self._design(settings, held_hz, may_wait), self.trunks, self.feed, self.uses_bank
            )
            undo.callback(nuller.remove)

        stream = stream_of(self.feed, nuller.design.band, nuller.design.decimation)
        outputs = (
            1 if settings.separate and settings.source is not None else nuller.branch.outputs()
        )
        tracks = min(outputs, self.most_tracks or outputs)
        is_same = old and nuller is old.nuller and tracks == old.sound.tracks
        if old and is_same and Sound.shaping(old.settings) == Sound.shaping(settings):
            sound = old.sound
        else:
            sound = Sound(settings, stream, tracks)

        if old and delivery:
            if not is_forced:
                _require_fit(delivery, old.sound, sound)
        elif output := settings.destination():
            length = None if settings.skip_silence else stream.length
            centre_hz = None if sound.is_sound else stream.frequency_hz
            length = length and int(length * sound.ratio)
            content = Content(tracks, sound.rate_hz, centre_hz, length, not stream.width_hz)
            delivery = deliver(output, content, self.feed)
            undo.callback(delivery.close)
        return Parts(settings, nuller, sound, delivery)

    def _is_metered(self, settings: PassbandSettings) -> bool:
        is_heard = settings.demodulate or settings.squelch_db is not None
        return bool(self.meters or is_heard or settings.one_antenna)

    def _planned(self, settings: PassbandSettings) -> tuple[Any, ...]:
        rest = {key: value for key, value in vars(settings).items() if key not in _NOT_PLANNED}
        return settings.band(), self._is_metered(settings), rest

    def _design(self, settings: PassbandSettings, held_hz: float | None, may_wait: bool) -> Design:
        """An output that is open keeps its rate, if the passband allows it."""
        more = (self.feed, self.array, self._is_metered(settings), may_wait)
        if path := self.frozen_weights.get(settings.name):
            recalled = design(replace(settings, **NO_CUE | {"weights": path}), *more)
            return replace(recalled, is_recalled=True)
        factor = (self.feed.sample_rate_hz or 0) / held_hz if held_hz else 0
        if settings.band() and not settings.decimate and factor and factor % 1 < 1e-9:
            with suppress(InputError):
                return design(replace(settings, decimate=round(factor)), *more)
        return design(settings, *more)


def _require_fit(delivery: Delivery, old: Sound, new: Sound) -> None:
    if (old.is_sound, old.tracks) != (new.is_sound, new.tracks):
        raise InputError(f"{delivery.name} is open for another kind of stream; name a new output")
    if not delivery.can_hold(new.rate_hz):
        raise InputError(
            f"{delivery.name} holds {old.rate_hz:,.10g} samples a second, and cannot change to "
            f"{new.rate_hz:,.10g}; name a new output"
        )
