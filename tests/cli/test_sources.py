"""The table of sources, and --source."""

import json
import re

import numpy as np
import pytest
import scipy.io.wavfile
from support.cues import uncalibrated
from support.files import cli, read_output, refusal, write_sigmf
from support.signals import sinr_db
from support.sound import sinad_db, tone_in_fm
from support.sources import CHANNELS, by_station, holds, two_stations
from support.waveforms import fm

from gnuradio.nullsteer.cli.tables import echo_sources
from gnuradio.nullsteer.errors import InputError
from gnuradio.nullsteer.receiver.seen_sources import SeenSources

LOOK = ("run", "in.sigmf-meta", "--array", "line.yaml", "--look", 80)
SEPARATE = ("separate", "in.sigmf-meta")


@pytest.fixture
def sent(here, rng):
    samples, waveforms = two_stations(rng)
    write_sigmf(here / "in.sigmf-meta", samples)
    layout = f"{{type: line, count: {CHANNELS}, spacing_m: 0.5}}"
    (here / "line.yaml").write_text(f"format: 1\nlayout: {layout}")
    return waveforms


def table_in(printed):
    """A dictionary for each row. The column with no title is `mark`."""
    lines = printed.split("\n\n")[1].splitlines()
    titles, *rows = (re.split(r"\s{2,}", line.strip()) for line in lines)
    return [dict(zip([*titles, "mark"], row, strict=False)) for row in rows]


def test_run_lists_the_sources_and_keeps_the_one_that_is_named(here, sent):
    rows = table_in(cli(*LOOK, "--output", "out").stdout)
    wanted, other = sorted(rows, key=lambda row: int(row["azimuth"][:-1]))
    assert (wanted["azimuth"], wanted["mark"], other["azimuth"]) == ("80°", "kept", "130°")
    assert {"over noise", "off centre", "bandwidth", "probability"} < other.keys()
    assert "mark" not in other
    done = cli(*LOOK, "--source", other["source"], "--save-weights", "w.json", "--output", "out")
    assert [row["source"] for row in table_in(done.stdout) if "mark" in row] == [other["source"]]
    assert holds(read_output(here / "out"), sent[1])
    again = cli("run", "in.sigmf-meta", "--weights", "w.json", "--output", "again")
    assert holds(read_output(here / "again"), sent[1])
    assert "probability" not in again.stdout


def test_bearings_are_shown_in_the_chosen_angles(sent):
    done = cli(*LOOK[:-1], 10, "--angles", "broadside", "--output", "out")
    assert {row["broadside"] for row in table_in(done.stdout)} == {"10°", "-40°"}


def test_separate_gives_one_source_alone_with_its_weights(here, sent):
    every = json.loads(cli(*SEPARATE, "--json", "--output", "out").stdout)["sources"]
    assert [source["number"] for source in every] == [0, 1]
    for listed, own in zip(by_station(every), sent, strict=True):
        words = ("--source", listed["number"], "--save-weights", "w.json", "--json")
        done = cli(*SEPARATE, *words, "--output", "out")
        (alone,) = json.loads(done.stdout)["sources"]
        assert np.allclose(alone.pop("signature"), listed.pop("signature"), atol=0.02)
        assert alone == pytest.approx(listed, rel=0.02)
        cli("run", "in.sigmf-meta", "--weights", "w.json", "--output", "again")
        assert holds(read_output(here / "out"), own)
        assert holds(read_output(here / "again"), own)


def test_one_separated_station_is_demodulated(here, rng):
    stations = [tone_in_fm(hz, 2**18, 480e3, 50e3) for hz in (1000, 3300)]
    samples = uncalibrated(rng, [(stations[0], 70, 25), (stations[1], 220, 20)])
    write_sigmf(here / "in.sigmf-meta", samples, sample_rate=480e3)
    cli(*SEPARATE, "--source", 1, "--demodulate", "wfm", "--output", "o.wav")
    sound = scipy.io.wavfile.read("o.wav")[1]
    assert sound.ndim == 1
    assert sinad_db(sound, 3300) > 30


def test_a_source_that_begins_late_is_waited_for(here, rng):
    late = fm(rng, 2**18, 0.1) * (np.arange(2**18) > 200_000)
    write_sigmf(
        here / "in.sigmf-meta", uncalibrated(rng, [(fm(rng, 2**18, 0.1), 30, 25), (late, 150, 25)])
    )
    done = cli(*SEPARATE, "--source", 1, "--output", "out")
    output = read_output(here / "out")
    assert not output[:100_000].any()
    assert sinr_db(output[200_000:], late[200_000:]) > 20
    assert done.stderr.count("warning: for a part of in.sigmf-meta") == 1


@pytest.mark.parametrize("verb", [LOOK, SEPARATE], ids=["run", "separate"])
@pytest.mark.parametrize("output", ["out.sigmf-meta", "out.cf32"])
def test_a_source_that_never_was_is_a_mistake_that_leaves_no_file(here, sent, verb, output):
    before = set(here.iterdir())
    said = refusal(*verb, "--source", 2, "--save-weights", "w.json", "--output", output)
    assert "in.sigmf-meta has no source 2; its sources are 0 and 1" in said
    assert set(here.iterdir()) == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--source 0 --weights w.json", "--source and --weights"),
        ("--bursts --source=-1", "count from 0"),
        ("--bursts --source 1.5", "not a source's number"),
    ],
)
def test_mistakes_are_named(sent, words, cause):
    assert cause in refusal("run", "in.sigmf-meta", *words.split(), "--output", "out")


def test_a_long_runs_table_is_short_and_has_the_sources_that_matter(capsys):
    def listed(number, kept):
        where = {"snr_db": 20.0, "centre": 0.0, "width": 0.1, "probability": 0.5}
        return {"number": number, "kept": kept, "present": True, **where}

    seen = SeenSources()
    seen.asked = 6000
    for number in range(2, 5000):
        sources = [listed(0, False), listed(1, number < 100), listed(number, number == 4999)]
        seen.add({"samples": 100, "sources": sources})
    print("report")
    shown, unshown = seen.listed()
    echo_sources(shown, "azimuth", unshown)
    *rows, more = table_in(capsys.readouterr().out)
    marks = {row["source"]: row.get("mark") for row in rows}
    assert (marks["0"], marks["1"], marks["4999"], len(rows)) == (None, "kept earlier", "kept", 12)
    assert list(marks.values())[3:] == ["heard earlier"] * 9
    assert more["source"].startswith("and 4,988 more")
    with pytest.raises(InputError, match="numbered up to 4999"):
        seen.require_asked("long")
