"""One passband while it runs: nuller → sound → delivery, with the stream's tags carried along."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ..blocks.base import cut_at_marks
from ..errors import InputError, Notice, notices_of, warn
from ..model.geometry import Complexes
from ..recordings.clock import Moment, later
from ..recordings.recording import Tags, later_by, merged
from .delivery import Delivery
from .feed import Feed
from .nuller import Nuller
from .passband import Stream, stream_of
from .settings import PassbandSettings
from .sound import SilenceSkipper, Sound
from .summary import Summary

# These are about the input, so they do not name the passband that noticed them.
OF_THE_INPUT = (
    *("not_finite", "silent", "stuck", "overload", "impulse"),
    *("dead", "copy", "incoherent", "clipped"),
)
_NO_NOISE = Notice(
    "nothing shows the level of the noise, so the squelch stays open; choose a passband with "
    "room beside it",
    "no_noise",
)


@dataclass(frozen=True)
class Parts:
    """What a passband's settings have been made into."""

    settings: PassbandSettings
    nuller: Nuller
    sound: Sound
    delivery: Delivery | None


def _carried_over(marks: dict[int, Tags]) -> dict[int, Tags]:
    """Those that a stage never reached go onto the first sample of the one in its place."""
    return {0: reduce(merged, (marks[sample] for sample in sorted(marks)), {})}


