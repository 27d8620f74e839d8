"""The blocks' mathematics on NumPy arrays of (time, channel), with no flowgraph."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import pmt
from numpy.typing import ArrayLike

from . import native
from .errors import ArgumentError, InputError, warn
from .io.array_file import AnyArray, as_array
from .io.text import shown
from .model.geometry import Complexes


class Beamformed(NamedTuple):
    output: Complexes
    # The block's status messages, with the weights under "weights".
    # Those are (band, channel), from the lowest frequency up, where no one set stands for them.
    reports: list[dict[str, Any]]

    @property
    def weights(self) -> Complexes:
        """w in y = wᴴx, at the end of the samples."""
        if not self.reports or "weights" not in self.reports[-1]:
            raise InputError("only beamform gives weights, and only for one sample or more")
        return self.reports[-1]["weights"]


class Selected(NamedTuple):
    samples: Complexes
    sample_rate_hz: float


def beamform(
    samples: ArrayLike,
    array: AnyArray,
    frequency_hz: float,
    look_az_deg: float | None = None,
    look_el_deg: float = 0.0,
    **options: Any,
) -> Beamformed:
    """What the beamformer block makes of these samples. It takes the same options."""
    given, aim = as_snapshots(samples), (array, frequency_hz, look_az_deg, look_el_deg)
    output, reports = _run(native.module.beamform, given, *aim, **options)
    return Beamformed(
        output[:, 0] if output.shape[1] == 1 else output, _read(reports, given.shape[1])
    )


def d3ls_weights(
    samples: ArrayLike,
    array: AnyArray,
    frequency_hz: float,
    look_az_deg: float,
    look_el_deg: float = 0.0,
    **options: Any,
) -> Complexes:
    """Each snapshot's weights, as the D3LS estimator block gives them."""
    aim = (array, frequency_hz, look_az_deg, look_el_deg)
    return _run(native.module.d3ls_weights, as_snapshots(samples), *aim, **options)


def align(
    samples: ArrayLike, array: AnyArray, frequency_hz: float, sample_rate_hz: float
) -> Complexes:
    """What the channel aligner makes of these samples, by the array's calibration."""
    samples, calibration = as_snapshots(samples), as_array(array).calibration
    receiver = calibration.receiver_at(frequency_hz) if calibration else None
    if receiver is None:
        return np.asarray(samples, dtype=np.complex64)
    return native.module.align(samples, receiver.delays_s * sample_rate_hz, receiver.gains)


def select_passband(
    samples: ArrayLike,
    sample_rate_hz: float,
    width_hz: float,
    offset_hz: float = 0.0,
    decimation: int = 0,
) -> Selected:
    """What the passband block makes of these samples, which may also be one channel's vector."""
    is_vector = np.ndim(samples) == 1
    given = as_snapshots(np.asarray(samples)[:, None] if is_vector else samples)
    output, rate_hz = _passbands(given, sample_rate_hz, width_hz, [offset_hz], decimation)
    return Selected(output[:, 0] if is_vector else output, rate_hz)


def _passbands(
    given: Complexes, rate_hz: float, width_hz: float, offsets_hz: list[float], decimation: int
) -> Selected:
    output, decimation, warnings = _run(
        native.module.select_passbands, given, rate_hz, width_hz, offsets_hz, decimation
    )
    for warning in warnings:
        warn(warning)
    return Selected(output, rate_hz / decimation)


def side_offsets(sample_rate_hz: float, width_hz: float, offset_hz: float) -> list[float]:
    """The centres of the bands on each side of a passband, as far as the input holds them."""
    # Their edges lie where the passband's own filter has stopped.
    sides = (offset_hz - 1.125 * width_hz, offset_hz + 1.125 * width_hz)
    return [side for side in sides if 2 * abs(side) + width_hz <= sample_rate_hz]


def combine_passband(
    samples: ArrayLike,
    sample_rate_hz: float,
    width_hz: float,
    offset_hz: float = 0.0,
    decimation: int = 0,
) -> Beamformed:
    """What lives in a passband, without what also shows beside it. It is decimated too."""
    given = as_snapshots(samples)
    select_passband(given[:0], sample_rate_hz, width_hz, offset_hz, decimation)  # for its checks
    sides = side_offsets(sample_rate_hz, width_hz, offset_hz)
    bands, rate_hz = _passbands(given, sample_rate_hz, width_hz, [offset_hz, *sides], decimation)
    return _one_stream(native.module.combine_passband, bands, given.shape[1], rate_hz, len(sides))


def combine_bursts(samples: ArrayLike, sample_rate_hz: float = 0.0) -> Beamformed:
    """The bursts, each at its own time, without what is always on. A rate of 0 is unknown."""
    given = as_snapshots(samples)
    return _one_stream(native.module.combine_bursts, given, given.shape[1], sample_rate_hz)


def cancel_sensed(
    samples: ArrayLike, sense: int | Sequence[int], sample_rate_hz: float = 0.0
) -> Beamformed:
    """What the other channels hear and the `sense` channels do not."""
    given, channels = as_snapshots(samples), np.atleast_1d(sense).tolist()
    return _one_stream(native.module.cancel_sensed, given, given.shape[1], channels, sample_rate_hz)


def separate(samples: ArrayLike, sources: int = 0, sample_rate_hz: float = 0.0) -> Beamformed:
    """An output of (time, source). With 0 `sources` they are counted."""
    given = as_snapshots(samples)
    output, statuses = _run(native.module.separate, given, given.shape[1], sources, sample_rate_hz)
    reports = [pmt.to_python(status) for status, _ in statuses]
    for report in reports:
        report["signatures"] = np.reshape(report.get("signatures", ()), (-1, given.shape[1]))
    found = max((len(report["signatures"]) for report in reports), default=0)
    return Beamformed(output[:, : sources or found], reports)


def as_snapshots(samples: ArrayLike, channels: int | None = None) -> Complexes:
    if isinstance(samples, str | PathLike):
        raise ArgumentError("the samples are a NumPy array; read_recording gives a file's")
    try:
        given = np.asarray(samples)
    except ValueError:
        raise InputError("the samples must be (time, channel), with rows of one length") from None
    if given.dtype.kind not in "biufc":
        raise ArgumentError("the samples must be numbers, as (time, channel)")
    if given.ndim != 2 or channels not in (None, given.shape[1]):
        wanted = f" with {channels} channels" * bool(channels)
        raise InputError(
            f"the samples must be (time, channel){wanted}, but their shape is {given.shape}"
        )
    return given


def _run(kernel: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    try:
        return kernel(*arguments, **options)
    except TypeError as error:
        if "incompatible function arguments" not in str(error):
            raise
        given = ", ".join(shown(each) for each in arguments[1:] if not hasattr(each, "response"))
        raise ArgumentError(f"one of these is not the kind of number expected: {given}") from None


def _read(statuses: list[tuple[Any, list[complex]]], channels: int) -> list[dict[str, Any]]:
    shape = (-1, channels)
    return [
        pmt.to_python(status)
        | ({"weights": np.reshape(weights, shape).squeeze()} if weights else {})
        for status, weights in statuses
    ]


def _one_stream(
    kernel: Callable[..., Any], given: Complexes, channels: int, *settings: Any
) -> Beamformed:
    output, statuses = _run(kernel, given, channels, *settings)
    return Beamformed(output[:, 0], _read(statuses, channels))
