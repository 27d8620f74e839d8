"""Panels that several figures share."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..doa.occupancy import short_spectra
from ..model.angles import from_azimuth
from ..model.array import Array
from ..model.geometry import Complexes
from ..model.pattern import azimuth_span, decibels, gain
from .style import LOOK


def draw_pattern(
    axes: Any,
    array: Array,
    frequency_hz: float,
    weights: Complexes,
    elevation_deg: float,
    angles: str,
    **style: Any,
) -> None:
    """The gain in dB over azimuth, relative to its peak."""
    is_polar = axes.name == "polar"
    azimuths = np.linspace(*((0, 360) if is_polar else azimuth_span(array)), 7201)
    levels = decibels(abs(gain(array, frequency_hz, weights, azimuths, elevation_deg)) ** 2)
    if is_polar:
        axes.plot(np.radians(azimuths), (levels - levels.max()).clip(-60), **style)
        axes.set(ylim=(-60, 3), yticks=[-40, -20, 0])
        orient_polar(axes, angles)
        return
    axes.plot(azimuths, levels - levels.max(), **style)
    axes.set(ylim=(-80, 5), ylabel="gain (dB)")
    label_azimuths(axes, (azimuths[0], azimuths[-1]), angles)


def draw_band_patterns(
    axes: Any,
    array: Array,
    frequency_hz: float,
    weights: Complexes,
    elevation_deg: float,
    angles: str,
    sample_rate_hz: float | None,
) -> None:
    """The same as a map, for weights of (band, channel) from the lowest frequency up."""
    azimuths = np.linspace(*azimuth_span(array), 721)
    offsets = (np.arange(len(weights)) / len(weights) - 0.5) * (sample_rate_hz or 1e3) / 1e3
    levels = decibels(abs(gain(array, frequency_hz, weights.T, azimuths, elevation_deg)).T ** 2)
    levels -= levels.max(axis=1, keepdims=True)
    mesh = axes.pcolormesh(azimuths, offsets, levels, vmin=-50, vmax=0, cmap="Blues_r")
    axes.figure.colorbar(mesh, ax=axes, label="gain (dB)")
    axes.set(ylabel=_offset_label(sample_rate_hz))
    axes.grid(False)
    label_azimuths(axes, (azimuths[0], azimuths[-1]), angles)


def _offset_label(sample_rate_hz: float | None) -> str:
    return f"frequency offset ({'kHz' if sample_rate_hz else 'cycles per sample'})"


def label_azimuths(axes: Any, span_deg: tuple[float, float], angles: str) -> None:
    """The data stay in azimuth; only the labels and their order follow the convention."""
    ticks = np.arange(30 * np.ceil(span_deg[0] / 30 - 1e-6), span_deg[1] + 1e-3, 30)
    axes.set_xticks(ticks, [f"{from_azimuth(tick, angles):.0f}" for tick in ticks])
    axes.set(xlim=span_deg if angles == "azimuth" else span_deg[::-1], xlabel=f"{angles} (°)")


def orient_polar(axes: Any, angles: str) -> None:
    """A compass has its zero at the top."""
    ticks = np.arange(0, 360, 45)
    axes.set_xticks(np.radians(ticks), [f"{from_azimuth(tick, angles):.0f}°" for tick in ticks])
    axes.set_theta_zero_location("N" if angles == "compass" else "E")


def mark_azimuth(axes: Any, azimuth_deg: float, label: str | None, color: str = LOOK) -> None:
    """On the half circle that is drawn for a line, a direction behind it shows as its mirror."""
    azimuth = azimuth_deg % 360
    shown = azimuth if azimuth <= max(axes.get_xlim()) else 360 - azimuth
    axes.axvline(shown, color=color, linestyle="--", linewidth=1, label=label)


def draw_spectrum(
    axes: Any, samples: Complexes, length: int, sample_rate_hz: float | None, **style: Any
) -> None:
    """Welch's estimate from consecutive stretches of one channel."""
    frequencies, spectra = short_spectra(samples, length)
    levels = decibels(np.mean(abs(spectra) ** 2, axis=0))
    axes.plot(frequencies * (sample_rate_hz or 1e3) / 1e3, levels, **style)
    axes.set(xlabel=_offset_label(sample_rate_hz), ylabel="power density (dB)")
    axes.margins(x=0)
