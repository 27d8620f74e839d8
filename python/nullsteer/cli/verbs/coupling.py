from __future__ import annotations

from pathlib import Path

import click
import numpy as np

from ...errors import warn
from ...io.array_file import load_array
from ...io.json_file import to_json
from ...model.geometry import Complexes
from .. import options
from ..tables import echo_table

_MOST_SHOWN = 8


@click.command()
@options.array
@click.option("--frequency", "frequency_hz", type=options.HERTZ, required=True)
@click.option("--elevation", "elevation_deg", type=options.DEGREES, default=0.0, metavar="EL")
@options.calibration
@options.compensation
@options.angles
@options.as_json
@options.plot
def command(
    array_path: Path,
    frequency_hz: float,
    elevation_deg: float,
    calibration: Path | None,
    compensation: str,
    angles: str,
    as_json: bool,
    plot: Path | None,
) -> None:
    """Show the coupling matrix B: the channels measure B times the field at the elements."""
    array = load_array(array_path, calibration).with_compensation(compensation)
    if caution := array.caution(frequency_hz):
        warn(caution)
    matrices = {"b": array.coupling(frequency_hz, elevation_deg)}
    if array.element:
        matrices["z_ohm"] = array.port_impedance(frequency_hz)
    error_db = array.coupling_error_db(frequency_hz, elevation_deg)
    if plot:
        from ...plots.coupling import save_coupling

        save_coupling(plot, array, frequency_hz, elevation_deg, angles)
    if as_json:
        click.echo(to_json(matrices | ({"error_db": error_db} if error_db > -np.inf else {})))
        return
    unit = ", in volts per V/m" if array.element else ""
    _echo_matrix(f"B at {frequency_hz / 1e6:g} MHz and {elevation_deg:g}°{unit}", matrices["b"], 4)
    if array.element:
        _echo_matrix("\nZ between the ports, in ohms", matrices["z_ohm"], 1)
    if array.model and error_db > -np.inf:
        click.echo(
            f"\nThis is the best fit to the patterns over all azimuths, to {error_db:.0f} dB."
        )
        click.echo(array.model.accuracy(frequency_hz))


def _echo_matrix(title: str, matrix: Complexes, digits: int) -> None:
    cut = f" (the first {_MOST_SHOWN} channels; --json gives all)" * (len(matrix) > _MOST_SHOWN)
    click.echo(f"{title}{cut}:")
    corner = np.asarray(matrix)[:_MOST_SHOWN, :_MOST_SHOWN]
    echo_table([[f"{entry:.{digits}f}" for entry in row] for row in corner], ">")
