"""What the Python stream blocks share: ports, tags, and failing without hanging the flowgraph."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..errors import InputError
from ..model.geometry import Complexes
from ..recordings.clock import Clock, Stopwatch
from ..recordings.recording import Tags

# A call into Python costs tens of microseconds, so each should move many samples.
BUFFER_BYTES = 2**21
WORK_DONE = -1
# Of any Python block, so that the command line can end with the cause.
FAILURES: deque[Exception] = deque(maxlen=16)


def channel_ports(channels: int, interleaved: bool) -> list[Any]:
    return [(np.complex64, channels)] if interleaved and channels > 1 else [np.complex64] * channels


def widen_buffers(block: Any, samples: int | None = None) -> None:
    """Port by port, since the call for all ports writes to the log."""
    signature = block.output_signature()
    for port in range(signature.min_streams()):
        block.set_min_output_buffer(
            port, samples or BUFFER_BYTES // signature.sizeof_stream_item(port)
        )


class StreamBlock(gr.sync_block):
    """An error in `move` ends the stream and stays in `failure`; the scheduler would hang on it."""

    def __init__(self, name: str, inputs: list[Any], outputs: list[Any]) -> None:
        super().__init__(name=name, in_sig=inputs, out_sig=outputs)
        self.failure: Exception | None = None
        self.position = 0
        self.has_stopped = False
        self._warned: set[str] = set()

    def move(self, inputs: list[Complexes], outputs: list[Complexes]) -> int:
        raise NotImplementedError

    def work(self, input_items: list[Complexes], output_items: list[Complexes]) -> int:
        try:
            count = self.move(input_items, output_items)
        except BrokenPipeError:  # the reader has had enough
            return WORK_DONE
        except Exception as error:
            self.fail(error)
            return WORK_DONE
        self.position += max(count, 0)
        return count

    def start(self) -> bool:
        self.has_stopped = False
        return True

    def stop(self) -> bool:
        self.has_stopped = True
        return True

    def tag_first(self, port: int, tags: Tags) -> None:
        """Of the samples that this call gives."""
        for key, value in tags.items():
            self.add_item_tag(port, self.nitems_written(port), pmt.intern(key), tag_value(value))

    def warn_once(self, message: str) -> None:
        """A Notice counts once for its code, whatever figures it holds."""
        if message and (key := getattr(message, "code", message)) not in self._warned:
            self._warned.add(key)
            gr.logger(self.name()).warn(message)

    @contextmanager
    def logging_refusals(self) -> Iterator[None]:
        """Bad samples, tags or messages must not end a running stream."""
        try:
            yield
        except InputError as error:
            self.warn_once(str(error))

    def fail(self, error: Exception) -> None:
        self.failure = self.failure or error
        FAILURES.append(error)
        gr.logger(self.name()).error(str(error))


class ChannelSource(StreamBlock):
    """Gives N channels, as N ports or as vectors. Subclasses fill a (time, channel) array."""

    def __init__(self, name: str, channels: int, interleaved: bool, extra_ports: int = 0) -> None:
        ports = channel_ports(channels, interleaved)
        super().__init__(name, [], ports + [np.complex64] * extra_ports)
        self.channels = channels
        self._channel_ports = len(ports)
        self._finishing = False
        widen_buffers(self, BUFFER_BYTES // (8 * channels))
        # After a call that gave nothing, the scheduler would otherwise sleep for 250 ms.
        self.set_blkd_input_timer_value(1)

    def fill(self, into: Complexes, *extra: Complexes) -> tuple[int, Tags]:
        """How many snapshots were written (or WORK_DONE), and the tags of the first."""
        raise NotImplementedError

    def finish(self) -> None:
        """End the stream, so that the blocks downstream give out what they hold."""
        self._finishing = True

    def move(self, inputs: list[Complexes], outputs: list[Complexes]) -> int:
        if self._finishing:
            return WORK_DONE
        ports, extra = outputs[: self._channel_ports], outputs[self._channel_ports :]
        shape = (len(ports[0]), self.channels)
        snapshots = ports[0].reshape(shape) if len(ports) == 1 else np.empty(shape, np.complex64)
        count, tags = self.fill(snapshots, *extra)
        if count <= 0:
            return count
        for index, port in enumerate(ports):
            if len(ports) > 1:
                port[:count] = snapshots[:count, index]
            self.tag_first(index, tags)
        return count


class ChannelSink(StreamBlock):
    """Takes N channels, as N ports or as vectors. Subclasses get a (time, channel) array."""

    def __init__(
        self, name: str, channels: int, interleaved: bool, sample_rate_hz: float | None = None
    ) -> None:
        super().__init__(name, channel_ports(channels, interleaved), [])
        self.channels, self._stopwatch = channels, Stopwatch()
        self.clock = Clock(sample_rate_hz)

    def take(self, snapshots: Complexes, marks: dict[int, Tags]) -> None:
        """`marks` holds the first port's tags, by their sample in the whole stream."""
        raise NotImplementedError

    def move(self, inputs: list[Complexes], outputs: list[Complexes]) -> int:
        snapshots = inputs[0] if len(inputs) == 1 else np.stack(inputs, axis=1)
        marks: dict[int, Tags] = {}
        for tag in sorted(self.get_tags_in_window(0, 0, len(snapshots)), key=lambda t: t.offset):
            key = pmt.write_string(tag.key)
            if (value := known_tag(key, tag.value)) is not None:
                sample = tag.offset - self.nitems_read(0) + self.position
                marks.setdefault(sample, {})[key] = value
        for sample, tags in marks.items():
            # UHD's way of showing an overflow
            if tags.keys() >= {"rx_time", "rx_rate"}:
                lost = self._stopwatch.lost_before(sample, tags["rx_time"], tags["rx_rate"])
                tags.update({"gap": lost} if lost and "gap" not in tags else {})
            self.clock.mark(sample, tags)
        self.take(snapshots.reshape(-1, self.channels), marks)
        return len(snapshots)


