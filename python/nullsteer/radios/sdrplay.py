"""An SDRplay's gain. Its two stages are reductions, and both of an RSPduo's tuners share them."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import SettingError

STAGES = {"IFGR", "RFGR"}
_LEAST_DB, _MOST_DB = -20, 48
_LEAST_IF_REDUCTION_DB, _IF_SPAN_DB = 20, 39
# The RSPduo's reduction in each state of its LNA that all bands have, up to each frequency
_LNA_REDUCTIONS_DB = {
    60e6: (0, 6, 12, 18, 37, 42, 61),
    420e6: (0, 6, 12, 18, 20, 26, 32),
    1000e6: (0, 7, 13, 19, 20, 27, 33),
    float("inf"): (0, 6, 12, 20, 26, 32, 38),
}


def stages_for(gains_db: Sequence[float], frequency_hz: float) -> dict[str, int]:
    """The LNA sets the noise figure, so it gives up only what the IF stage cannot."""
    gain_db, *others = set(gains_db)
    if others:
        raise SettingError("its driver gives both tuners one gain; use --gain")
    if not _LEAST_DB <= gain_db <= _MOST_DB:
        raise SettingError(f"its gain lies from {_LEAST_DB} to {_MOST_DB} dB, not {gain_db:g}")
    steps_db = next(steps for top_hz, steps in _LNA_REDUCTIONS_DB.items() if frequency_hz < top_hz)
    reduction_db = round(_MOST_DB - gain_db)
    state = next(n for n, step in enumerate(steps_db) if reduction_db - step <= _IF_SPAN_DB)
    return {"RFGR": state, "IFGR": _LEAST_IF_REDUCTION_DB + reduction_db - steps_db[state]}
