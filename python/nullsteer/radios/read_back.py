"""Drivers log a value that they refuse, or take the nearest, and go on. So each is read back."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..errors import SettingError, warn

# A synthesiser's steps are far finer than this. What is further off was refused.
_LEAST_MISS_HZ, _LEAST_MISS = 100.0, 1e-5


def tuned(
    tune: Callable[[float], Sequence[float]], frequency_hz: float, earlier_hz: float | None
) -> float:
    """Where the radio is. `tune` gives each channel's frequency, which is 0 if it cannot say."""
    found = [float(each) or frequency_hz for each in tune(frequency_hz)]
    worst_hz = max(found, key=lambda each: abs(each - frequency_hz))
    if abs(worst_hz - frequency_hz) <= max(_LEAST_MISS_HZ, _LEAST_MISS * frequency_hz):
        return found[0]
    if earlier_hz:
        tune(earlier_hz)
    raise SettingError(
        f"it cannot tune to {frequency_hz / 1e6:.10g} MHz; "
        f"asked for that, it gave {worst_hz / 1e6:.10g} MHz"
    )


def check_gain(asked_db: float, found_db: float) -> None:
    if abs(found_db - asked_db) > 1:
        warn(f"the radio took a gain of {found_db:g} dB, not {asked_db:g}")


def check_rate(asked_hz: float, found_hz: float) -> None:
    if abs(found_hz / asked_hz - 1) > 1e-4:
        warn(f"the radio took a rate of {found_hz / 1e6:.7g} MS/s, not {asked_hz / 1e6:.7g}")


def check_bandwidth(asked_hz: float, found_hz: float) -> None:
    if found_hz and abs(found_hz / asked_hz - 1) > 0.1:
        warn(f"the radio took a bandwidth of {found_hz / 1e6:.4g} MHz, not {asked_hz / 1e6:.4g}")
