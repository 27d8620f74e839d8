"""Signals made without the product's simulator, and measures of what comes out."""

import numpy as np


def db(power):
    return 10 * np.log10(power)


def noise(rng, *shape):
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def line_phases(count, azimuth_deg, spacing=0.5):
    """The textbook steering vector of a line along +x, with spacing in wavelengths."""
    return np.exp(2j * np.pi * spacing * np.arange(count) * np.cos(np.radians(azimuth_deg)))


def mixture(rng, signatures, levels_db, snr_db, count):
    """Independent noise-like sources and receiver noise: the samples, and the first source."""
    signatures = np.asarray(signatures)
    waveforms = noise(rng, count, len(signatures)) * 10 ** (np.asarray(levels_db) / 20)
    deviation = np.sqrt(np.mean(abs(signatures[0]) ** 2)) * 10 ** (-snr_db / 20)
    samples = waveforms @ signatures + deviation * noise(rng, count, signatures.shape[1])
    return samples.astype(np.complex64), waveforms[:, 0]


def bound_db(signatures, levels_db, snr_db):
    """The SINR of the best weights for such a mixture."""
    wanted, *others = np.asarray(signatures) * 10 ** (np.asarray(levels_db)[:, None] / 20)
    covariance = np.eye(len(wanted)) * np.mean(abs(signatures[0]) ** 2) * 10 ** (-snr_db / 10)
    for other in others:
        covariance = covariance + np.outer(other, other.conj())
    return db(np.vdot(wanted, np.linalg.solve(covariance, wanted)).real)


def sinr_db(output, wanted):
    """After one complex gain for the whole stretch."""
    share = abs(np.vdot(wanted, output.astype(complex))) ** 2
    share /= (
        np.linalg.norm(wanted.astype(complex)) ** 2 * np.linalg.norm(output.astype(complex)) ** 2
    )
    return db(share / max(1 - share, 1e-15))


def error_db(values, truth):
    return db(np.sum(abs(values - truth) ** 2) / np.sum(abs(truth) ** 2) + 1e-30)


def mismatched(samples, delays, gains):
    """Each channel delayed, round the ends, and scaled."""
    ramps = np.exp(-2j * np.pi * np.outer(np.fft.fftfreq(len(samples)), delays))
    return np.fft.ifft(np.fft.fft(samples, axis=0) * ramps, axis=0) * gains


def band_limited(waveform, edge=0.4):
    kept = abs(np.fft.fftfreq(len(waveform))) < edge
    return np.fft.ifft(np.fft.fft(waveform) * kept) / np.sqrt(kept.mean())
