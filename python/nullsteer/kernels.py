"""The blocks' mathematics on NumPy arrays of (time, channel), with no flowgraph."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pmt
from numpy.typing import ArrayLike

from . import native
from .errors import InputError, warn
from .model.array import Array
from .model.geometry import Complexes


class Beamformed(NamedTuple):
    output: Complexes
    # The block's status messages, a beamformer's with its weights under "weights".
    # Those are (band, channel), from the lowest frequency up, where no one set stands for them.
    reports: list[dict[str, Any]]


class Selected(NamedTuple):
    samples: Complexes
    sample_rate_hz: float


def beamform(
    samples: ArrayLike,
    array: Array,
    frequency_hz: float,
    look_az_deg: float | None = None,
    look_el_deg: float = 0.0,
    **options: Any,
) -> Beamformed:
    """What the beamformer block makes of these samples. It takes the same options."""
    output, reports = native.module.beamform(
        samples, array, frequency_hz, look_az_deg, look_el_deg, **options
    )
    return Beamformed(
        output[:, 0] if output.shape[1] == 1 else output,
        [
            {**pmt.to_python(status), "weights": np.reshape(weights, (-1, len(array))).squeeze()}
            for status, weights in reports
        ],
    )


def d3ls_weights(
    samples: ArrayLike,
    array: Array,
    frequency_hz: float,
    look_az_deg: float,
    look_el_deg: float = 0.0,
    **options: Any,
) -> Complexes:
    """Each snapshot's weights, as the D3LS estimator block gives them."""
    return native.module.d3ls_weights(
        samples, array, frequency_hz, look_az_deg, look_el_deg, **options
    )


def align(
    samples: ArrayLike, array: Array, frequency_hz: float, sample_rate_hz: float
) -> Complexes:
    """What the channel aligner makes of these samples, by the array's calibration."""
    receiver = array.calibration.receiver_at(frequency_hz) if array.calibration else None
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
    given = np.asarray(samples)
    is_vector = given.ndim == 1
    output, decimation, warnings = native.module.select_passband(
        given[:, None] if is_vector else given, sample_rate_hz, width_hz, offset_hz, decimation
    )
    for warning in warnings:
        warn(warning)
    return Selected(output[:, 0] if is_vector else output, sample_rate_hz / decimation)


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
    given = _snapshots(samples)
    own, rate_hz = select_passband(given, sample_rate_hz, width_hz, offset_hz, decimation)
    sides = [
        native.module.select_passband(given, sample_rate_hz, width_hz, side, decimation)[0]
        for side in side_offsets(sample_rate_hz, width_hz, offset_hz)
    ]
    bands = np.hstack([own, *sides])
    return _one_stream(native.module.combine_passband, bands, own.shape[1], rate_hz, len(sides))


def combine_bursts(samples: ArrayLike, sample_rate_hz: float = 0.0) -> Beamformed:
    """The bursts, each at its own time, without what is always on. A rate of 0 is unknown."""
    given = _snapshots(samples)
    return _one_stream(native.module.combine_bursts, given, given.shape[1], sample_rate_hz)


def cancel_sensed(
    samples: ArrayLike, sense: int | Sequence[int], sample_rate_hz: float = 0.0
) -> Beamformed:
    """What the other channels hear and the `sense` channels do not."""
    given, channels = _snapshots(samples), np.atleast_1d(sense).tolist()
    return _one_stream(native.module.cancel_sensed, given, given.shape[1], channels, sample_rate_hz)


def separate(samples: ArrayLike, sources: int = 0, sample_rate_hz: float = 0.0) -> Beamformed:
    """An output of (time, source). With 0 `sources` they are counted."""
    given = _snapshots(samples)
    output, statuses = native.module.separate(given, given.shape[1], sources, sample_rate_hz)
    reports = [pmt.to_python(status) for status in statuses]
    for report in reports:
        report["signatures"] = np.reshape(report.get("signatures", ()), (-1, given.shape[1]))
    found = max((len(report["signatures"]) for report in reports), default=0)
    return Beamformed(output[:, : sources or found], reports)


def _snapshots(samples: ArrayLike) -> Complexes:
    if (given := np.asarray(samples)).ndim != 2:
        raise InputError(f"the samples must be (time, channel), but their shape is {given.shape}")
    return given


def _one_stream(kernel: Callable[..., Any], *arguments: Any) -> Beamformed:
    output, statuses = kernel(*arguments)
    return Beamformed(output[:, 0], [pmt.to_python(status) for status in statuses])
