"""A receiver's passbands with no flowgraph, so that a change falls on a known sample."""

import numpy as np

from gnuradio.nullsteer.receiver.assembly import Assembly
from gnuradio.nullsteer.receiver.engine import Engine
from gnuradio.nullsteer.receiver.feed import Feed
from gnuradio.nullsteer.receiver.settings import PassbandSettings

from .busy import CENTRE_HZ


class Bench:
    """Keeps each passband's output, tags and statuses, by its name."""

    def __init__(self, channels, rate_hz, array=None, **passbands):
        feed = Feed("the bench", channels, rate_hz, CENTRE_HZ)
        self.engine = Engine(Assembly(feed, array), is_named=True)
        self._pieces, self.tags, self.statuses = {}, {}, {}
        self.set(**passbands)

    def set(self, **passbands):
        self.engine.set_passbands([PassbandSettings(n, **keys) for n, keys in passbands.items()])
        for name in passbands.keys() - self._pieces.keys():
            self._follow(name, self.engine.chains[name])

    def play(self, samples, piece=10**9, **tags):
        marks = {self.engine.position: tags} if tags else {}
        for start in range(0, len(samples), piece):
            self.engine.take(np.asarray(samples[start : start + piece], np.complex64), marks)
        return self

    def outputs(self):
        self.engine.finish()
        return {name: np.concatenate(pieces)[:, 0] for name, pieces in self._pieces.items()}

    def _follow(self, name, chain):
        pieces, tags = self._pieces.setdefault(name, []), self.tags.setdefault(name, {})

        def keep(samples, own):
            tags.update({sum(map(len, pieces)): own} if own else {})
            pieces.append(samples)

        chain.on_output.append(keep)
        chain.on_status.append(self.statuses.setdefault(name, []).append)
