"""The passband in a few lines of NumPy, and signals to hold it to."""

import numpy as np

from .signals import noise

RATE_HZ = 2.4e6
STOP_EDGE = 0.625  # in widths from the centre


def ideal_passband(samples, width_hz, offset_hz, decimation, rate_hz=RATE_HZ):
    """It differs from a real filter only at the ends, and between the band and the stop edge."""
    turns = np.exp(-2j * np.pi * offset_hz / rate_hz * np.arange(len(samples)))
    spectra = np.fft.fft(samples * turns[:, None], axis=0)
    spectra[abs(np.fft.fftfreq(len(samples), 1 / rate_hz)) > width_hz / 2] = 0
    return np.fft.ifft(spectra, axis=0)[::decimation]


def noise_between(rng, shape, near_hz, far_hz, offset_hz, rate_hz=RATE_HZ):
    """Unit power, from `near_hz` to `far_hz` on both sides of the offset."""
    distances = abs(np.fft.fftfreq(shape[0], 1 / rate_hz))
    kept = (near_hz <= distances) & (distances <= far_hz)
    centred = np.fft.ifft(noise(rng, *shape) * kept[:, None], axis=0) * shape[0] / kept.sum() ** 0.5
    return centred * tone(offset_hz, shape[0], rate_hz)[:, None]


def tone(frequency_hz, count, rate_hz=RATE_HZ):
    """A column for each frequency, if there are several."""
    return np.exp(2j * np.pi * np.multiply.outer(np.arange(count), frequency_hz) / rate_hz)


def settled(output, width_hz, output_rate_hz):
    """Without the ends, where the signal fades and the filters fill."""
    skipped = int(150 * output_rate_hz / width_hz)
    assert len(output) > 2 * skipped
    return output[skipped:-skipped]
