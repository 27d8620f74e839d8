"""What is known of the channels that feed a receiver."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import native
from ..errors import InputError
from ..model.array import Array
from ..model.geometry import SPEED_OF_LIGHT, Complexes, Reals


class Feed:
    """The rate and the frequency follow the stream while a receiver runs on it."""

    def __init__(
        self, name: str, channels: int, sample_rate_hz: float | None, frequency_hz: float | None
    ) -> None:
        self.name, self.channels = name, channels
        self.sample_rate_hz, self.frequency_hz = sample_rate_hz, frequency_hz
        self.length: int | None = None
        self.is_live = False  # it cannot wait for an output
        self.waits_for_files = False  # even so
        self.is_paced = False  # it comes by a clock of its own
        self.is_endless = True
        self.picked: tuple[int, tuple[int, ...]] | None = None
        self.mismatch: tuple[Reals, Complexes] | None = None  # what an aligner takes out

    @property
    def can_retune(self) -> bool:
        return False

    def set_radio(self, frequency_hz: float | None = None, gain_db: Any = None) -> None:
        setting = "frequency" if frequency_hz and not self.can_retune else "gain"
        raise InputError(f"the {setting} of {self.name} cannot be set")

    def frequency(self) -> float:
        if not self.frequency_hz:
            raise InputError(f"{self.name} does not give its radio frequency; add --frequency HZ")
        return self.frequency_hz

    def rate_for(self, purpose: str) -> float:
        if not self.sample_rate_hz:
            raise InputError(
                f"{purpose} needs the sample rate, which {self.name} lacks; add --rate HZ"
            )
        return self.sample_rate_hz

    def crossing_samples(self, positions_m: Reals) -> float:
        """What a wave takes to cross these antennas."""
        size_m = float(np.linalg.norm(np.ptp(positions_m, axis=0)))
        return size_m / SPEED_OF_LIGHT * (self.sample_rate_hz or 0)

    def aligner_for(self, array: Array | None) -> Any:
        """The block that takes out the calibration's delays and gains, if it has any."""
        if not (array and array.calibration and array.calibration.receiver):
            return None
        rate_hz = self.rate_for("the calibration")
        aligner = native.channel_aligner(array, self.frequency(), rate_hz, interleaved=True)
        receiver = array.calibration.receiver_at(self.frequency())
        self.mismatch = (receiver.delays_s, receiver.gains) if receiver else None
        return aligner
