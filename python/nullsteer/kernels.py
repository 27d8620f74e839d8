"""The blocks' mathematics on NumPy arrays of (time, channel), with no flowgraph."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pmt
from numpy.typing import ArrayLike

from . import native
from .errors import warn
from .model.array import Array
from .model.geometry import Complexes


class Beamformed(NamedTuple):
    output: Complexes
    # The block's status messages, each with the weights of that moment under "weights".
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
