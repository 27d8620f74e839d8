"""The page's timing of its sound."""

import numpy as np
import pytest
from support.browser import Visitor

PLAYOUT = """async ({arrivals, length}) => {
  const {Playout} = await import("./playout.js");
  const playout = new Playout();
  return arrivals.map((now) => {
    const {start, samples} = playout.place(new Float32Array(length), now);
    return [start, samples.length];
  });
}"""


@pytest.mark.parametrize(
    ("error_ppm", "frame_s", "stall_s"),
    [(100, 0.02, 0), (-100, 0.02, 0), (0, 0.11, 3), (50, 0.437, 0)],
)
def test_the_sound_stays_close_behind_and_whole(browser, served, rng, error_ppm, frame_s, stall_s):
    """An hour on simulated clocks. Pieces come when the radio's frame that ends them does."""
    length, count = 8192, 21000
    ends_s = np.arange(1, count + 1) * length / 48000
    arrivals_s = np.ceil(ends_s / frame_s) * frame_s * (1 + 1e-6 * error_ppm)
    arrivals_s += 0.3 * frame_s * (ends_s / frame_s % 1) + rng.uniform(0, 0.03, count)
    arrivals_s[1000:] = np.maximum(arrivals_s[1000:], arrivals_s[1000] + stall_s)
    arrivals = 48000 * np.maximum.accumulate(arrivals_s)
    with Visitor(browser, served) as visitor:
        placed = visitor.page.evaluate(PLAYOUT, {"arrivals": arrivals.tolist(), "length": length})
    starts, lengths = np.transpose(placed)
    leads_s, pauses = (starts - arrivals) / 48000, starts[1:] - starts[:-1] - lengths[:-1]
    assert leads_s.min() >= 0 and pauses.min() == 0
    assert np.count_nonzero(leads_s > 0.5) <= 60 * bool(stall_s)
    assert np.count_nonzero(pauses) + np.count_nonzero(lengths < length) < 40
