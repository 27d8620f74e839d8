import numpy as np
import pytest
from gnuradio import blocks, digital, filter, gr, nullsteer
from support.flowgraphs import feed
from support.nec import FREQUENCY_HZ, dipole_line, whip_circle
from support.signals import noise

STEP, ROLL_OFF = 4, 0.35


def transmit(bits):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    modulator = digital.generic_mod(
        digital.constellation_qpsk().base(), False, STEP, True, ROLL_OFF
    )
    graph.connect(blocks.vector_source_b(np.packbits(bits)), modulator, sink)
    graph.run()
    return np.array(sink.data())


@pytest.mark.parametrize("wires", [dipole_line(4), whip_circle(5, 0.33)], ids=["line", "circle"])
def test_qpsk_stays_locked_while_a_jammer_starts_moves_and_stops(rng, wires):
    bits = rng.integers(2, size=200000).astype(np.uint8)
    signal = transmit(bits)
    signal = signal / signal.std() * np.exp(2e-4j * np.arange(len(signal)))
    samples = np.outer(signal, wires.voltages(82)) + 0.03 * noise(rng, len(signal), len(wires))
    path = np.concatenate([np.full(60000, 140.0), np.linspace(140, 170, 150000)])
    samples[90001:300001] += 100 * noise(rng, len(path), 1) * wires.voltages(path)

    graph, sink = gr.top_block(), blocks.vector_sink_b()
    beamformer = nullsteer.beamformer(wires.model(), FREQUENCY_HZ, 80)
    taps = filter.firdes.root_raised_cosine(32, 32, 1 / STEP, ROLL_OFF, 11 * STEP * 32)
    feed(graph, beamformer, samples)
    graph.connect(
        beamformer,
        digital.pfb_clock_sync_ccf(STEP, 0.02, taps, 32, 16, 1.5, 1),
        digital.costas_loop_cc(0.02, 4),
        digital.constellation_decoder_cb(digital.constellation_qpsk().base()),
        sink,
    )
    graph.run()

    # The symbols are not differential, so one delay and one quarter turn must hold to the end.
    points = np.array(digital.constellation_qpsk().points())
    sent, heard = points[2 * bits[::2] + bits[1::2]][2000:99000], points[list(sink.data())]
    delay = np.argmax([abs(np.vdot(sent[:500], heard[2000 + lag :][:500])) for lag in range(80)])
    heard = heard[2000 + delay :][: len(sent)]
    turned = heard * np.exp(-1j * np.angle(np.vdot(sent[:500], heard[:500])))
    assert np.mean(np.sign(turned.view(float)) != np.sign(sent.view(float))) < 1e-3
