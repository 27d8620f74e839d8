"""The passband in running flowgraphs."""

import threading
from contextlib import contextmanager

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nullsteer
from support.flowgraphs import feed, run_block, tag, wait_until
from support.passband import RATE_HZ, settled, tone
from support.signals import db, error_db, noise

from gnuradio.nullsteer.blocks.base import ChannelSource, widen_buffers

WIDTH_HZ, OFFSET_HZ, DECIMATION, CENTRE_HZ = 12.5e3, 300e3, 96, 433e6


def passband(channels=1, **more):
    return nullsteer.passband(channels, RATE_HZ, WIDTH_HZ, OFFSET_HZ, DECIMATION, **more)


def middle(output):
    return settled(output, WIDTH_HZ, RATE_HZ / DECIMATION)


def values_of(key, tags):
    return [(offset, value) for offset, name, value in tags if name == key]


@contextmanager
def running(graph):
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        graph.wait()


class Radio(ChannelSource):
    """Gives what it is handed, and then waits for more; it never ends."""

    def __init__(self, channels):
        super().__init__("radio", channels, interleaved=True)
        self.waiting = []

    def fill(self, into):
        if not self.waiting:
            return 0, {}
        piece = self.waiting[0][: len(into)]
        into[: len(piece)], self.waiting[0] = piece, self.waiting[0][len(piece) :]
        if not len(self.waiting[0]):
            del self.waiting[0]
        return len(piece), {}


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize("chunk", [1, 37, None])
@pytest.mark.parametrize(("count", "decimation"), [(1, 96), (20_011, 96), (3000, 1)])
def test_the_block_gives_the_functions_samples_however_the_stream_is_cut(
    rng, count, decimation, chunk, interleaved
):
    samples, band = noise(rng, count, 3), (RATE_HZ, WIDTH_HZ, OFFSET_HZ, decimation)
    block = nullsteer.passband(3, *band, interleaved=interleaved)
    output = run_block(block, samples, chunk=chunk).samples
    assert np.array_equal(output, nullsteer.select_passband(samples, *band).samples)


def test_gaps_and_retunes_do_not_depend_on_the_cuts_either(rng):
    samples = noise(rng, 30_000, 2)
    tags = [tag(at, "gap", 1000) for at in (0, 5000, 5001, 5002, 29_999)]
    tags += [tag(at, "rx_freq", CENTRE_HZ + at) for at in (0, 5001, 9600, 17_777)]
    whole, *cut = (
        run_block(passband(2, hold_frequency=True), samples, tags, chunk=chunk)
        for chunk in (None, 1, 500)
    )
    assert len(whole.samples) == 313
    assert all(np.array_equal(it.samples, whole.samples) and it.tags == whole.tags for it in cut)


def test_tags_describe_the_output():
    time = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.99999))
    tags = [tag(0, "rx_freq", CENTRE_HZ), tag(0, "rx_rate", RATE_HZ), tag(960, "note", "on time")]
    tags += [tag(1000, "gap", 9600), tag(1000, "rx_time", time), tag(9999, "note", "last")]
    assert run_block(passband(), np.ones((10_000, 1)), tags).tags == [
        (0, "rx_freq", CENTRE_HZ + OFFSET_HZ),
        (0, "rx_rate", 25e3),
        (10, "note", "on time"),
        (11, "rx_time", (8, pytest.approx(56 / RATE_HZ - 0.00001, abs=1e-12))),
        (11, "gap", 100),
        (104, "note", "last"),
    ]


def test_gaps_add_up_without_drift_and_none_vanishes():
    tags = [tag(500, "gap", 1), *(tag(1000 * n, "gap", 144) for n in range(1, 21))]
    gaps = values_of("gap", run_block(passband(), np.ones((30_000, 1)), tags).tags)
    assert (len(gaps), sum(lost for _, lost in gaps)) == (21, 30)


