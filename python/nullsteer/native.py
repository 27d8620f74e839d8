"""The compiled blocks and kernels."""

from __future__ import annotations

import importlib

from .installation import explain_import_failure

try:
    importlib.import_module("gnuradio.gr")
    importlib.import_module("._native", __package__)
except ImportError as error:
    raise ImportError(f"gnuradio.nullsteer cannot load: {explain_import_failure(error)}") from error

from . import _native

module = _native
band_combiner = _native.band_combiner
beamformer = _native.beamformer
burst_combiner = _native.burst_combiner
channel_aligner = _native.channel_aligner
coupling_compensator = _native.coupling_compensator
d3ls_estimator = _native.d3ls_estimator
known_combiner = _native.known_combiner
passband = _native.passband
passband_combiner = _native.passband_combiner
sense_canceller = _native.sense_canceller
separator = _native.separator
signature_combiner = _native.signature_combiner
weight_applier = _native.weight_applier
