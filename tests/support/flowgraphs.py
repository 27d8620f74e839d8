"""Runs blocks in real flowgraphs."""

import time
from types import SimpleNamespace

import numpy as np
import pmt
from gnuradio import blocks, gr


def tag(offset, key, value):
    made = gr.tag_t()
    made.offset, made.key = offset, pmt.intern(key)
    made.value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return made


def feed(graph, block, samples, tags=(), repeat=False):
    """Connects (time, channel) samples to a block's ports, or to its one port of vectors."""
    if block.input_signature().sizeof_stream_item(0) > 8:
        flat = samples.reshape(-1)
        graph.connect(blocks.vector_source_c(flat, repeat, samples.shape[1], list(tags)), block)
        return
    for port, channel in enumerate(samples.T):
        graph.connect(blocks.vector_source_c(channel, repeat, 1, list(tags)), (block, port))


def collect(graph, block, ports=(), chunk=None):
    """Runs the graph and gives the block's samples as (time, channel), its tags and messages."""
    signature = block.output_signature()
    widths = [signature.sizeof_stream_item(n) // 8 for n in range(signature.max_streams())]
    sinks = [blocks.vector_sink_c(width) for width in widths]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    stores = {port: blocks.message_debug() for port in ports}
    for port, store in stores.items():
        graph.msg_connect(block, port, store, "store")
    graph.run(chunk or 10**8)
    columns = [np.reshape(s.data(), (-1, w)) for s, w in zip(sinks, widths, strict=True)]
    return SimpleNamespace(
        samples=np.hstack(columns).astype(np.complex64) if columns else None,
        tags=[(t.offset, str(t.key), pmt.to_python(t.value)) for s in sinks[:1] for t in s.tags()],
        **{port: messages_in(store) for port, store in stores.items()},
    )


def run_block(block, samples, tags=(), ports=(), chunk=None):
    graph = gr.top_block()
    feed(graph, block, samples, tags)
    return collect(graph, block, ports, chunk)


def messages_in(store):
    return [pmt.to_python(store.get_message(n)) for n in range(store.num_messages())]


def post(block, port, message):
    block.to_basic_block()._post(pmt.intern(port), message)


def wait_until(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
