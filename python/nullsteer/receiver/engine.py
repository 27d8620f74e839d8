"""All the passbands of one stream. It takes samples on one thread, and changes on any."""

from __future__ import annotations

import math
import os
import threading
import time
from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from ..blocks.base import cut_at_marks
from ..errors import InputError, Notice, warn
from ..io.text import about, shown
from ..model.geometry import Complexes
from ..recordings.clock import Clock
from ..recordings.recording import Tags
from .assembly import Assembly
from .chain import Chain, Parts
from .delivery import Delivery
from .nuller import Trunks
from .saved import save
from .settings import PassbandSettings

# An output that is ended or replaced gets this long to give its reader what is still queued.
LINGER_S = 2.0


class Engine:
    def __init__(self, assembly: Assembly, is_named: bool) -> None:
        """If `is_named`, each warning and refusal names its passband."""
        self.assembly, self.feed, self.is_named = assembly, assembly.feed, is_named
        self.chains: dict[str, Chain] = {}
        self.lock = threading.RLock()
        self.position = self.gaps = self.lost = self.retunes = 0
        self.clock = Clock(self.feed.sample_rate_hz)
        self.busy_s = 0.0  # the time that the samples have taken
        self.is_concluded = False
        # Each gets every piece of the channels with its tags, and must not keep the array.
        self.on_input: list[Callable[[Complexes, Tags], object]] = []
        self._reported: set[Delivery] = set()

    @property
    def deliveries(self) -> list[Delivery]:
        return [each for chain in [*self.chains.values()] if (each := chain.parts.delivery)]

    @property
    def is_unheard(self) -> bool:
        """Whether every passband had an output, and all of those have ended."""
        chains = [*self.chains.values()]
        return bool(chains) and all(
            chain.parts.delivery
            and (chain.failure or chain.parts.delivery.has_ended)
            and not chain.on_output
            for chain in chains
        )

    def set_passbands(
        self,
        wanted: Sequence[PassbandSettings],
        set_radio: Callable[[], None] | None = None,
        new_names: Mapping[str, str] | None = None,
        may_wait: Container[str] = (),
    ) -> None:
        """All of it happens, or none. A passband is known by its name, or has one of `new_names`
        by its old one. Those that `may_wait` for the radio, as all do after `set_radio`, can lie
        outside the input.
        """
        with self.lock:
            names = new_names or {}
            present = {name: chain for name, chain in self.chains.items() if name not in names}
            present |= {new: self.chains[old] for old, new in names.items()}
            _require_apart(wanted, [replace(n.settings, name=name) for name, n in present.items()])
            with ExitStack() as undo:
                self.assembly.uses_bank = len(wanted) > 1
                made = [
                    self._parts(n, present.get(n.name), undo, bool(set_radio) or n.name in may_wait)
                    for n in wanted
                ]
                if set_radio:
                    set_radio()
                undo.pop_all()
            before, chains = self.deliveries, {}
            for parts in made:
                if chain := present.get(parts.settings.name):
                    chain.adopt(parts)
                chains[parts.settings.name] = chain = chain or self._new_chain(parts)
                chain.is_named = self.is_named
            for chain in set(self.chains.values()) - set(chains.values()):
                _retire(chain)
            self.chains = chains
            ended = set(before) - set(self.deliveries)
            self._reported -= ended
        for delivery in ended:
            if failure := delivery.complete(time.monotonic() + LINGER_S):
                warn(str(failure), "failed")

    def take(self, snapshots: Complexes, marks: dict[int, Tags]) -> None:
        """The marks count from the stream's first sample."""
        with self.lock:
            began_at = time.monotonic()
            for piece, tags in cut_at_marks(snapshots, self.position, marks):
                if tags:
                    self._heed(tags)
                for hear in self.on_input:
                    hear(piece, tags)
                self.assembly.trunks.push(piece)
                self.position += len(piece)
                for chain in self.chains.values():
                    chain.collect()
            self._report_failures()
            self.busy_s += time.monotonic() - began_at

    def finish(self) -> None:
        """Gives out all that is held. What comes later is not joined to it."""
        with self.lock:
            self._break_off()
            for chain in self._running():
                sound = chain.parts.sound.anew()
                chain.adopt(Parts(chain.settings, chain.parts.nuller, sound, chain.parts.delivery))
                chain.resume(0, has_moved=False)

    def conclude(self, is_hurried: bool) -> None:
        """After finish(): waits for the outputs, and publishes the files. Raises any failure."""
        deadline = time.monotonic() + LINGER_S if is_hurried else None
        for delivery in self.deliveries:
            delivery.end()
        failures = []
        # Files first, since a second Ctrl-C may come while a reader is waited for.
        for chain in sorted(self.chains.values(), key=_has_reader):
            try:
                with self._naming(chain.settings):
                    self._conclude(chain, deadline)
            except InputError as error:
                chain.failure = error
                failures.append(error)
        self.is_concluded = True
        if len(failures) > 1:
            raise InputError(f"{failures[0]}; and {len(failures) - 1} more of the passbands failed")
        if failures:
            raise failures[0]

    def salvage(self, error: BaseException) -> None:
        """After the input has failed."""
        try:
            self.finish()
        finally:
            for number, delivery in enumerate(self.deliveries):
                delivery.salvage(InputError() if number else error)

    def close(self) -> None:
        for delivery in self.deliveries:
            delivery.close()

    def release(self) -> None:
        """Frees the kernels, since GNU Radio keeps a Python block for good. The reports stay."""
        with self.lock:
            for chain in self.chains.values():
                chain.parts.nuller.release()
            self.assembly.trunks = Trunks(self.feed)

    def save_weights(self, chain: Chain, path: Path) -> None:
        save(path, chain.summary.weights, self.feed, self.assembly.array, chain.parts.sound.tracks)

    @contextmanager
    def _naming(self, settings: PassbandSettings) -> Iterator[None]:
        with about(f"passband {shown(settings.name)}") if self.is_named else nullcontext():
            yield

    def _running(self) -> list[Chain]:
        return [chain for chain in self.chains.values() if not chain.failure]

    def _new_chain(self, parts: Parts) -> Chain:
        chain = Chain(parts, self.feed)
        if moment := self.clock.at(self.position):
            chain.begin_before(moment)
        return chain

    def _parts(
        self, settings: PassbandSettings, chain: Chain | None, undo: ExitStack, may_wait: bool
    ) -> Parts:
        if chain and chain.settings == settings:
            return chain.parts
        with self._naming(settings):
            settings.check(has_array=self.assembly.array is not None)
            is_forced = bool(chain and chain.failure)
            return self.assembly.parts(
                settings, chain.parts if chain else None, undo, may_wait, is_forced
            )

    def _conclude(self, chain: Chain, deadline: float | None) -> None:
        delivery = chain.parts.delivery
        if delivery:
            delivery.drain(deadline)
        if not (delivery and delivery.failure):
            chain.summary.require_source()
        if delivery:
            delivery.publish()
            for notice in delivery.notices(
                chain.stream.decimation > 1 or chain.parts.sound.is_sound
            ):
                chain.warn(notice)
        if failure := chain.failure or (delivery and delivery.failure):
            raise failure
        if chain.settings.save_weights:
            self.save_weights(chain, chain.settings.save_weights)

    def _report_failures(self) -> None:
        """Where the others run on, it would be hours before the end said so."""
        for chain in self.chains.values() if len(self.chains) > 1 else ():
            delivery = chain.parts.delivery
            if delivery and delivery.failure and delivery not in self._reported:
                self._reported.add(delivery)
                chain.warn(Notice(f"{delivery.failure}; the other passbands go on", "failed"))

    def _break_off(self) -> None:
        self.assembly.trunks.finish()
        for chain in self._running():
            chain.collect(is_finished=True)

    def _heed(self, tags: Tags) -> None:
        feed, lost = self.feed, tags.get("gap", 0)
        self.clock.mark(self.position, tags)
        rate_hz, frequency_hz = feed.sample_rate_hz, tags.get("rx_freq", feed.frequency_hz)
        has_new_rate = bool(rate_hz) and not math.isclose(
            tags.get("rx_rate", rate_hz), rate_hz or 0, rel_tol=1e-6
        )
        if has_new_rate and not self.position:
            has_new_rate = False
            sentence = f"the stream gives its rate as {tags['rx_rate']:,.10g} Hz"
            warn(f"{sentence}, but {rate_hz:,.10g} Hz is used, as was set", "other_rate")
        # Learning where the radio has been all along breaks nothing.
        has_moved = bool(feed.frequency_hz) and frequency_hz != feed.frequency_hz
        has_filters = any(chain.parts.nuller.design.band for chain in self._running())
        if is_broken := has_moved or has_new_rate or (lost and has_filters):
            self._break_off()
        feed.frequency_hz = frequency_hz
        self.gaps, self.lost = self.gaps + bool(lost), self.lost + lost
        self.retunes += has_moved and self.position > 0
        if has_new_rate:
            self._follow_rate(tags["rx_rate"])
        for chain in self._running():
            if is_broken and not has_new_rate:
                chain.resume(lost, has_moved)
            chain.mark(tags)

    def _follow_rate(self, rate_hz: float) -> None:
        was_hz, self.feed.sample_rate_hz = self.feed.sample_rate_hz, rate_hz
        warn(f"the sample rate changed from {was_hz:,.10g} to {rate_hz:,.10g} Hz", "other_rate")
        if self.feed.mismatch:
            warn("the calibration's delays are for the earlier sample rate", "calibration")
        self.assembly.trunks = Trunks(self.feed)
        for chain in self._running():
            try:
                with ExitStack() as undo:
                    parts = self.assembly.parts(chain.settings, chain.parts, undo, True, True)
                    undo.pop_all()
                chain.adopt(parts)
            except InputError as error:
                _retire(chain)
                chain.failure = InputError(f"the sample rate changed, and now {error}")
                if len(self.chains) > 1:
                    chain.warn(Notice(str(chain.failure), "failed"))


def _has_reader(chain: Chain) -> bool:
    delivery = chain.parts.delivery
    return bool(delivery and not delivery.file)


def _retire(chain: Chain) -> None:
    if not chain.failure:
        chain.parts.nuller.remove()
        chain.collect(is_finished=True)
        chain.finish_sound()


def _require_apart(wanted: Sequence[PassbandSettings], present: Sequence[PassbandSettings]) -> None:
    """A new passband would replace what a present one has just written."""
    for name, count in Counter(each.name for each in wanted).items():
        if count > 1:
            raise InputError(f"two passbands are named {shown(name)}; rename one")
    writers: dict[str, str] = {}
    for each in (*present, *wanted):
        for target in each.targets():
            key = os.path.realpath(target) if isinstance(target, Path) else target
            if (other := writers.setdefault(key, each.name)) != each.name:
                raise InputError(
                    f"the passbands {shown(other)} and {shown(each.name)} both write to {target}; "
                    "give each its own"
                )
