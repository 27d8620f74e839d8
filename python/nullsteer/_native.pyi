# The compiled blocks and kernels.

from collections.abc import Sequence
from typing import Any

from gnuradio import gr
from numpy.typing import ArrayLike

from .io.array_file import AnyArray
from .model.geometry import Complexes
from .model.weights import Weights

_Direction = float | tuple[float, float]
_Messages = list[tuple[dict[str, Any], tuple[dict[str, Any], Any]]]  # each status, with its weights

version: str
pybind11_version: str

class d3ls_options:
    block: int
    form: str
    taps: int
    constraint_offsets_deg: list[float]

class beamformer_options(d3ls_options):
    method: str
    sample_rate_hz: float
    look_tolerance_deg: float
    bands: int
    nulls: list[_Direction]
    more_looks: list[_Direction]
    report_interval: int

class _Modelled(gr.basic_block):
    def set_frequency(self, frequency_hz: float) -> None: ...
    def set_array(self, array: AnyArray) -> None: ...

class _Adaptive(gr.basic_block):
    def set_frozen(self, frozen: bool) -> None: ...
    def frozen(self) -> bool: ...

class _Choosing(_Adaptive):
    def set_source(self, source: int) -> None: ...
    def source(self) -> int: ...

class _Aimed(_Modelled, _Adaptive):
    def set_look(self, look_az_deg: float, look_el_deg: float = 0.0) -> None: ...

class _Windowed(gr.basic_block):
    def latency(self) -> int: ...

class beamformer(_Aimed, _Windowed, _Choosing):
    def __init__(
        self,
        array: AnyArray,
        frequency_hz: float,
        look_az_deg: float | None = None,
        look_el_deg: float = 0.0,
        interleaved: bool = False,
        frozen: bool = False,
        source: int = -1,
        **options: Any,
    ) -> None: ...
    def set_options(self, **changes: Any) -> None: ...
    def look(self) -> tuple[float, float] | None: ...
    def frequency(self) -> float: ...

class d3ls_estimator(_Aimed):
    def __init__(
        self,
        array: AnyArray,
        frequency_hz: float,
        look_az_deg: float,
        look_el_deg: float = 0.0,
        interleaved: bool = False,
        frozen: bool = False,
        **options: Any,
    ) -> None: ...

class coupling_compensator(_Modelled):
    def __init__(
        self,
        array: AnyArray,
        frequency_hz: float,
        elevation_deg: float = 0.0,
        interleaved: bool = False,
    ) -> None: ...
    def set_elevation(self, elevation_deg: float) -> None: ...

class channel_aligner(_Modelled):
    def __init__(
        self, array: AnyArray, frequency_hz: float, sample_rate_hz: float, interleaved: bool = False
    ) -> None: ...
    def set_mismatch(self, delays_samples: ArrayLike, gains: ArrayLike) -> None: ...

class weight_applier(gr.basic_block):
    def __init__(
        self,
        weights: ArrayLike | Weights,
        streamed: bool = False,
        interleaved: bool = False,
        output: int = 0,
    ) -> None: ...
    def set_weights(self, weights: ArrayLike | Weights) -> None: ...
    def weights(self) -> list[complex]: ...

class _Tunable(_Windowed):
    def set_offset(self, offset_hz: float) -> None: ...
    def set_width(self, width_hz: float) -> None: ...
    def set_frequency(self, frequency_hz: float) -> None: ...
    def offset(self) -> float: ...
    def width(self) -> float: ...
    def decimation(self) -> int: ...

class passband(_Tunable):
    def __init__(
        self,
        channels: int,
        sample_rate_hz: float,
        width_hz: float,
        offset_hz: float = 0.0,
        decimation: int = 0,
        frequency_hz: float = 0.0,
        hold_frequency: bool = False,
        interleaved: bool = False,
    ) -> None: ...

class passband_combiner(_Tunable, _Choosing):
    def __init__(
        self,
        channels: int,
        sample_rate_hz: float,
        width_hz: float,
        offset_hz: float = 0.0,
        decimation: int = 0,
        frequency_hz: float = 0.0,
        hold_frequency: bool = False,
        interleaved: bool = False,
        frozen: bool = False,
        source: int = -1,
    ) -> None: ...

class contrast_combiner(_Windowed, _Choosing):
    def __init__(self, channels: int, sides: int, sample_rate_hz: float = 0.0) -> None: ...

class band_combiner(_Windowed, _Adaptive):
    def __init__(
        self, channels: int, sample_rate_hz: float, interleaved: bool = False, frozen: bool = False
    ) -> None: ...

class burst_combiner(_Windowed, _Choosing):
    def __init__(
        self,
        channels: int,
        sample_rate_hz: float = 0.0,
        interleaved: bool = False,
        frozen: bool = False,
        source: int = -1,
    ) -> None: ...

class sense_canceller(_Windowed, _Choosing):
    def __init__(
        self,
        channels: int,
        sense: Sequence[int],
        sample_rate_hz: float = 0.0,
        interleaved: bool = False,
        frozen: bool = False,
        source: int = -1,
    ) -> None: ...

