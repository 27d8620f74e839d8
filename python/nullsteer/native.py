"""The compiled blocks and kernels."""

from __future__ import annotations

import importlib

from .installation import explain_import_failure

try:
    importlib.import_module("gnuradio.gr")
    module = importlib.import_module("._native", __package__)
except ImportError as error:
    raise ImportError(f"gnuradio.nullsteer cannot load: {explain_import_failure(error)}") from error

beamformer = module.beamformer
burst_combiner = module.burst_combiner
channel_aligner = module.channel_aligner
coupling_compensator = module.coupling_compensator
d3ls_estimator = module.d3ls_estimator
passband = module.passband
sense_canceller = module.sense_canceller
separator = module.separator
weight_applier = module.weight_applier
