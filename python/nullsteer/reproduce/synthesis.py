"""The four papers on null synthesis. Dawoud and Vendik count angles from broadside."""

from __future__ import annotations

import numpy as np

from ..design import (
    Design,
    Null,
    Request,
    genetic,
    gradient,
    progressive,
    progressive_short,
    report,
    rounded,
    sinc,
)
from ..model.array import Array
from ..model.geometry import SPEED_OF_LIGHT, Reals, circle_positions, unit_vectors
from .results import FREQUENCY_HZ, Results, Row, line

KOGAN_HZ = SPEED_OF_LIGHT / 0.2
ARCSECOND = 1 / 3600
# Beam, null, and the shifts in wavelengths that Dawoud's table 1 gives
DAWOUD_ARRAYS = (
    (0, 38, [-0.0609, 0.0578, -0.0528, -0.0583, 0.0615, 0.0456, -0.0605, 0.0591]),
    (20, -50, [0.0228, -0.0258, 0.0237, -0.0250, 0.0238, -0.0217, 0.0228, -0.0230]),
)
# Elements, spacing, taper, beam, and where the sector that holds the lobe begins
DAWOUD_LOBES = (
    (8, 0.5, "uniform", -60, 55),
    (12, 0.96, "chebyshev:15", 0, 50),
    *((12, 0.5, "chebyshev:15", beam, 50) for beam in (-63, -65, -70, -75)),
)


def _depth(design: Design) -> str:
    depth_db = design.request.depths_db(design.weights).min()
    return "over 200 dB" if depth_db > 200 else f"{depth_db:.1f} dB"


def novacek() -> Results:
    nulls = (Null(30), Null(100), Null(150))
    complete = progressive(Request(line(8), FREQUENCY_HZ, 60, nulls=nulls))
    spare = progressive(Request(line(8), FREQUENCY_HZ, 60, nulls=nulls[:2]))
    short = progressive_short(Request(line(4), FREQUENCY_HZ, 60, nulls=nulls))
    losses = [f"{design.details['network_loss_db']:.2f} dB" for design in (complete, spare, short)]
    rows = [
        Row("8 elements, 3 nulls: depth", "exact", _depth(complete)),
        Row("The same: loss", "about 6 dB", losses[0]),
        Row("Two nulls and a spare level: loss", "not given", losses[1]),
        Row("Shortened baseline, 4 elements: loss", "not given", losses[2]),
    ]
    return Results("Nováček", rows, {"Nováček, 8 elements": complete})


def vla_like_positions() -> Reals:
    """Three arms of nine antennas, spaced by the VLA's power law out to its D array's 600 m."""
    radii = 600 * (np.arange(2, 11) / 10) ** 1.716
    return np.vstack([np.outer(radii, unit_vectors(azimuth)) for azimuth in (95, 335, 214)])


def kogan(vla_positions_m: Reals | None) -> Results:
    station = np.vstack(
        [np.zeros(3), circle_positions(6, 22, False), circle_positions(12, 50, True)]
    )
    vla = vla_like_positions() if vla_positions_m is None else vla_positions_m
    results = Results("Kogan")
    cases = (
        ("Station", station, 0, 124, 0.984, "65″, 2.3 MHz"),
        ("Station", station, 200, 45, 0.915, None),
        ("VLA-D", vla, 0, 132, 0.99, "8″, 0.3 MHz"),
        ("VLA-D", vla, 20, 59, 0.91, None),
        ("VLA-D", vla, 40, 43, 0.90, None),
    )
    for name, positions_m, width, depth_db, snr_factor, widths in cases:
        nulls = [Null(angle, 80, width * ARCSECOND, depth_db) for angle in range(0, 360, 20)]
        requests = [Request(Array(positions_m), KOGAN_HZ, 0, 90, (null,)) for null in nulls]
        designs = sorted(map(gradient, requests), key=lambda d: d.request.snr_factor(d.weights))
        factors = [design.request.snr_factor(design.weights) for design in designs]
        label = f"{name}, {f'{width}″ square' if width else 'point'} at {depth_db} dB"
        spread = f"{factors[0]:.2f}, {np.median(factors):.2f}, {factors[-1]:.2f}"
        results.rows.append(
            Row(f"{label}: SNR factor (worst, median, best)", f"{snr_factor}", spread)
        )
        if widths:
            results.rows += _narrow_null_rows(name, designs, widths)
        elif width == 20:
            results.figures[f"Kogan, {label}"] = designs[-1]
    return results


def _narrow_null_rows(name: str, designs: list[Design], paper_widths: str) -> list[Row]:
    null = report(designs[len(designs) // 2]).nulls[0]
    widths = f"{null.width_deg / ARCSECOND:.0f}″, {null.bandwidth_hz / 1e6:.1f} MHz"
    coarse = [rounded(design, 1, 0.01) for design in designs]
    plain = np.median([design.details["plainly_rounded_depths_db"] for design in coarse])
    searched = np.median([design.request.depths_db(design.weights) for design in coarse])
    paper = "47 dB" if name == "Station" else "56 dB"
    return [
        Row(f"{name}, point: width and bandwidth at 30 dB", paper_widths, widths),
        Row(
            f"{name}, rounded to 1° and 0.01: median depth",
            paper,
            f"{plain:.0f} dB; searched, {searched:.0f} dB",
        ),
    ]


def vendik() -> Results:
    request = Request(line(63), FREQUENCY_HZ, 120, nulls=(Null(70, width_deg=1),), taper="cos2:0.2")
    before = request.depths_db(request.amplitudes * request.look)[0]
    full = sinc(request, factor=-1)
    rows = [
        Row("63 elements, 1° sector: depth before", "a plot", f"{before:.1f} dB"),
        Row("With the sector's pattern times −1", "a plot", _depth(full)),
        Row("The same, phases only", "a plot", _depth(sinc(request, phase_only=True, factor=-1))),
        Row("With the factor searched", "not tried", _depth(sinc(request))),
    ]
    return Results("Vendik, Kalinin and Kozlov", rows, {"Vendik, 63 elements": full})


def dawoud() -> Results:
    results = Results("Dawoud")
    for beam, null, shifts in DAWOUD_ARRAYS:
        request = Request(line(8), FREQUENCY_HZ, 90 - beam, nulls=(Null(90 - null),))
        moved = Array(request.array.positions_m + np.outer(shifts, [1, 0, 0]))
        shifted = Request(moved, FREQUENCY_HZ, 90 - beam, nulls=request.nulls)
        printed = shifted.depths_db(shifted.field)
        ours = genetic(request)
        results.rows.append(
            Row(
                f"Beam {beam}°, null {null}°",
                f"60 dB; its shifts give {printed[0]:.1f}",
                _depth(ours),
            )
        )
        results.figures.setdefault("Dawoud, null at 38°", ours)
    for count, spacing, taper, beam, start in DAWOUD_LOBES:
        sector = Null((90 - start) / 2, width_deg=90 - start)
        request = Request(
            line(count, spacing), FREQUENCY_HZ, 90 - beam, nulls=(sector,), taper=taper
        )
        before = request.depths_db(request.amplitudes * request.look)[0]
        ours = genetic(request)
        label = (
            f"{count} elements at {spacing}λ, beam {beam}°: lobe from {start}° to 90°, "
            f"{before:.1f} dB down"
        )
        results.rows.append(Row(label, "15 dB at 3 or 4 angles", f"{_depth(ours)} all over"))
        results.figures.setdefault("Dawoud, grating lobe", ours)
    return results