class known_combiner(_Windowed, _Choosing):
    def __init__(
        self,
        channels: int,
        waveform: ArrayLike,
        sample_rate_hz: float = 0.0,
        interleaved: bool = False,
        frozen: bool = False,
        source: int = -1,
    ) -> None: ...

class signature_combiner(_Windowed, _Choosing):
    def __init__(
        self,
        signature: ArrayLike,
        sample_rate_hz: float = 0.0,
        interleaved: bool = False,
        frozen: bool = False,
        source: int = -1,
    ) -> None: ...

class separator(_Windowed, _Choosing):
    def __init__(
        self,
        channels: int,
        sources: int = 0,
        sample_rate_hz: float = 0.0,
        interleaved: bool = False,
        frozen: bool = False,
        source: int = -1,
    ) -> None: ...

# The rest serves the package itself, whose functions of the same names are the public ones.

class plan:
    def __init__(
        self,
        cue: str,
        channels: int,
        sample_rate_hz: float,
        band: tuple[float, float, int, float, bool] | None = None,
        sense: Sequence[int] = (),
        sources: int = 0,
        stored: Sequence[tuple[ArrayLike, ArrayLike, bool]] = (),
        delays: Sequence[int] = (),
        harmless_delay: float = 0.0,
        freeze_after_s: float | None = None,
        signature: ArrayLike = (),
    ) -> None: ...
    def expect(self, waveform: ArrayLike, period: float) -> None: ...
    def steer(
        self,
        array: AnyArray,
        frequency_hz: float,
        azimuth_deg: float | None,
        elevation_deg: float,
        **options: Any,
    ) -> None: ...
    def keep_source(self, source: int | None) -> None: ...
    def meter(self) -> None: ...
    def leave_channels(self) -> None: ...
    def decimation(self) -> int: ...
    def run(self, samples: ArrayLike) -> tuple[Complexes, _Messages]: ...

class branch:
    def outputs(self) -> int: ...
    def taken(self) -> int: ...
    def has_output(self) -> bool: ...
    def take(self, frequency_hz: float) -> tuple[Complexes, Complexes, _Messages]: ...
    def resume(self, offset_hz: float, lost: int) -> None: ...
    def retune(self, frequency_hz: float) -> None: ...
    def set_frozen(self, is_frozen: bool) -> None: ...
    def keep_source(self, source: int | None) -> None: ...

class trunk:
    def __init__(self, channels: int, sample_rate_hz: float) -> None: ...
    def add(self, plan: plan, uses_bank: bool) -> branch: ...
    def remove(self, branch: branch) -> None: ...
    def push(self, samples: ArrayLike) -> None: ...
    def finish(self) -> None: ...

class sound_settings:
    def __init__(
        self,
        detector: str,
        sample_rate_hz: float,
        width_hz: float,
        highest_hz: float = 0.0,
        shift_hz: float = 0.0,
        deemphasis_s: float = 0.0,
        is_flat: bool = False,
        fixed_gain: float | None = None,
    ) -> None: ...

class demodulator:
    def __init__(self, settings: sound_settings) -> None: ...
    def set_squelch(self, sinr: float | None) -> None: ...
    def is_open(self) -> bool: ...
    def push(self, samples: ArrayLike, noise: ArrayLike | None) -> Any: ...
    def finish(self) -> Any: ...

class demodulator_block:
    def __init__(self, settings: sound_settings) -> None: ...

class resampler:
    def __init__(self, pass_edge: float, stop_edge: float, step: float) -> None: ...
    def set_step(self, step: float) -> None: ...
    def push(self, samples: ArrayLike) -> Any: ...

class pipeline(_Windowed, _Choosing):
    def __init__(self, plan: plan) -> None: ...

def d3ls_weights(
    samples: ArrayLike,
    array: AnyArray,
    frequency_hz: float,
    azimuth_deg: float,
    elevation_deg: float,
    /,
    **options: Any,
) -> Complexes: ...
def align(samples: ArrayLike, delays_samples: ArrayLike, gains: ArrayLike, /) -> Complexes: ...
def select_passband(
    samples: ArrayLike, rate_hz: float, width_hz: float, offset_hz: float, decimation: int, /
) -> tuple[Complexes, int, list[tuple[str, str]]]: ...
def parse_look(
    message: Any, azimuth_deg: float, elevation_deg: float, /
) -> tuple[float, float]: ...
def channel_faults(covariance: ArrayLike, /) -> list[tuple[int, str, str]]: ...
def clipped_share(channel: ArrayLike, /) -> float: ...
def find_delays(samples: ArrayLike, explained: float, /) -> list[int]: ...
def is_gain_step(changes: ArrayLike, /) -> bool: ...
def count_sources(rising_powers: ArrayLike, snapshots: float, /) -> int: ...
def background(
    covariances: ArrayLike, snapshots: float, sample_rate_hz: float, /
) -> tuple[list[Any], list[int]]: ...
def method_names() -> list[str]: ...
def vector_targets() -> list[str]: ...
def force_vector_target(name: str, /) -> None: ...
