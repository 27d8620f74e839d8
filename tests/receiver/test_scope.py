"""The picture of the whole band, from an engine that is fed by hand."""

import time

import numpy as np
import pytest
from support.busy import on_air

from gnuradio.nullsteer.receiver.assembly import Assembly
from gnuradio.nullsteer.receiver.engine import Engine
from gnuradio.nullsteer.receiver.feed import Feed
from gnuradio.nullsteer.receiver.scope import Scope


class Bench:
    def __init__(self, rate_hz):
        self.engine, self.rows = Engine(Assembly(Feed("in", 3, rate_hz, 1e8), None), False), []
        self.scope = Scope(self.engine, self.rows.append, lambda: True)

    def play(self, samples, tags, is_enough):
        """Round and round, in pieces of an awkward size."""
        marks, deadline = {self.engine.position: tags}, time.monotonic() + 60
        while not is_enough():
            assert time.monotonic() < deadline
            for piece in np.array_split(samples, 37):
                self.engine.take(piece, marks)
                time.sleep(0.005)


@pytest.mark.parametrize("rate_hz", [48e3, 2.4e6], ids=["all of it", "stretches"])
def test_a_carrier_comes_out_of_the_jammer_and_follows_a_retune(rng, rate_hz):
    count, offset_hz, bench = int(rate_hz / 2), rate_hz / 8, Bench(rate_hz)
    samples = on_air(rng, rate_hz, [(np.ones(count), offset_hz, 35)], 40, 3, rate_hz / 1000)
    for frequency_hz, tags in ((1e8, {}), (2e8, {"rx_freq": 2e8, "gap": 12345})):

        def rows():
            return [row for row in bench.rows if row.frequency_hz == frequency_hz]  # noqa: B023

        bench.play(samples, tags, lambda: len(rows()) > 8)
        before, after = np.mean([row.levels_db for row in rows()[-4:]], axis=0)
        assert after.argmax() == len(after) * 5 // 8
        assert after.max() - np.median(after) > 28 and before.max() - np.median(before) < 8
        assert np.median(before) - np.median(after) > 33
    bench.scope.close()


def test_faults_are_put_on_their_channels_and_clear(rng):
    samples, bench = on_air(rng, 48e3, [(np.ones(24000), 1e3, 10)], 20, 3), Bench(48e3)
    samples[:, 1] = np.roll(samples[:, 1], 50) + 30  # which the pipeline mends

    def codes():
        return [[fault.code for fault in each.faults] for each in bench.scope.channels]

    bench.play(samples * np.float32([1, 1, 0]), {"overdrive": 0b001}, codes)
    assert codes() == [["clipped"], [], ["dead"]]
    bench.play(samples, {}, lambda: codes() == [[], [], []])
    levels_db = 10 * np.log10(np.mean(abs(samples) ** 2, axis=0))
    assert bench.scope.channels[0].level_db == pytest.approx(levels_db[0], abs=0.5)
    bench.scope.close()
