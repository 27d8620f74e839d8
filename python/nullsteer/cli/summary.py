"""What a combiner's status messages add up to."""

from __future__ import annotations

from collections import Counter
from typing import Any

from ..errors import Notice, has_found, notices_of, warn
from ..health import describe_delay
from ..io.signature import signature_text
from ..model.pattern import decibels
from .destination import Destination
from .inputs import Input
from .seen_occurrences import SeenOccurrences
from .seen_sources import SeenSources


class Summary:
    def __init__(self, reference: str = "a plain beam") -> None:
        """`reference` is what the block measures its suppression against."""
        self._reference = reference
        self._methods: Counter[str] = Counter()
        self._energies = {"input_power_db": 0.0, "output_power_db": 0.0}
        self._latest: dict[str, Any] = {}
        self.signatures: Any = ()  # of separated sources
        self._most_interferers = 0
        self._warnings: set[str] = set()
        self.weights: Any = None  # the last message that held any
        self.sources = SeenSources()
        self._recording: str | None = None  # which must have the source that is asked for
        self._holds_back = False
        self._held_back: Notice | None = None
        self._occurrences = SeenOccurrences()
        self._not_found: Notice | None = None
        self._has_found = False

    def expect_source(self, number: int | None, given: Input, output: Destination) -> None:
        """A source may yet begin, so only a listener is told at once that it is missing."""
        self.sources.asked = number
        self._recording = None if given.is_live or given.is_endless else given.name
        self._holds_back = bool(self._recording) and not output.scheme

    def require_source(self) -> None:
        """Once the input has ended."""
        if self._recording:
            self.sources.require_asked(self._recording)
        if self._held_back:
            warn(f"for a part of {self._recording}, {self._held_back}", self._held_back.code)
        if self._not_found and not self._has_found:
            warn(self._not_found)

    def follow(self, given: Input, block: Any) -> None:
        given.listen(block, "status", self.add)
        given.listen(block, "weights", self._keep)

    def _keep(self, message: tuple[dict[str, Any], Any]) -> None:
        if message[1].any():
            self.weights = message

    def add(self, status: dict[str, Any]) -> None:
        self._latest = status
        self.sources.add(status)
        self._occurrences.add(status)
        self._has_found |= has_found(status)
        self.signatures = max(status.get("signatures", ()), self.signatures, key=len)
        self._methods[status["method"]] += status["samples"]
        self._most_interferers = max(self._most_interferers, status["interferers"])
        for key in self._energies:
            self._energies[key] += status["samples"] * 10 ** (status[key] / 10)
        for warning in notices_of(status):
            if warning.code == "no_such_source" and self._holds_back:
                self._held_back = warning
            elif warning.code == "not_found":
                self._not_found = warning  # a listener hears of it from the block's log
            elif warning not in self._warnings:
                self._warnings.add(warning)
                warn(warning)

    def conditioning_rows(self) -> list[tuple[str, str]]:
        delays = enumerate(self._latest.get("delays_samples", ()))
        return [("aligned", describe_delay(n, delay)) for n, delay in delays if delay]

    def _signature_rows(self) -> list[tuple[str, str]]:
        """A known waveform measures it best, and --signature takes it as it is printed."""
        signature = self.weights[0].get("signature") if self.weights else None
        is_measured = signature is not None and self._latest["method"] == "known"
        return [("signature", signature_text(signature))] if is_measured else []

    def rows(self) -> list[tuple[str, str]]:
        total = self._methods.total()
        if not total:
            return []
        shares = [f"{name} ({count / total:.0%})" for name, count in self._methods.most_common()]
        method = f"{self._latest['method']}: {self._latest['reason']}"
        before, after = (decibels(energy / total) for energy in self._energies.values())
        quieter_db = self._latest["suppression_db"]
        has_counted = "stored" not in self._methods
        side = "below" if quieter_db >= 0 else "above"
        return [
            *self.conditioning_rows(),
            ("method", method if len(shares) == 1 else ", ".join(shares)),
            *self._occurrences.rows(),
            *self._signature_rows(),
            *([("interferers", f"{self._most_interferers} at most")] if has_counted else []),
            ("power", f"{before:.1f} dB on a channel, {after:.1f} dB out"),
            (
                "suppression",
                f"{abs(quieter_db):.1f} dB {side} {self._reference} at the end, signal and all",
            ),
        ]
