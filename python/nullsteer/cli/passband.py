"""The flags of a passband: its place, its cue, its sound and its output."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import click

from .. import native
from ..blocks.demodulator import MODES
from ..receiver.destination import FORMATS
from ..receiver.passband import checked_passband
from ..receiver.settings import PassbandSettings
from . import options

Verb = Callable[..., None]


def _together(*flags: Callable[[Verb], Verb]) -> Callable[[Verb], Verb]:
    return lambda verb: functools.reduce(lambda inner, flag: flag(inner), reversed(flags), verb)


# Each flag's name is that of its field in PassbandSettings.
place_flags = _together(
    click.option(
        "--tune", "tune_hz", type=options.HERTZ, help="Keep only a passband at this frequency."
    ),
    click.option(
        "--offset", "offset_hz", type=options.SIGNED_HERTZ, help="Or one this far from the centre."
    ),
    click.option("--width", "width_hz", type=options.HERTZ, help="The passband's full width."),
    click.option(
        "--decimate",
        type=options.COUNT,
        help="Divide the rate by this.  [default: to about twice the width]",
    ),
)
cue_flags = _together(
    click.option(
        "--look",
        "look_deg",
        type=options.DIRECTION,
        multiple=True,
        help="Direction of the wanted signal. Each further one adds an output channel.",
    ),
    click.option(
        "--whole-band", is_flag=True, help="Keep every signal, and null what is wide and steady."
    ),
    click.option("--bursts", is_flag=True, help="Keep bursts, and null what is always on."),
    click.option("--sense", type=options.CHANNELS, help="Channels that hear only interference."),
    click.option(
        "--known", type=options.FILE, help="A recording of the signal's preamble, pilot or code."
    ),
    click.option(
        "--known-rate",
        "known_rate_hz",
        type=options.HERTZ,
        help="Its sample rate.  [default: its own, or INPUT's]",
    ),
    click.option(
        "--signature",
        type=options.SIGNATURE,
        help="The signal's gain on each channel, as 1,0.5-0.2j or 1@0,0.54@-22; or saved weights.",
    ),
    click.option(
        "--method",
        type=click.Choice(native.module.method_names(), case_sensitive=False),
        default=PassbandSettings.method,
        show_default=True,
    ),
    click.option("--block", type=options.COUNT, help="Snapshots behind one set of weights."),
    click.option("--bands", type=options.COUNT, help="Sub-bands, for a covariance method."),
    click.option(
        "--null", "null_deg", type=options.DIRECTION, multiple=True, help="A set null, for lcmv."
    ),
    click.option(
        "--hold",
        "hold_deg",
        type=options.DEGREES,
        multiple=True,
        metavar="DEG",
        help="Hold the gain this far off the look direction, for d3ls and lcmv.",
    ),
    click.option(
        "--tolerance",
        "tolerance_deg",
        type=options.DEGREES,
        default=PassbandSettings.tolerance_deg,
        show_default=True,
        metavar="DEG",
        help="How far off the look direction the signal may be.",
    ),
    click.option(
        "--weights", type=options.FILE, help="Apply these, saved or designed; do not adapt."
    ),
    options.source,
)
keeping_flags = _together(
    click.option(
        "--freeze-after",
        "freeze_after_s",
        type=options.SECONDS,
        help="Stop adapting after this long.",
    ),
    click.option("--save-weights", type=options.FILE, help="Save the last weights, for --weights."),
)
sound_flags = _together(
    click.option(
        "--demodulate",
        type=click.Choice(list(MODES), case_sensitive=False),
        help="Give sound, at 48 kHz.",
    ),
    click.option(
        "--squelch",
        "squelch_db",
        type=options.DECIBELS,
        help="Be silent under this SINR, such as 6.",
    ),
    click.option("--pitch", "pitch_hz", type=options.HERTZ, help="Of cw.  [default: 700]"),
    click.option(
        "--deemphasis",
        "deemphasis_us",
        type=options.MICROSECONDS,
        help="Of FM, in µs: 50, 75, 750 or 0.  [default: 75]",
    ),
    click.option(
        "--fixed-gain",
        "fixed_gain_db",
        type=options.DECIBELS,
        help="In place of the AGC of AM, SSB and CW.",
    ),
    click.option(
        "--volume", "volume_db", type=options.DECIBELS, default=0.0, help="Louder or softer."
    ),
)
skip_silence = click.option(
    "--skip-silence", is_flag=True, help="Leave out what the squelch mutes."
)


def output_flags(required: bool) -> Callable[[Verb], Verb]:
    return _together(
        click.option(
            "--output",
            required=required,
            metavar="OUT",
            help="SigMF, or .wav, .cu8, .cs16, .cf32, a pipe, -, zmq://, rtl_tcp:// or audio://.",
        ),
        click.option(
            "--output-format",
            type=click.Choice(FORMATS, case_sensitive=False),
            metavar="TYPE",
            help="Of a pipe or a WAV file: cf32, cs16, cu8 or wav; for sound s16, f32 or wav.",
        ),
    )


def passband_flags(verb: Verb) -> Verb:
    """For a verb with no cue, which gets a Passband or None, as `passband`."""

    @place_flags
    @functools.wraps(verb)
    def with_flags(**arguments: Any) -> None:
        place = [arguments.pop(name) for name in ("tune_hz", "offset_hz", "width_hz", "decimate")]
        verb(passband=checked_passband(*place), **arguments)

    return with_flags
