"""The known-waveform cue as a textbook has it, offline and in NumPy."""

import numpy as np
from scipy import signal

from .cues import shifted
from .signals import sinr_db

CHANCE = 8  # times the mean, which is far more than noise or another signal reaches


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
    # A strong packet is louder than the mean that they were whitened by.
    loudness = signal.fftconvolve(np.sum(abs(white) ** 2, 1), np.ones(len(waveform)), "valid")
    best = powers.max(0) / loudness
    starts = signal.find_peaks(best, CHANCE / len(waveform), distance=len(waveform))[0]
    return starts, offsets[powers[:, starts].argmax(0)]


def measured(output, waveform):
    """The waveform with the offset and the gain that it has there."""
    cycles = np.fft.fftfreq(2**16)[abs(np.fft.fft(output * waveform.conj(), 2**16)).argmax()]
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
        if turns:
            # The taps flatten each peak, so the time is read from the output.
            nearby = [z[start + lag :][: len(waveform)] for lag in range(-2 * reach, 2 * reach + 1)]
            fits = [(each, measured(each @ turns[-1][3], waveform)) for each in nearby]
            sinrs = [sinr_db(each @ turns[-1][3], heard) for each, heard in fits]
        if turns and max(sinrs) > sinr_db(rows @ own, target) - 1.5:
            (start, earlier, targets, _), (rows, target) = turns.pop(), fits[np.argmax(sinrs)]
            rows, target = np.vstack([earlier, rows]), np.append(targets, target)
        turns.append((start, rows, target, np.linalg.lstsq(rows, target, None)[0]))
    output = z @ turns[0][3]
    for start, _, _, weights in turns[1:]:
        output[start - reach :] = z[start - reach :] @ weights
    return output, starts, [turn[0] for turn in turns]
