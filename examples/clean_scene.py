"""Null a 60 dB jammer on seven simulated dipoles, and say how clean the signal comes out."""

import numpy as np
from gnuradio import blocks, gr, nullsteer

array = nullsteer.make_array(
    layout={"type": "line", "count": 7, "spacing_m": 0.345},
    element={"type": "dipole", "length_m": 0.345, "radius_m": 0.0035},
)
sources = (nullsteer.Source(80, waveform="qpsk"), nullsteer.Source(45, level_db=60))
scene = nullsteer.Scene(array, frequency_hz=433.92e6, sample_rate_hz=1e6, sources=sources)

graph = gr.top_block()
source = nullsteer.scene_source(scene, interleaved=True)
beamformer = nullsteer.beamformer(array, scene.frequency_hz, look_az_deg=80, interleaved=True)
sink = blocks.vector_sink_c()
graph.connect(source, beamformer, sink)
graph.run()

error = np.array(sink.data()) - nullsteer.simulate(scene).wanted
print(f"SINR {-10 * np.log10(np.mean(abs(error) ** 2)):.1f} dB")
