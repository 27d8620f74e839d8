"""What a combiner's status messages add up to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

from ..errors import Notice, has_found, notices_of
from ..io.signature import signature_text
from ..kernels.health import describe_delay
from ..model.pattern import decibels
from .seen_occurrences import SeenOccurrences
from .seen_sources import SeenSources

# For a waveform or a signature that may yet begin
_PATIENCE_S, _USUAL_RATE_HZ = 5.0, 2.4e6


class Summary:
    def __init__(
        self, warn: Callable[[Notice], None], recording: str | None, is_heard: bool
    ) -> None:
        """A `recording` must have the source that is asked for. A source may yet begin, so that it
        is missing is said at once only if the output `is_heard` as it comes.
        """
        self._warn, self._recording = warn, recording
        self._holds_back = bool(recording) and not is_heard
        self._methods: Counter[str] = Counter()
        self._energies = {"input_power_db": 0.0, "output_power_db": 0.0}
        self.latest: dict[str, Any] = {}
        self.signatures: Any = ()  # of separated sources
        self.most_interferers = 0
        self.weights: Any = None  # the last message that held any
        self.sources = SeenSources()
        self._held_back: Notice | None = None
        self._occurrences = SeenOccurrences()
        self._not_found: Notice | None = None
        self._has_found = False

    def require_source(self) -> None:
        """Once the input has ended."""
        if self._recording:
            self.sources.require_asked(self._recording)
        if self._held_back:
            sentence = f"for a part of {self._recording}, {self._held_back}"
            self._warn(Notice(sentence, self._held_back.code))
        if self._not_found and not self._has_found:
            self._warn(self._not_found)

    def add(self, status: dict[str, Any], weights: Any, rate_hz: float | None) -> None:
        earlier, self.latest = self.latest.get("warnings", ()), status
        if weights[1].any():
            self.weights = weights
        self.sources.add(status)
        self._occurrences.add(status)
        self._has_found |= has_found(status)
        self.signatures = max(status.get("signatures", ()), self.signatures, key=len)
        self._methods[status["method"]] += status["samples"]
        self.most_interferers = max(self.most_interferers, status["interferers"])
        for key in self._energies:
            self._energies[key] += status["samples"] * 10 ** (status[key] / 10)
        for warning in notices_of(status):
            if warning.code == "no_such_source" and self._holds_back:
                self._held_back = warning
            elif warning.code == "not_found":
                self._not_found = warning
                patience = _PATIENCE_S * (rate_hz or _USUAL_RATE_HZ)
                if 0 <= status["offset"] - patience < status["samples"]:
                    self._warn(warning)
            elif warning not in earlier:
                self._warn(warning)

    def conditioning_rows(self) -> list[tuple[str, str]]:
        delays = enumerate(self.latest.get("delays_samples", ()))
        return [("aligned", describe_delay(n, delay)) for n, delay in delays if delay]

    def _signature_rows(self) -> list[tuple[str, str]]:
        """A known waveform measures it best, and --signature takes it as it is printed."""
        signature = self.weights[0].get("signature") if self.weights else None
        is_measured = signature is not None and self.latest["method"] == "known"
        return [("signature", signature_text(signature))] if is_measured else []

    def rows(self) -> list[tuple[str, str]]:
        total = self._methods.total()
        if not total:
            return []
        shares = [f"{name} ({count / total:.0%})" for name, count in self._methods.most_common()]
        method = f"{self.latest['method']}: {self.latest['reason']}"
        before, after = (decibels(energy / total) for energy in self._energies.values())
        quieter_db = self.latest["suppression_db"]
        has_counted = "stored" not in self._methods
        side = "below" if quieter_db >= 0 else "above"
        reference = "a plain beam" if "look_az_deg" in self.latest else "channel 0"
        return [
            *self.conditioning_rows(),
            ("method", method if len(shares) == 1 else ", ".join(shares)),
            *self._occurrences.rows(),
            *self._signature_rows(),
            *([("interferers", f"{self.most_interferers} at most")] if has_counted else []),
            ("power", f"{before:.1f} dB on a channel, {after:.1f} dB out"),
            (
                "suppression",
                f"{abs(quieter_db):.1f} dB {side} {reference} at the end, signal and all",
            ),
        ]
