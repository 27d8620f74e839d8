import threading

import numpy as np
import pmt
from gnuradio import blocks, gr, nullsteer
from support.flowgraphs import feed, post, tag, wait_until
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import db, mixture

from gnuradio.nullsteer import native

LINE = dipole_line(5)


def test_setters_messages_and_retunes_from_all_sides_leave_a_working_stream(rng):
    samples, _ = mixture(rng, LINE.voltages([80, 130]), [0, 40], 20, 2**16)
    array, graph, store = LINE.model(), gr.top_block(), blocks.message_debug()
    aligner = nullsteer.channel_aligner(array, FREQUENCY_HZ, 1e6, interleaved=True)
    beamformer = nullsteer.beamformer(array, FREQUENCY_HZ, 80, interleaved=True)
    estimator = nullsteer.d3ls_estimator(array, FREQUENCY_HZ, 80, interleaved=True)
    compensator = nullsteer.coupling_compensator(array, FREQUENCY_HZ, interleaved=True)
    applier = nullsteer.weight_applier([0] * 5, interleaved=True)
    retunes = [tag(0, "rx_freq", FREQUENCY_HZ), tag(50000, "rx_freq", FREQUENCY_HZ + 1)]
    feed(graph, aligner, samples, retunes, repeat=True)
    for block, width in ((beamformer, 8), (estimator, 40), (compensator, 40), (applier, 8)):
        graph.connect(aligner, block, blocks.null_sink(width))
    graph.msg_connect(estimator, "weights", applier, "weights")
    graph.msg_connect(beamformer, "status", store, "store")
    actions = (
        lambda r: beamformer.set_look(r.uniform(0, 180), r.uniform(0, 40)),
        lambda r: beamformer.set_options(
            method=str(r.choice(native.module.method_names())), block=int(r.integers(200, 50000))
        ),
        lambda r: beamformer.set_source(int(r.integers(-1, 3))),
        lambda r: beamformer.set_array(LINE.model()),
        lambda r: (beamformer.look(), beamformer.latency(), applier.weights()),
        lambda r: post(estimator, "look", pmt.from_double(r.uniform(0, 180))),
        lambda r: estimator.set_frequency(r.uniform(2e8, 4e8)),
        lambda r: compensator.set_elevation(r.uniform(0, 60)),
        lambda r: aligner.set_mismatch(r.uniform(-9000, 9000, 5), np.exp(7j * r.random(5))),
        lambda r: post(applier, "weights", pmt.to_pmt(np.ones(r.integers(4, 7), np.complex64))),
    )
    finished = []

    def hammer(seed):
        random = np.random.default_rng(seed)
        for choice in random.integers(len(actions), size=150):
            actions[choice](random)
        finished.append(seed)

    graph.start()
    try:
        for seed in range(3):
            threading.Thread(target=hammer, args=(seed,), daemon=True).start()
        wait_until(lambda: len(finished) == 3, 200)
        aligner.set_mismatch([0] * 5, [1] * 5)
        beamformer.set_options(method="auto", block=0)
        beamformer.set_look(80)
        beamformer.set_source(-1)
        # A delay that was found meanwhile stays for two inspections, which is about 16 reports.
        enough = store.num_messages() + 40
        wait_until(lambda: store.num_messages() > enough)
    finally:
        graph.stop()
        graph.wait()
    assert abs(pmt.to_python(store.get_message(enough))["output_power_db"] - db(1)) < 0.5
