"""Adaptive nulling for mutually coupled antenna arrays.

The names below are the public interface. Each is imported on first use, which keeps the command
line quick to start.
"""

from __future__ import annotations

import importlib
from typing import Any

_HOMES = {
    "errors": ("InputError", "InputWarning"),
    "model.array": ("Array",),
    "model.angles": ("from_azimuth", "to_azimuth", "to_sector"),
    "model.wires": ("Wire",),
    "io.array_file": ("load_array", "make_array"),
    "sim.scene": ("ReceiverErrors", "Scene", "Source"),
    "sim.scene_file": ("load_scene",),
    "sim.synthesis": ("simulate",),
    "doa.bearings": ("Bearing", "Bearings"),
    "directions": ("find_directions",),
    "kernels": (
        *("align", "beamform", "d3ls_weights", "select_passband"),
        *("cancel_sensed", "combine_bursts", "combine_passband", "separate"),
    ),
    "native": (
        "beamformer",
        "burst_combiner",
        "channel_aligner",
        "coupling_compensator",
        "d3ls_estimator",
        "passband",
        "sense_canceller",
        "separator",
        "weight_applier",
    ),
    "blocks.passband_combiner": ("passband_combiner",),
    "blocks.demodulator": ("demodulator",),
    "blocks.rtl_tcp_sink": ("rtl_tcp_sink",),
    "blocks.direction_finder": ("direction_finder",),
    "blocks.live_calibrator": ("live_calibrator",),
    "blocks.null_steerer": ("null_steerer",),
    "blocks.kraken_source": ("kraken_source",),
    "blocks.radios": ("usrp_source",),
    "blocks.soapy_source": ("soapy_source",),
    "views.bearings": ("bearing_sink",),
    "views.pattern": ("pattern_sink",),
    "views.status": ("status_sink",),
    "blocks.scene_source": ("scene_source",),
    "blocks.recording_source": ("recording_source",),
    "blocks.recording_sink": ("recording_sink",),
}
__all__ = sorted(["design", *(name for names in _HOMES.values() for name in names)])


def __getattr__(name: str) -> Any:
    if name == "design":
        return importlib.import_module(".design", __name__)
    for home, names in _HOMES.items():
        if name in names:
            if home.startswith(("blocks", "views", "kernels")):
                importlib.import_module(".native", __name__)  # it explains its own failure
            return getattr(importlib.import_module(f".{home}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
