"""A stock QPSK receiver behind the Beamformer, while jammers switch and the signal pauses."""

from dataclasses import dataclass

import numpy as np
import pytest
import scipy.signal
from gnuradio import analog, blocks, digital, gr, nullsteer
from gnuradio.filter import fir_filter_ccf, firdes
from support.flowgraphs import feed
from support.nec import FREQUENCY_HZ, Wires, dipole_line, whip_circle
from support.random_paths import arriving, through_cables
from support.random_scenes import NEAREST_GAIN
from support.signals import noise
from support.waveforms import chirp, fm, hiss

COUNT, PER_SYMBOL, SNR_DB = 2**19, 4, 15
# Of each transmission, in which the loops may lock. No receiver is scored on these.
PREAMBLE_SYMBOLS = 500
# The symbol clock drifts while it hears only noise.
MOST_SLIP_SYMBOLS = 1000
# So does the carrier's loop, which with no limit may stray too far to lock in a preamble.
MOST_RADIANS_PER_SYMBOL = 0.01
PULSE = np.array(firdes.root_raised_cosine(1, PER_SYMBOL, 1, 0.35, 11 * PER_SYMBOL))
ARRAYS = ((whip_circle(5, 0.33), 2), (dipole_line(7), 3))  # each with its number of jammers


@dataclass
class Link:
    wires: Wires
    look_deg: float
    samples: np.ndarray
    sent: np.ndarray
    symbols: np.ndarray
    transmissions: list  # the first symbol of each, and the one after its last


def spells(rng, count, on, off, starts_on):
    """The starts and ends of the times for which something is on. `on` and `off` are ranges."""
    start = 0 if starts_on else rng.integers(*off)
    while start < count - on[0]:
        end = min(start + rng.integers(*on), count)
        yield start, end
        start = end + rng.integers(*off)


def gate(count, times):
    return np.any(
        [(start <= np.arange(count)) & (np.arange(count) < end) for start, end in times], 0
    )


def link(seed):
    """Pauses and jammers last from a part of a window to several windows."""
    rng, (wires, jammers) = np.random.default_rng([seed, 4]), ARRAYS[seed % len(ARRAYS)]
    count, look_deg = COUNT // PER_SYMBOL, rng.uniform(45, 135)
    transmissions = list(spells(rng, count, (10_000, 30_000), (3_000, 25_000), starts_on=True))
    symbols = 1j ** rng.integers(4, size=count) * gate(count, transmissions)
    pulses = scipy.signal.upfirdn([1], symbols, PER_SYMBOL)
    sent = np.convolve(np.pad(pulses, (0, PER_SYMBOL - 1)), PER_SYMBOL * PULSE, "same")
    sent *= np.exp(2j * np.pi * rng.uniform(-1e-4, 1e-4) * np.arange(COUNT))

    units = wires.voltages(np.append(np.arange(360.0), look_deg))
    volts = np.sqrt(np.mean(abs(units[-1]) ** 2))
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    clear = np.flatnonzero(abs(units[:-1] @ units[-1].conj()) ** 2 < NEAREST_GAIN)
    echoes = {"scattered": 0.2, "spread": 0.02}
    total = arriving(rng, wires, sent, look_deg, **echoes)
    for kind in (hiss, fm, chirp)[:jammers]:
        times = spells(rng, COUNT, (20_000, 150_000), (20_000, 150_000), rng.random() < 0.5)
        jamming = kind(rng, COUNT, 0.6) * gate(COUNT, times) * 10 ** (rng.uniform(10, 30) / 20)
        total += arriving(rng, wires, jamming, rng.choice(clear), **echoes)
    total += 10 ** (-SNR_DB / 20) * noise(rng, COUNT, len(wires))
    samples = (volts * through_cables(rng, total)).astype(np.complex64)
    return Link(wires, look_deg, samples, sent, symbols, transmissions)


def received_behind(combiner, samples):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    feed(graph, combiner, samples)
    carrier_loop = digital.costas_loop_cc(0.02, 4)
    carrier_loop.set_min_freq(-MOST_RADIANS_PER_SYMBOL)
    carrier_loop.set_max_freq(MOST_RADIANS_PER_SYMBOL)
    graph.connect(
        combiner,
        fir_filter_ccf(1, PULSE),
        analog.agc2_cc(0.1, 0.01, 1, 1),
        digital.symbol_sync_cc(digital.TED_GARDNER, PER_SYMBOL, 0.02, 1, 1, 0.005),
        carrier_loop,
        sink,
    )
    graph.run()
    return np.array(sink.data())


def bit_errors(scene, received):
    """The input sample of every wrong bit, and the number of bits.

    The bits are in the steps of phase, Gray coded. A transmission is found once, by its first
    symbols, so a symbol that slips costs the rest of it.
    """
    decided = np.sign(received.real) + 1j * np.sign(received.imag)
    got = np.pad(decided[1:] * decided[:-1].conj(), MOST_SLIP_SYMBOLS * 2)
    steps = scene.symbols[1:] * scene.symbols[:-1].conj()
    wrong, bits = [], 0
    for start, end in scene.transmissions:
        start += PREAMBLE_SYMBOLS
        truth = steps[start : min(end, len(steps) - 50) - 1]  # the filters keep the last few
        near = got[start + MOST_SLIP_SYMBOLS :][: len(truth) + 2 * MOST_SLIP_SYMBOLS]
        first = scipy.signal.correlate(near[: 2 * MOST_SLIP_SYMBOLS + 5000], truth[:5000], "valid")
        own = near[np.argmax(first.real) :][: len(truth)]
        for turn in (1 + 1j, 1 - 1j):
            is_wrong = ((own * turn).real > 0) != ((truth * turn).real > 0)
            wrong.extend((start + np.flatnonzero(is_wrong)) * PER_SYMBOL)
        bits += 2 * len(truth)
    return np.sort(wrong).astype(int), bits


@pytest.mark.parametrize("seed", range(8))
def test_a_stock_receiver_decodes_nearly_as_well_as_behind_trained_weights(seed):
    scene = link(seed)
    trained = np.linalg.lstsq(scene.samples.astype(complex), scene.sent, rcond=None)[0].conj()
    applier = nullsteer.weight_applier(trained, interleaved=True)
    beamformer = nullsteer.beamformer(
        scene.wires.model(), FREQUENCY_HZ, scene.look_deg, interleaved=True
    )
    assert 6 * beamformer.latency() < COUNT
    (least, bits), (ours, _) = (
        bit_errors(scene, received_behind(each, scene.samples)) for each in (applier, beamformer)
    )
    assert len(least) < bits / 1000, "the scene is too hard to show anything"
    by_time = np.bincount(ours * 32 // COUNT, minlength=32).tolist()
    assert len(ours) <= 10 * len(least) + bits / 1000, f"errors in each 32nd of the time: {by_time}"
