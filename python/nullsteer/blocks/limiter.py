from __future__ import annotations

import math
from typing import Any

from gnuradio import gr

from .base import WORK_DONE, channel_ports, widen_buffers


class Limiter(gr.basic_block):
    """Ends a stream after `length` snapshots, or at finish(), even if no more input ever comes.

    GNU Radio's head block ends only on the sample after its last.
    """

    def __init__(self, channels: int, length: int | None) -> None:
        ports = channel_ports(channels, interleaved=True)
        super().__init__(name="limiter", in_sig=ports, out_sig=ports)
        self._left, self._finishing = length or math.inf, False
        widen_buffers(self)

    def finish(self) -> None:
        self._finishing = True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._finishing or not self._left else 1]

    def general_work(self, input_items: list[Any], output_items: list[Any]) -> int:
        if self._finishing or not self._left:
            return WORK_DONE
        count = int(min(len(input_items[0]), len(output_items[0]), self._left))
        output_items[0][:count] = input_items[0][:count]
        self.consume_each(count)
        self._left -= count
        return count
