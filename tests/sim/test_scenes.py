from dataclasses import replace

import numpy as np
import pytest
from gnuradio import blocks, gr
from support.files import ROOT
from support.flowgraphs import collect, wait_until
from support.nec import FREQUENCY_HZ, dipole_line
from support.signals import db, error_db, line_phases, sinr_db

from gnuradio.nullsteer import Array, InputError, Scene, Source, load_scene, scene_source, simulate

PAIR = Array(dipole_line(2).positions)


def scene(*sources, array=PAIR, snr_db=200):
    return Scene(array, FREQUENCY_HZ, 1e6, sources, snr_db, samples=40000)


@pytest.mark.parametrize("waveform", ["noise", "tone", "bpsk", "qpsk", "fm"])
def test_each_waveform_has_its_level_band_and_direction(waveform):
    source = Source(60, 20, waveform, offset_hz=1e5, bandwidth_hz=1e5, samples_per_symbol=16)
    samples, wanted = simulate(scene(source))
    assert db(np.mean(abs(wanted) ** 2)) == pytest.approx(20, abs=0.3)
    assert error_db(samples, np.outer(wanted, line_phases(2, 60))) < -120
    power = abs(np.fft.fft(wanted)) ** 2
    assert power[abs(np.fft.fftfreq(len(power)) - 0.1) < 0.055].sum() > 0.99 * power.sum()


def test_the_array_is_coupled_and_the_noise_has_its_level():
    wires = dipole_line(4)
    samples, wanted = simulate(scene(Source(50), array=wires.model(), snr_db=10))
    signature = wanted.conj() @ samples / np.vdot(wanted, wanted)
    assert sinr_db(signature, wires.voltages(50)) > 35
    rest = samples - np.outer(wanted, signature)
    assert error_db(samples, samples - rest) == pytest.approx(-10, abs=1.5)


def test_a_source_blinks_hops_moves_and_stops():
    def cosines(**behaviour):
        samples = simulate(scene(Source(60, waveform="tone", **behaviour))).samples
        on = abs(samples[:, 0]) > 0.5
        return on, np.angle(samples[on, 1] / samples[on, 0]) / np.pi

    on, _ = cosines(duty=0.25, dwell_samples=20)
    assert on.mean() == pytest.approx(0.25, abs=0.03)
    assert not (np.flatnonzero(np.diff(on)) % 20 != 19).any()
    assert set(cosines(hops_deg=(90, 120), dwell_samples=37)[1].round(3)) == {0.5, 0, -0.5}
    assert cosines(sweep_deg_per_s=750)[1][[0, -1]] == pytest.approx([0.5, 0], abs=1e-3)
    assert list(np.flatnonzero(cosines(start_s=0.01, stop_s=0.02)[0])[[0, -1]]) == [10000, 19999]


def test_an_echo_has_its_correlation_and_delay():
    samples, wanted = simulate(scene(Source(90), Source(0, echo=0.8, echo_delay_samples=5)))
    echo = samples[:, 0] - wanted
    assert abs(np.mean(echo[5:] * wanted[:-5].conj())) == pytest.approx(0.8, abs=0.02)


def test_any_stretch_is_the_same_and_another_seed_is_not():
    busy = load_scene(ROOT / "examples/scene.yaml")
    whole = simulate(busy, 0, 10000).samples
    assert error_db(simulate(busy, 4001, 999).samples, whole[4001:5000]) < -120
    assert error_db(simulate(replace(busy, seed=1), 0, 10000).samples, whole) > 0


@pytest.mark.parametrize(("chunk", "interleaved"), [(252, False), (None, True)])
def test_the_block_streams_the_scene(chunk, interleaved):
    given = scene(Source(60, waveform="qpsk"), Source(20, duty=0.5), snr_db=10)
    block = scene_source(given, reference=True, interleaved=interleaved)
    result = collect(gr.top_block(), block, chunk=chunk)
    assert error_db(result.samples, np.column_stack(simulate(given))) < -120
    assert (0, "rx_freq", FREQUENCY_HZ) in result.tags


def test_the_scene_changes_while_the_block_runs():
    block = scene_source(scene(Source(60, waveform="tone")), endless=True, interleaved=True)
    graph, probe = gr.top_block(), blocks.probe_signal_vc(2)
    graph.connect(block, probe)

    def shows(level, azimuth_deg):
        first, second = probe.level()
        expected = first * line_phases(2, azimuth_deg)[1]
        return abs(abs(first) - level) + abs(second - expected) < 1e-3

    graph.start()
    try:
        wait_until(lambda: shows(1, 60))
        block.set_sources([Source(120, 20, "tone")])
        wait_until(lambda: shows(10, 120))
        block.set_snr(-40)
        wait_until(lambda: abs(probe.level()[0]) > 50)
    finally:
        graph.stop()
        graph.wait()


def test_a_wrong_source_is_named(tmp_path):
    path = tmp_path / "scene.yaml"
    text = (ROOT / "examples/scene.yaml").read_text()
    path.write_text(text.replace("duty: 0.5", "duty: 50"))
    with pytest.raises(InputError, match="source 1: duty is 50"):
        load_scene(path)
