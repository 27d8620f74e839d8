"""One scene that suits every cue, and each cue as a function and as a block."""

from dataclasses import dataclass

import numpy as np
import pytest
from gnuradio import nullsteer

from .links import framed
from .nec import FREQUENCY_HZ
from .signals import db, line_phases, noise
from .waveforms import fm

RATE_HZ, WIDTH_HZ, DECIMATION = 96e3, 12e3, 4
CUES = ("look", "frequency", "bursts", "sense", "known", "signature", "separate")
PREAMBLE = fm(np.random.default_rng(0), 1500, 0.08)
every_cue = pytest.mark.parametrize("cue", CUES)


def line(channels):
    return np.outer(range(channels), [0.5, 0, 0])


@dataclass
class Scene:
    """A signal from broadside 18 dB over the noise, under a wide jammer at 35 dB."""

    cue: str
    samples: np.ndarray
    sent: np.ndarray
    rate_hz: float

    @classmethod
    def of(cls, cue, seed, channels=2, count=150_000, rate_hz=RATE_HZ, kind=fm, take=0):
        """Another `take` has the same places and other waveforms."""
        places, rng = np.random.default_rng([seed, 1]), np.random.default_rng([seed, 2, take])
        sent = kind(rng, count, 0.08) * (np.arange(count) % 5000 > 3500 if cue == "bursts" else 1)
        if cue == "known":
            sent = framed(PREAMBLE, sent, 5000, 300)
        wanted = np.ones(channels) * (np.arange(channels) != 1 if cue == "sense" else 1)
        jammer = line_phases(channels, places.uniform(10, 50) + 120 * places.integers(2))
        x = np.outer(8 * sent, wanted) + np.outer(56 * noise(rng, count), jammer)
        return cls(cue, (x + noise(rng, count, channels)).astype(np.complex64), sent, rate_hz)

    @property
    def band(self):
        return self.rate_hz, self.rate_hz * WIDTH_HZ / RATE_HZ, 0.0, DECIMATION

    def run(self, samples=None, **more):
        x = self.samples if samples is None else samples
        if self.cue == "look":
            aim = (line(x.shape[1]), FREQUENCY_HZ, 90)
            return nullsteer.beamform(
                x, *aim, sample_rate_hz=self.rate_hz, report_interval=1, **more
            )
        if self.cue == "frequency":
            return nullsteer.combine_passband(x, *self.band, **more)
        if self.cue == "bursts":
            return nullsteer.combine_bursts(x, self.rate_hz, **more)
        if self.cue == "sense":
            return nullsteer.cancel_sensed(x, 1, self.rate_hz, **more)
        if self.cue == "known":
            return nullsteer.combine_known(x, PREAMBLE, self.rate_hz, **more)
        if self.cue == "signature":
            return nullsteer.combine_signature(x, np.ones(x.shape[1]), self.rate_hz, **more)
        return nullsteer.separate(x, 0, self.rate_hz, **more)

    def block(self, **more):
        channels, rate_hz = self.samples.shape[1], self.rate_hz
        if self.cue == "look":
            aim = (line(channels), FREQUENCY_HZ, 90)
            return nullsteer.beamformer(*aim, sample_rate_hz=rate_hz, report_interval=1, **more)
        if self.cue == "frequency":
            return nullsteer.passband_combiner(channels, *self.band, **more)
        if self.cue == "bursts":
            return nullsteer.burst_combiner(channels, rate_hz, **more)
        if self.cue == "sense":
            return nullsteer.sense_canceller(channels, [1], rate_hz, **more)
        if self.cue == "known":
            return nullsteer.known_combiner(channels, PREAMBLE, rate_hz, **more)
        if self.cue == "signature":
            return nullsteer.signature_combiner([1] * channels, rate_hz, **more)
        return nullsteer.separator(channels, 2, rate_hz, **more)

    def sinrs_db(self, output, start=0, end=None):
        """Of each output, in the worst of its stretches of 5,000 input samples."""
        step, truth = round(len(self.sent) / len(output)), self.sent
        if step > 1:
            truth = nullsteer.select_passband(truth, *self.band).samples
        first, stretches = start // step + 100, ((end or len(self.sent)) - start - 1000) // 5000
        rows = first + np.arange(stretches * 5000 // step).reshape(stretches, -1)
        got = output.reshape(len(output), -1).T.astype(complex)[:, rows] * (truth[rows] != 0)
        own = abs(np.sum(got * truth[rows].conj(), -1)) ** 2 / np.sum(abs(truth[rows]) ** 2, -1)
        return db((own / (np.sum(abs(got) ** 2, -1) - own + 1e-30)).min(-1) + 1e-9)

    def sinr_db(self, output, start=0, end=None):
        return self.sinrs_db(output, start, end).max()


def codes_of(result):
    return {code for report in result.reports for code in report["warning_codes"]}
