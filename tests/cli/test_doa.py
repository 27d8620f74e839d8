import json

import numpy as np
import pytest
from support.files import cli, read_output, refusal, write_sigmf
from support.signals import mixture, sinr_db

KRAKEN = "format: 1\nlayout: {type: circle, count: 5, radius_m: 0.25, order: clockwise}\n"
# A wave in line with element 1 leads at element n by 90°·cos(72°·(n − 1)).
TOWARDS_ELEMENT_1 = np.exp(1j * np.radians([27.81, 90, 27.81, -72.81, -72.81]))
DOA = ("doa", "in", "--array", "array.yaml")


@pytest.fixture
def wanted(tmp_path, rng, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "array.yaml").write_text(KRAKEN)
    samples, wanted = mixture(rng, [TOWARDS_ELEMENT_1], [0], 30, 5000)
    write_sigmf(tmp_path / "in.sigmf-meta", samples)
    return wanted


@pytest.mark.parametrize(
    ("angles", "angle"), [("azimuth", 288), ("compass", 72), ("broadside", 162)]
)
def test_one_convention_holds_in_text_json_sector_and_beam(wanted, tmp_path, angles, angle):
    flags = ("--angles", angles, "--sector", f"{angle - 10}:{angle + 10}")
    header, row = cli(*DOA, *flags, "--plot", "doa.png").stdout.splitlines()
    assert header.split()[0] == angles
    assert float(row.split("°")[0]) == pytest.approx(angle, abs=0.1)
    assert (tmp_path / "doa.png").exists()
    (source,) = json.loads(cli(*DOA, *flags, "--json").stdout)["sources"]
    assert source["azimuth_deg"] == pytest.approx(288, abs=0.1)
    assert source["power_db"] == pytest.approx(0, abs=0.2)
    cli(
        "run",
        *DOA[1:],
        "--angles",
        angles,
        "--look",
        angle,
        "--method",
        "conventional",
        "--output",
        "out",
    )
    assert sinr_db(read_output(tmp_path / "out"), wanted) > 36.5


def test_the_sky_is_searched_and_drawn(wanted, tmp_path):
    printed = cli(*DOA, "--elevations", "0:90", "--json", "--plot", "sky.png").stdout
    assert json.loads(printed)["sources"][0]["elevation_deg"] < 3
    assert (tmp_path / "sky.png").exists()


def test_too_many_sources_get_the_limit(wanted):
    assert "1 to 4 sources" in refusal(*DOA, "--sources", 5)
