import re

import numpy as np
import pytest
from gnuradio import nullsteer
from support.files import ROOT
from support.nec import FREQUENCY_HZ
from support.pipeline import Scene, every_cue, line
from support.signals import line_phases, noise


def raised_by(work):
    with pytest.warns(nullsteer.InputWarning) as caught:
        result = work()
    return result, sorted(each.message.code for each in caught)


@every_cue
def test_none_hides_another_and_each_clears_with_its_cause(cue):
    scene = Scene.of(cue, 0, 5, 100_000)
    x = scene.samples.copy()
    x[:40000, 2], x[:40000, 3], x[100, 0] = 0, 0, np.nan
    x[:40000, 4] = x[:40000, 4].real.clip(-99, 99) + 1j * x[:40000, 4].imag
    result, codes = raised_by(lambda: scene.run(x))
    first, last = result.reports[0], result.reports[-1]
    assert sorted(first["warning_codes"]) == ["clipped", "dead", "dead", "not_finite"]
    assert codes.count("dead") == 2
    assert (last["warnings"], last["warning_codes"]) == ([], [])


def test_a_cancelled_signal_is_raised_also_beside_a_dead_channel(rng):
    x = np.outer(100 * noise(rng, 30000), line_phases(6, 83)) + noise(rng, 30000, 6)
    x = np.c_[x, np.zeros(30000)]
    _, codes = raised_by(lambda: nullsteer.beamform(x, line(7), FREQUENCY_HZ, 80, method="mvdr"))
    assert codes == ["cancelling", "dead"]


@pytest.mark.parametrize(
    "options",
    [
        {"method": "power-inversion", "taps": 2},
        {"method": "power-inversion", "more_looks": [30]},
        {"method": "auto", "bands": 16},
        {"method": "mvdr", "form": "forward"},
    ],
)
def test_an_option_that_does_nothing_says_so(rng, options):
    x = noise(rng, 3000, 4)
    _, codes = raised_by(lambda: nullsteer.beamform(x, line(4), FREQUENCY_HZ, 80, **options))
    assert codes == ["unused_option"]


def test_the_manual_lists_the_codes_that_the_kernels_and_blocks_give():
    sources = "".join(path.read_text() for path in (ROOT / "lib").rglob("*.cc"))
    given = set(
        re.findall(r'\{"([a-z_]+)",\s+(?:kernel::)?(?:text\(|"\w+ |array\.caution)', sources)
    )
    listed = set(re.findall(r"`([a-z_]+)`", (ROOT / "docs/warnings.md").read_text()))
    assert len(given) > 20
    assert given <= listed
