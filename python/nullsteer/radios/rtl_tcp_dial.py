"""What an rtl_tcp client's request comes to: a rate, a shift, and perhaps a retune of the radio."""

from __future__ import annotations

import math
from collections.abc import Callable

from .rtl_tcp import Request

_MOST_RATE_HZ, _MOST_RATIO, _MOST_PPM = 25e6, 4000, 1000
# A retune can cost seconds, so it is not worth it for the last of a band, which rolls off anyway.
_SPARED_SHARE = 0.04


class Dial:
    """One client's. What cannot be met is reported, and its earlier setting stays."""

    def __init__(
        self, retune: Callable[[float], None] | None, report: Callable[[str], None]
    ) -> None:
        self._retune, self._report = retune, report
        self._rate_hz: int | None = None
        self._scale, self._shift_hz = 1.0, 0.0
        self._weighed: tuple[float, float] | None = None  # the last frequency and rate
        self._awaited_hz: float | None = None

    def tuning(self, asked: Request, rate_hz: float, centre_hz: float) -> tuple[float, float]:
        """The client's rate, and the shift, for a stream with this rate and centre."""
        self._take_correction(asked.correction_ppm)
        own_hz = self._rate_for(asked.rate_hz, rate_hz) * self._scale
        if asked.frequency_hz is None:
            self._shift_hz = centre_hz * (self._scale - 1)
            return own_hz, self._shift_hz
        shift_hz = asked.frequency_hz * self._scale - centre_hz
        place = f"the client asks for {asked.frequency_hz / 1e6:.9g} MHz"
        if not centre_hz:
            self._report(f"{place}, but the stream's frequency is unknown")
        elif abs(shift_hz) < max(rate_hz, own_hz) / 2:
            self._shift_hz = shift_hz
        elif not self._retune:
            low, high = ((centre_hz + side * rate_hz / 2) / 1e6 for side in (-1, 1))
            self._report(
                f"{place}, but the stream holds {low:.9g} to {high:.9g} MHz; "
                "its tuning stays as it was"
            )
        return own_hz, self._shift_hz

    def move_radio(self, asked: Request, rate_hz: float, centre_hz: float) -> None:
        """Once for each request that the band lacks, so that it does not fight another program."""
        if not (self._retune and centre_hz and asked.frequency_hz):
            return
        own_hz, _ = self.tuning(asked, rate_hz, centre_hz)
        wanted_hz = round(asked.frequency_hz * self._scale)
        # The client may have gone back while the radio was on its way.
        if self._awaited_hz and math.isclose(centre_hz, self._awaited_hz, rel_tol=1e-5):
            self._weighed = self._awaited_hz = None
        room_hz = abs(rate_hz - own_hz) / 2 + _SPARED_SHARE * min(rate_hz, own_hz)
        if self._weighed != (wanted_hz, own_hz) and abs(wanted_hz - centre_hz) > room_hz:
            is_there = math.isclose(centre_hz, wanted_hz, rel_tol=1e-5)
            self._awaited_hz = None if is_there else wanted_hz
            self._retune(wanted_hz)
        self._weighed = (wanted_hz, own_hz)

    def _take_correction(self, ppm: int) -> None:
        """A dongle that is told its crystal is fast tunes lower, and samples more slowly."""
        if abs(ppm) <= _MOST_PPM:
            self._scale = 1 / (1 + 1e-6 * ppm)
        else:
            self._report(f"the client's correction of {ppm:,} ppm is not applied; it is too large")

    def _rate_for(self, asked_hz: int | None, rate_hz: float) -> float:
        lowest, highest = rate_hz / _MOST_RATIO, min(_MOST_RATE_HZ, _MOST_RATIO * rate_hz)
        met = (n for n in (asked_hz, self._rate_hz) if n and lowest <= n <= max(highest, rate_hz))
        self._rate_hz = next(met, None)
        own_hz = self._rate_hz or rate_hz
        if asked_hz not in (None, own_hz):
            self._report(
                f"the client's rate of {asked_hz:,} Hz cannot be met; it gets {own_hz:,.10g}"
            )
        return own_hz