class Chain:
    def __init__(self, parts: Parts, feed: Feed) -> None:
        self.parts, self._feed = parts, feed
        self.is_named = False  # in its warnings
        self.failure: Exception | None = None  # which has ended it
        # Each gets every piece: of the cue's outputs, of what is delivered, or a status.
        self.on_nulled: list[Callable[[Complexes], object]] = []
        self.on_output: list[Callable[[Any, Tags], object]] = []
        self.on_status: list[Callable[[dict[str, Any]], object]] = []
        output = parts.settings.destination()
        recording = None if feed.is_live or feed.is_endless else feed.name
        self.summary = Summary(self.warn, recording, is_heard=bool(output and output.scheme))
        self._skipper = SilenceSkipper()
        self._nulled = 0  # samples that the nuller has given
        # By the sample of the nuller's output, and of the sound's
        self._marks: dict[int, Tags] = {}
        self._sound_marks: dict[int, Tags] = {}
        self._lost_in = self._lost_out = 0.0
        self._announced = self.stream
        self._moment: Moment | None = None  # of the next sample that is given out
        self._dated: Delivery | None = None  # which has been told the time
        self._apply(None)

    @property
    def settings(self) -> PassbandSettings:
        return self.parts.settings

    @property
    def stream(self) -> Stream:
        design = self.parts.nuller.design
        return stream_of(self._feed, design.band, design.decimation)

    def warn(self, notice: Notice) -> None:
        is_own = self.is_named and notice.code not in OF_THE_INPUT
        warn(f"{self.settings.name}: {notice}" if is_own else str(notice), notice.code)

    def adopt(self, parts: Parts) -> None:
        """What is replaced first gives out what it holds."""
        old = self.parts
        if parts.nuller is not old.nuller:
            if not self.failure:
                old.nuller.remove()
                self.collect(is_finished=True)
            self._marks, self._nulled, self.failure = _carried_over(self._marks), 0, None
            self.summary.latest, self.summary.weights = {}, None
        if parts.sound is not old.sound:
            self.finish_sound()
        self.parts = parts
        self._apply(old)
        if parts.nuller is not old.nuller:
            self._announce({}, is_asked=True)

    def collect(self, is_finished: bool = False) -> None:
        nuller, sound = self.parts.nuller, self.parts.sound
        if self.failure or not (is_finished or nuller.branch.has_output()):
            return
        samples, metered, reports = nuller.take(self._cue_frequency_hz(), is_finished)
        for status, weights in reports:
            self._report(status, weights)
        if not len(samples):
            return
        samples = np.ascontiguousarray(samples[:, : sound.tracks])
        noise = metered[:, 1:].real if len(metered) else None
        if self.settings.one_antenna:
            samples, noise = np.repeat(metered[:, :1], sound.tracks, axis=1), None
        for hear in self.on_nulled:
            hear(samples)
        first, self._nulled = self._nulled, self._nulled + len(samples)
        for sample in sorted(each for each in self._marks if each < self._nulled):
            at = round((sound.taken + max(sample - first, 0)) * sound.ratio)
            self._sound_marks[at] = merged(self._sound_marks.get(at, {}), self._marks.pop(sample))
        self._emit(sound.push(samples, noise))

    def finish_sound(self) -> None:
        self._emit(self.parts.sound.finish())
        self._sound_marks = _carried_over(self._sound_marks)

    def resume(self, lost: int, has_moved: bool) -> None:
        """After its trunk has finished, and the feed says where the radio now is."""
        band = self.parts.nuller.design.band
        moved_to_hz = self._cue_frequency_hz() if has_moved else None
        try:
            self.parts.nuller.resume(band.offset_in(self._feed) if band else 0, lost, moved_to_hz)
        except InputError as error:
            self.warn(Notice(f"the cue is still set for the last frequency: {error}", "retuned"))
        for notice in self._tuning_notices() if has_moved else ():
            self.warn(notice)

    def mark(self, tags: Tags) -> None:
        """The input's, for its next sample. Rounding the total keeps the gaps from drifting."""
        own = {key: tags[key] for key in tags.keys() & {"rx_time", "overdrive"}}
        if "gap" in tags:
            self._lost_in += tags["gap"] / self.stream.decimation * self.parts.sound.ratio
            own["gap"] = max(round(self._lost_in - self._lost_out), 1)
            self._lost_out += own["gap"]
        self._announce(own, is_asked=False)

    def begin_before(self, moment: Moment) -> None:
        """That of the input's next sample. A new branch begins with what its trunk still holds."""
        held_s = self.parts.nuller.branch.taken() / (self._feed.sample_rate_hz or math.inf)
        self._moment = later(moment, -held_s)

    def with_time(self, tags: Tags) -> Tags:
        """For an output that begins with the piece that is being given out."""
        return tags | {"rx_time": self._moment} if self._moment else tags

    def at_volume(self, samples: Any) -> Any:
        if not (self.parts.sound.is_sound and self.settings.volume_db):
            return samples
        return np.clip(samples * np.float32(10 ** (self.settings.volume_db / 20)), -1, 1)

    def notices(self) -> list[Notice]:
        """Those that hold now."""
        delivery = self.parts.delivery
        failures = (self.failure, delivery and delivery.failure)
        found = [Notice(str(each), "failed") for each in failures if each]
        return found + self._tuning_notices() + notices_of(self.summary.latest)

    def _apply(self, old: Parts | None) -> None:
        settings, nuller = self.settings, self.parts.nuller
        is_new = not old or old.nuller is not nuller
        self.parts.sound.set_squelch(settings.squelch_db)
        self.summary.sources.asked = settings.source
        nuller.branch.keep_source(settings.source)
        if settings.frozen != bool(old and not is_new and old.settings.frozen):
            nuller.branch.set_frozen(settings.frozen)
        if is_new and self._tuning_notices():
            self.resume(0, has_moved=True)

    def _cue_stream(self) -> Stream:
        return stream_of(self._feed, None, 1) if self.parts.nuller.design.after else self.stream

    def _cue_frequency_hz(self) -> float:
        return self._cue_stream().frequency_hz or 0

    def _tuning_notices(self) -> list[Notice]:
        band, stream = self.parts.nuller.design.band, self.stream
        if not band or band.is_within(self._feed):
            return []
        place = f"{(stream.frequency_hz or stream.offset_hz) / 1e6:.10g} MHz"
        sentence = f"the radio was retuned away from {place}; the output is silent until it returns"
        return [Notice(sentence, "out_of_band")]

    def _announce(self, tags: Tags, is_asked: bool) -> None:
        """Adds the frequency and the rate if they are news. Sound has no use for what was asked."""
        stream, was, is_sound = self.stream, self._announced, self.parts.sound.is_sound
        has_moved = not math.isclose(stream.frequency_hz or 0, was.frequency_hz or 0, rel_tol=1e-13)
        if has_moved and not (is_sound and is_asked):
            tags["rx_freq"] = stream.frequency_hz
        if stream.sample_rate_hz != was.sample_rate_hz and not is_sound:
            tags["rx_rate"] = stream.sample_rate_hz
        self._announced = stream
        sample, early = divmod(self.parts.nuller.branch.taken(), -stream.decimation)
        if tags:
            tags = later_by(tags, -early / (self._feed.sample_rate_hz or math.inf))
            self._marks[-sample] = merged(self._marks.get(-sample, {}), tags)

    def _report(self, status: dict[str, Any], weights: Any) -> None:
        design = self.parts.nuller.design
        notices = [n for n in notices_of(status) if not (design.is_designed and n.code == "stale")]
        if self._tuning_notices():
            notices = [each for each in notices if each.code != "silent"]
        elif self.settings.squelch_db is not None and not design.after:
            is_heard = status["method"] != "none" and status["output_power_db"] > -999
            notices += [_NO_NOISE] * (is_heard and "sinr_db" not in status)
        status["warnings"] = [str(each) for each in notices]
        status["warning_codes"] = [each.code for each in notices]
        last = status["offset"] + status["samples"] - 1
        for each in status.get("occurrences", ()):
            sample = min(max(math.floor(each["sample"] + 0.5), status["offset"]), last)
            self._marks.setdefault(sample, {})["occurrence"] = each
        self.summary.add(status, weights, self._cue_stream().sample_rate_hz)
        for hear in self.on_status:
            hear(status)

    def _pass_time(self, samples: int) -> None:
        rate_hz = self.parts.sound.rate_hz
        if self._moment and samples:
            self._moment = later(self._moment, samples / rate_hz) if rate_hz else None

    def _emit(self, samples: Any) -> None:
        settings, sound, delivery = self.settings, self.parts.sound, self.parts.delivery
        for piece, tags in cut_at_marks(samples, sound.given - len(samples), self._sound_marks):
            self._pass_time(tags.get("gap", 0))
            self._moment = tags.get("rx_time", self._moment)
            for hear in self.on_output:
                hear(piece, tags)
            if delivery is not self._dated:
                tags, self._dated = self.with_time(tags), delivery
            self._pass_time(len(piece))
            if not delivery:
                continue
            piece = self.at_volume(piece)
            pieces = [(piece, tags)]
            if settings.skip_silence:
                pieces = list(self._skipper.push(piece, tags, sound.rate_hz or 0))
            for each in pieces:
                delivery.put(*each)