def test_a_gap_costs_neither_the_phase_nor_the_rejection():
    whole = tone(OFFSET_HZ, 2 * 48_000 + 1234) + 1000 * tone(OFFSET_HZ + 25e3, 2 * 48_000 + 1234)
    samples = np.delete(whole, np.s_[48_000 : 48_000 + 1234])[:, None]
    output = run_block(passband(), samples, [tag(48_000, "gap", 1234)]).samples
    assert np.max(abs(output)) < 1.1
    assert np.max(abs(output[600:900] - 1)) < 0.1


@pytest.mark.parametrize("holds", [False, True])
def test_a_retune_keeps_the_offset_or_the_frequency(holds):
    station_hz, count = CENTRE_HZ + OFFSET_HZ, 96 * 700
    centres_hz = [CENTRE_HZ, CENTRE_HZ + 100e3]
    samples = np.concatenate([tone([station_hz - each], count) for each in centres_hz])
    tags = [tag(n * count, "rx_freq", each) for n, each in enumerate(centres_hz)]
    result = run_block(passband(hold_frequency=holds), samples, tags)
    assert abs(middle(result.samples[700:])) == pytest.approx(float(holds), abs=1e-3)
    later_hz = station_hz if holds else station_hz + 100e3
    assert values_of("rx_freq", result.tags) == [(0, station_hz), (700, later_hz)]


def test_it_is_silent_while_the_radio_is_tuned_away():
    count = 96 * 700
    tags = [tag(count, "rx_freq", 145e6), tag(2 * count, "rx_freq", CENTRE_HZ)]
    block = passband(frequency_hz=CENTRE_HZ, hold_frequency=True)
    result = run_block(block, tone([OFFSET_HZ], 3 * count), tags, ports=["warning"])
    before, away, back = result.samples.reshape(3, -1)
    assert not away.any()
    assert abs(np.concatenate([middle(before), middle(back)])) == pytest.approx(1, abs=1e-3)
    assert len(result.warning) == 1
    assert "retuned away from 433.3 MHz" in result.warning[0]


def test_bad_samples_and_tags_leave_a_finite_stream_and_warnings(rng):
    samples = noise(rng, 20_000, 2)
    samples[::999, 1] = np.nan
    keys, values = ("rx_freq", "rx_rate", "rx_time", "gap"), ("text", -1, np.nan, 1e300, (1, 2, 3))
    tags = [tag(5, "rx_rate", 1e6), *(tag(99, key, value) for key in keys for value in values)]
    result = run_block(passband(2), samples, tags, ports=["warning"])
    assert np.isfinite(result.samples).all()
    assert len(result.samples) == 209
    assert [("sample rate" in each, "NaN" in each) for each in result.warning] == [(1, 0), (0, 1)]


@pytest.mark.parametrize("rate_hz", [48e3, 250e3, 2.4e6, 20e6])
def test_a_voice_passband_waits_less_than_30_ms(rate_hz):
    for decimation in (0, 1, int(rate_hz / WIDTH_HZ)):
        assert nullsteer.passband(5, rate_hz, WIDTH_HZ, 0, decimation).latency() < 0.03 * rate_hz


def test_no_buffer_holds_a_live_stream_back(rng):
    radio, block, graph = Radio(2), passband(2, interleaved=True), gr.top_block()
    array = nullsteer.Array([[0, 0], [0.3, 0]])
    beamformer = nullsteer.beamformer(array, CENTRE_HZ, 90, interleaved=True, sample_rate_hz=25e3)
    widen_buffers(block)
    graph.connect(radio, block, beamformer, sink := blocks.null_sink(8))
    given = 0
    with running(graph):
        for count in [*rng.integers(1, 5000, 20), DECIMATION * beamformer.latency(), 77_777]:
            radio.waiting.append(noise(rng, count, 2))
            given += count
            due = (given - block.latency()) / DECIMATION
            wait_until(lambda due=due: block.nitems_written(0) >= due, 20)
            wait_until(lambda due=due: sink.nitems_read(0) >= due - beamformer.latency(), 20)
    assert sink.nitems_read(0) > 0
    assert (block.latency() / DECIMATION + beamformer.latency()) / 25e3 < 0.25