def cut_at_marks(samples: Any, first: int, marks: dict[int, Tags]) -> Iterator[tuple[Any, Tags]]:
    """Pieces, each with the tags of its first sample, which are taken out of `marks`."""
    end = first + len(samples)
    starts = sorted({first, *(sample for sample in marks if first < sample < end)})
    for start, stop in zip(starts, [*starts[1:], end], strict=True):
        if stop > start:
            yield samples[start - first : stop - first], marks.pop(start, {})


def tag_value(value: Any) -> Any:
    if isinstance(value, tuple):  # a time, in UHD's form
        return pmt.make_tuple(pmt.from_uint64(value[0]), pmt.from_double(value[1]))
    return pmt.to_pmt(value)


def known_tag(key: str, value: Any) -> Any:
    """The value of a tag that this module knows, or None if it is another or is malformed."""
    if key == "rx_time":
        if not (pmt.is_tuple(value) and pmt.length(value) == 2):
            return None
        seconds, fraction = (_real(pmt.tuple_ref(value, index)) for index in (0, 1))
        return (int(seconds), fraction) if 0 <= seconds < 2**33 and 0 <= fraction < 1 else None
    if key == "occurrence":
        return _occurrence(value)
    kind = {"rx_freq": float, "rx_rate": float, "gap": int, "overdrive": int}.get(key)
    return kind(number) if kind and 0 < (number := _real(value)) < np.inf else None


def _occurrence(value: Any) -> dict[str, float] | None:
    found = {}
    while pmt.is_pair(value) and pmt.is_pair(entry := pmt.car(value)):
        if np.isfinite(number := _real(pmt.cdr(entry))):
            found[pmt.write_string(pmt.car(entry))] = number
        value = pmt.cdr(value)
    return found or None


def _real(value: Any) -> float:
    if pmt.is_uint64(value):
        return float(pmt.to_uint64(value))
    return float(pmt.to_double(value)) if pmt.is_real(value) or pmt.is_integer(value) else np.nan
