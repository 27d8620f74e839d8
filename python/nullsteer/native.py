"""The compiled blocks and kernels."""

from __future__ import annotations

import importlib

module = importlib.import_module("._native", __package__)

beamformer = module.beamformer
channel_aligner = module.channel_aligner
coupling_compensator = module.coupling_compensator
d3ls_estimator = module.d3ls_estimator
weight_applier = module.weight_applier
