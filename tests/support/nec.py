"""Load voltages of wire arrays from NEC-2."""

import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from gnuradio import nullsteer

FREQUENCY_HZ = 299_792_458.0  # one metre is one wavelength
NEC_MEGAHERTZ = 299.8  # the same, with nec2c's speed of light


@dataclass(frozen=True)
class Wires:
    """Vertical wires with 50 Ω loads; all lengths in wavelengths."""

    positions: tuple
    kind: str = "dipole"
    length: float = 0.5
    radius: float = 0.005

    def __len__(self):
        return len(self.positions)

    @property
    def segments(self):
        return 21 if self.kind == "dipole" else 10

    @property
    def port(self):
        return 11 if self.kind == "dipole" else 1

    def model(self):
        """The product's idea of the same array."""
        return nullsteer.Array(self.positions, nullsteer.Wire(self.kind, self.length, self.radius))

    def solve(self, directions, elevation_deg=0.0):
        """Volts per V/m, (direction, wire), for that many azimuths round the circle."""
        with tempfile.TemporaryDirectory() as name:
            deck, listing = Path(name, "deck"), Path(name, "listing")
            deck.write_text("\n".join(self._cards(directions, elevation_deg)) + "\n")
            subprocess.run(["nec2c", "-i", deck, "-o", listing], check=True)
            rows = [line.split() for line in listing.read_text().splitlines()]
        currents = [
            complex(float(row[6]), float(row[7]))
            for row in rows
            if len(row) == 10 and row[0].isdigit() and row[1].isdigit()
            if (int(row[0]) - self.port) % self.segments == 0
        ]
        # The field of NEC's θ-polarised wave points down.
        return -50 * np.reshape(currents, (directions, len(self)))

    def voltages(self, azimuth_deg):
        """The response on the horizon at any azimuths, with element 0 as the phase centre."""
        distinct, index = np.unique(azimuth_deg, return_inverse=True)
        azimuths = np.radians(distinct.astype(float))
        series = _fourier_series(self)
        orders = np.fft.fftfreq(len(series), 1 / len(series))
        x, y, _ = self.positions[0]
        centre = np.exp(-2j * np.pi * (x * np.cos(azimuths) + y * np.sin(azimuths)))
        values = centre[:, None] * (np.exp(1j * np.outer(azimuths, orders)) @ series)
        return values[index.reshape(np.shape(azimuth_deg))]

    def _cards(self, directions, elevation_deg):
        yield "CE"
        below = self.length / 2 if self.kind == "dipole" else 0
        for tag, (x, y, z) in enumerate(self.positions, 1):
            ends = (x, y, z - below, x, y, z - below + self.length, self.radius)
            yield f"GW {tag} {self.segments} " + " ".join(f"{value:.6f}" for value in ends)
        yield from ["GE 0"] if self.kind == "dipole" else ["GE 1", "GN 1"]
        yield "EK"
        for tag in range(1, len(self) + 1):
            yield f"LD 4 {tag} {self.port} {self.port} 50"
        yield f"FR 0 1 0 0 {NEC_MEGAHERTZ}"
        yield f"EX 1 1 {directions} 0 {90 - elevation_deg} 0 0 0 {360 / directions}"
        yield from ("XQ", "EN")


@cache
def _fourier_series(wires):
    # The pattern has no harmonics far beyond k·r.
    reach = 2 * np.pi * np.linalg.norm(wires.positions, axis=1).max()
    directions = next(count for count in (45, 90, 180, 360) if count > 2.4 * reach + 24)
    return np.fft.fft(wires.solve(directions), axis=0) / directions


def dipole_line(count, spacing=0.5):
    return Wires(tuple((n * spacing, 0.0, 0.0) for n in range(count)))


def dipole_grid(rows, columns, spacing=0.5):
    return Wires(
        tuple((c * spacing, r * spacing, 0.0) for r in range(rows) for c in range(columns))
    )


def whip_circle(count, spacing=0.4):
    radius = spacing / 2 / np.sin(np.pi / count)
    points = radius * np.exp(-2j * np.pi * np.arange(count) / count)
    return Wires(tuple((p.real, p.imag, 0.0) for p in points), "monopole", 0.25, 0.002)
