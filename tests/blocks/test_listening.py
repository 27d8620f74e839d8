"""The flowgraph behind `listen`, without its window."""

import time

import numpy as np
import pytest
from gnuradio import blocks
from support.signals import noise
from support.sound import sinad_db, tone_in_fm

from gnuradio.nullsteer.blocks.receiver import ANTENNA, NULLED, Receiver, Tuning
from gnuradio.nullsteer.blocks.relay import RelaySink


def play(receiver, snapshots, until_s):
    for piece in np.array_split(snapshots.astype(np.complex64), 40):
        receiver.relay.queued.put(piece, timeout=60)
    deadline = time.monotonic() + 60
    while receiver.recorder.position < 48000 * until_s:
        assert time.monotonic() < deadline, "the stream has stalled"
        time.sleep(0.01)


@pytest.mark.parametrize(("rate_hz", "width_hz"), [(96e3, 12.5e3), (1.2e6, 200e3)])
def test_the_switch_neither_repeats_nor_loses_samples(rng, rate_hz, width_hz):
    """One antenna is ready a window before the nulled stream, and must not run ahead of it."""
    count, speaker = int(4 * rate_hz), blocks.vector_sink_f()
    x = np.outer(tone_in_fm(1000, count, rate_hz, width_hz / 4), [1, 1j, -1])
    x += 0.01 * noise(rng, count, 3)
    receiver = Receiver(RelaySink(3, 1024), rate_hz, None, None, speaker)
    receiver.tune(Tuning(0, width_hz, "fm"))
    try:
        for second, which in enumerate([ANTENNA, NULLED] * 2):
            receiver.hear(which)
            start = receiver.recorder.position
            play(receiver, np.split(x, 4)[second], until_s=second + 0.6)
            assert sinad_db(speaker.data()[start:], 1000) > 30, second
    finally:
        receiver.stop()
