"""What a car's roof does to bearings. The truth is a NEC-2 receiving run. Takes a figure's name."""

import sys
from pathlib import Path

from common import print_table

# isort: split
import numpy as np
from gnuradio import nullsteer
from support.decks import car_roof
from support.files import ROOT

from gnuradio.nullsteer.doa.finder import Finder
from gnuradio.nullsteer.plots.style import AFTER, BEFORE, INTERFERENCE, figure_file

ELEVATION_DEG = 3.0


def main() -> None:
    truth, azimuths = car_roof(), np.arange(0.0, 360.0, 3.0)
    received = truth.received("vertical", [(azimuth, ELEVATION_DEG) for azimuth in azimuths])
    deck = nullsteer.load_array(ROOT / "examples/car_roof.yaml")
    whip = nullsteer.Wire("monopole", 0.49, 0.0013)
    arrays = {
        "positions alone": nullsteer.Array(deck.positions_m),
        "whips on an endless plane": nullsteer.Array(deck.positions_m, whip),
        "the deck, with the roof": deck,
    }
    errors, rows = {}, []
    for name, array in arrays.items():
        finder = Finder(array, truth.hertz, elevations_deg=(ELEVATION_DEG, ELEVATION_DEG))
        found = np.array([finder.of_signature(row).sources[0].azimuth_deg for row in received])
        errors[name] = error = (found - azimuths + 180) % 360 - 180
        rows.append([name, f"{np.sqrt(np.mean(error**2)):.2f}°", f"{abs(error).max():.2f}°"])
    print_table(["Model", "Bearing error, rms", "Worst"], rows)
    for path in sys.argv[1:]:
        with figure_file(Path(path), 8, 3.4) as figure:
            axes = figure.subplots()
            for (name, error), color in zip(
                errors.items(), (BEFORE, INTERFERENCE, AFTER), strict=True
            ):
                axes.plot(azimuths, error, color=color, label=name)
            axes.set(xlabel="azimuth from the car's front (°)", ylabel="bearing error (°)")
            axes.set(xlim=(0, 360), xticks=range(0, 361, 45))
            figure.legend(loc="upper center", ncols=3)
            axes.set_title(" ")


if __name__ == "__main__":
    main()