def test_setters_move_the_band_of_a_running_stream():
    radio, block, graph = Radio(1), passband(), gr.top_block()
    graph.connect(radio, block, sink := blocks.vector_sink_c())
    count, changes = (
        96 * 1000,
        [
            lambda: None,
            lambda: (block.set_frequency(CENTRE_HZ), block.set_offset(-500e3)),
            lambda: block.set_width(5e3),
        ],
    )
    with running(graph):
        for step, change in enumerate(changes, 1):
            change()
            radio.waiting.append(tone([-496e3], count))
            wait_until(lambda step=step: block.nitems_read(0) == step * count)
        wait_until(lambda: len(sink.data()) > 2700)
    output = np.array(sink.data())
    assert error_db(abs(output[1300:1700]), np.ones(400)) < -70
    assert db(np.max(abs(np.concatenate([output[:1000], output[2000:]])) ** 2)) < -80
    tags = [(each.offset, str(each.key), pmt.to_python(each.value)) for each in sink.tags()]
    assert values_of("rx_freq", tags) == [(1000, CENTRE_HZ - 500e3)]


def test_a_refused_setter_changes_nothing():
    block = passband(frequency_hz=CENTRE_HZ)
    for setter, value, cause in (
        (block.set_offset, 2e6, "holds 431.8 MHz to 434.2 MHz"),
        (block.set_width, 30e3, "too low for a passband"),
        (block.set_frequency, -1, "above 0"),
    ):
        with pytest.raises(nullsteer.InputError, match=cause):
            setter(value)
    assert (block.offset(), block.width(), block.decimation()) == (OFFSET_HZ, WIDTH_HZ, DECIMATION)


def test_setters_from_several_threads_lose_no_sample():
    block, graph, count = passband(2), gr.top_block(), 3_000_001
    feed(graph, head := blocks.head(8, count), tone([OFFSET_HZ], 2400), repeat=True)
    sink, has_ended = blocks.vector_sink_c(), threading.Event()
    for port, end in enumerate((sink, blocks.null_sink(8))):
        graph.connect(head, (block, port), end)

    def hammer(seed):
        random = np.random.default_rng(seed)
        while not has_ended.wait(0.0005):
            block.set_offset(OFFSET_HZ + random.uniform(-9e3, 9e3))
            block.set_width(random.uniform(1e3, 25e3))
            block.set_frequency(random.uniform(1e8, 1e9))

    threads = [threading.Thread(target=hammer, args=(seed,)) for seed in range(2)]
    for thread in threads:
        thread.start()
    graph.run()
    has_ended.set()
    for thread in threads:
        thread.join()
    assert len(sink.data()) == -(-count // DECIMATION)
    assert np.max(np.abs(sink.data())) < 1.2


@pytest.mark.parametrize("width_hz", [50e3, 200e3, 1e6])
def test_a_wide_passband_waits_for_its_block_and_says_how_long(rng, width_hz):
    radio, graph = Radio(2), gr.top_block()
    block = nullsteer.passband(2, RATE_HZ, width_hz, OFFSET_HZ, 2, interleaved=True)
    widen_buffers(block)
    graph.connect(radio, block, sink := blocks.vector_sink_c(2))
    pieces = [noise(rng, count, 2) for count in rng.integers(1, 9000, 30)]
    with running(graph):
        for piece, given in zip(pieces, np.cumsum([*map(len, pieces)]), strict=True):
            radio.waiting.append(piece)
            wait_until(lambda n=given: sink.nitems_read(0) >= (n - block.latency()) / 2, 20)
    assert block.latency() < 0.012 * RATE_HZ
    live = np.reshape(sink.data(), (-1, 2))
    whole = nullsteer.select_passband(np.vstack(pieces), RATE_HZ, width_hz, OFFSET_HZ, 2).samples
    assert error_db(live, whole[: len(live)]) < -120
