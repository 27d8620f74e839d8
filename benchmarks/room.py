"""Nine RTL-SDRs in a room, for captures.py: the recordings, and the SINR of their symbols."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.signal
from gnuradio import nullsteer
from gnuradio.filter import firdes

HEADER = ("Nine receivers", "Scenes", "Plain beam", "Ours", "Trained", "≤ 3 dB", "Worst loss")
FREQUENCY_HZ, SAMPLES, PER_SYMBOL = 1.24e9, 81000, 8
LINE = {"type": "line", "count": 9, "spacing_m": 0.12097}
FAR_DEG, NEAR_DEG = range(60, 125, 5), (60, 75, 105)
# The transmitter's phase wanders, so a gain holds for only so many symbols.
STRETCH, UNSETTLED = 250, 60


def recording(folder: Path, range_m: int, azimuth_deg: int) -> np.ndarray:
    """Without the whole samples by which some channels are early."""
    with np.load(folder / f"{range_m}m_az{azimuth_deg:03}.npz") as stored:
        parts, early = stored["iq"] / 128, stored["early"]
        samples = parts[..., 0] + 1j * parts[..., 1] + stored["dc"]
    rows = np.arange(SAMPLES)[:, None] + early.max() - early
    return np.take_along_axis(samples, rows, axis=0)


class Receiver:
    """Takes its carrier, its timing and the true symbols from the wanted recording alone."""

    def __init__(self, alone: np.ndarray) -> None:
        strongest = np.linalg.svd(alone, full_matrices=False)[0][:, 0]
        cycles, powers = scipy.signal.periodogram(
            strongest**4, nfft=2**20, detrend=False, return_onesided=False
        )
        self._mixer = np.exp(-0.5j * np.pi * cycles[powers.argmax()] * np.arange(SAMPLES))
        # Timing is to a 32nd of a symbol.
        self._pulse = firdes.root_raised_cosine(1, 4 * PER_SYMBOL, 1, 0.35, 64 * PER_SYMBOL)
        self._timing = max(
            range(4 * PER_SYMBOL), key=lambda at: np.linalg.norm(self._symbols(strongest, at))
        )
        heard = self._symbols(strongest, self._timing)
        phases = np.unwrap(np.angle(np.convolve(heard**4, np.hanning(81), "same"))) / 4
        quadrants = np.round((np.angle(heard) - phases) / (np.pi / 2))
        self._sent = np.exp(1j * phases) * 1j**quadrants

    def _symbols(self, stream: np.ndarray, timing: int) -> np.ndarray:
        pulse = np.pad(self._pulse, (timing, 0))
        symbols = scipy.signal.upfirdn(pulse, stream * self._mixer, 4, 4 * PER_SYMBOL)
        return symbols[UNSETTLED:][: 40 * STRETCH]

    def sinr_db(self, stream: np.ndarray) -> float:
        got, sent = (
            each.reshape(-1, STRETCH) for each in (self._symbols(stream, self._timing), self._sent)
        )
        explained = np.sum(abs(np.sum(got * sent.conj(), axis=1)) ** 2) / STRETCH
        return 10 * np.log10(explained / (np.sum(abs(got) ** 2) - explained))

    def trained(self, samples: np.ndarray) -> np.ndarray:
        """The fixed sum of the channels that comes nearest to the true symbols."""
        symbols = np.column_stack([self._symbols(channel, self._timing) for channel in samples.T])
        return samples @ np.linalg.lstsq(symbols, self._sent, rcond=None)[0]


def rows(folder: Path) -> Iterator[list[str]]:
    """Each of the far recordings is wanted in turn. The SINRs are medians."""
    line = nullsteer.make_array(LINE)
    sinrs_db: dict[str, list[list[float]]] = {}
    for n, look_deg in enumerate(FAR_DEG):
        alone = recording(folder, 4, look_deg)
        receiver, steering = Receiver(alone), line.steering(FREQUENCY_HZ, look_deg)
        far_deg = FAR_DEG[(n + len(FAR_DEG) // 2) % len(FAR_DEG)]
        near_deg = max(NEAR_DEG, key=lambda azimuth: abs(azimuth - look_deg))
        scenes = {
            "One transmitter at 4 m": alone,
            "With another at 4 m, 30° or 35° away": alone + recording(folder, 4, far_deg),
            "With another at 1 m, 25° or more away": alone + recording(folder, 1, near_deg),
        }
        for name, x in scenes.items():
            ours = nullsteer.beamform(x, line, FREQUENCY_HZ, look_deg).output
            streams = (x @ steering.conj(), ours, receiver.trained(x))
            sinrs_db.setdefault(name, []).append([*map(receiver.sinr_db, streams)])
    for name, table in sinrs_db.items():
        losses = np.array([trained - ours for _, ours, trained in table])
        medians = (f"{median:.1f} dB" for median in np.median(table, axis=0))
        yield [name, str(len(table)), *medians, str(np.sum(losses <= 3)), f"{losses.max():.1f} dB"]
