"""The known-waveform cue as a textbook has it, offline and in NumPy."""

import numpy as np
from scipy import signal, stats

from .cues import shifted
from .signals import sinr_db


def find(z, waveform, offsets):
    """Starts and offsets at which whitened taps correlate with it by more than chance could."""
    white = np.linalg.qr(z)[0] * np.sqrt(len(z))
    powers = np.array(
        [
            np.sum(abs(signal.fftconvolve(white, model[::-1, None].conj(), "valid")) ** 2, axis=1)
            for model in (
                shifted(waveform, offset) / np.linalg.norm(waveform) for offset in offsets
            )
        ]
    )
    best = powers.max(0)
    level = 2 * stats.gamma.isf(1e-11, z.shape[1])
    starts = signal.find_peaks(best, level, distance=len(waveform))[0]
    return starts, offsets[powers[:, starts].argmax(0)]


def measured(output, waveform):
    """The waveform with the offset and the gain that it has there."""
    cycles = np.fft.fftfreq(2**18)[abs(np.fft.fft(output * waveform.conj(), 2**18)).argmax()]
    model = shifted(waveform, cycles)
    return model * np.vdot(model, output) / np.vdot(model, model)


def defined(x, waveform, most_offset, reach=2):
    """The output, the starts, and the starts at which other weights take over."""
    z = np.hstack([np.roll(x, lag, 0) for lag in range(-reach, reach + 1)]).astype(complex)
    steps = np.ceil(most_offset * 2 * len(waveform))
    starts, offsets = find(z, waveform, np.arange(-steps, steps + 1) / 2 / len(waveform))
    turns = []  # each has its start, the rows and targets of its occurrences, and its weights
    for start, offset in zip(starts, offsets, strict=True):
        rows = z[start : start + len(waveform)]
        target = measured(
            rows @ np.linalg.lstsq(rows, shifted(waveform, offset), None)[0], waveform
        )
        own = np.linalg.lstsq(rows, target, None)[0]
        heard = rows @ turns[-1][3] if turns else rows[:, 0]
        if turns and sinr_db(heard, measured(heard, waveform)) > sinr_db(rows @ own, target) - 1.5:
            start, earlier, targets, _ = turns.pop()
            rows, target = np.vstack([earlier, rows]), np.append(targets, measured(heard, waveform))
        turns.append((start, rows, target, np.linalg.lstsq(rows, target, None)[0]))
    output = z @ turns[0][3]
    for start, _, _, weights in turns[1:]:
        output[start - reach :] = z[start - reach :] @ weights
    return output, starts, [turn[0] for turn in turns]
