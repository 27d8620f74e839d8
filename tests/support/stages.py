"""The extractor's stages in NumPy, but for those in `finding`. Samples are (time, channel)."""

from itertools import pairwise

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy import integrate, linalg

BANDS = 128


def grid_covariances(samples, bands, stretches):
    """Stage 1: band after band, and stretch after stretch in each."""
    spectra = samples.astype(complex)[None]
    if bands > 1:
        window = np.sin(np.pi * (np.arange(BANDS) + 0.5) / BANDS) * np.sqrt(2 / BANDS)
        frames = np.lib.stride_tricks.sliding_window_view(spectra[0], BANDS, axis=0)[:: BANDS // 2]
        spectra = np.fft.fftshift(np.fft.fft(frames * window), axes=2).transpose(2, 0, 1)
    edges = np.arange(stretches + 1) * spectra.shape[1] // stretches
    parts = [
        band[:, start:end].reshape(-1, samples.shape[1])
        for band in np.split(spectra, bands)
        for start, end in pairwise(edges)
    ]
    return np.array([part.T @ part.conj() / len(part) for part in parts])


def residual(covariances, snapshots):
    """What MVDR leaves in a random direction, over the channels, corrected for chance."""
    harmonic = 1 / np.trace(np.linalg.inv(covariances), axis1=1, axis2=2).real
    return harmonic.mean() * np.exp(2 * covariances.shape[1] / snapshots)


def count_sources(covariance, snapshots):
    """The modes above Marchenko and Pastur's edge, with room for unequal channels."""
    powers, spread = np.linalg.eigvalsh(covariance), np.sqrt(len(covariance) / snapshots)
    return np.sum(powers > 1.5 * powers[0] * ((1 + spread) / (1 - spread)) ** 2)


def odds_of_fit(own, weaker, dimensions, channels, least):
    """The density of this split if the mismatch η is log-uniform, over that by chance."""
    left, most = own + weaker, 1.5 / channels

    def odds_at(log_mismatch):
        mismatch = np.exp(log_mismatch)
        return mismatch ** (1 - dimensions) * ((own + weaker / mismatch) / left) ** -dimensions

    return left * integrate.quad(odds_at, np.log(least), np.log(most))[0] / np.log(most / least)


def weights_for_source(covariance, snapshots, mode, signature, error):
    """Stage 4, for one part in which that mode, strongest first, is the signal."""
    powers, modes = (each[..., ::-1] for each in np.linalg.eigh(covariance))
    size, weak, a = len(powers), slice(mode + 1, None), modes.conj().T @ signature
    excess = (powers[weak] - powers[-1] ** 2 / powers[-2]).clip(0)
    gaps = powers[mode] - powers[weak]
    usual = (excess**2 / size + powers[mode] * powers[weak] / snapshots) / gaps**2
    ratios = excess / powers[mode]
    usual = (usual + 10 * ratios * (4 * ratios / (1 + ratios) ** 2) ** 7).clip(0, 1)
    usual, found = usual * abs(a[mode]) ** 2, abs(a[weak]) ** 2
    most = usual * np.where(powers[weak] > 2.5 * powers[-1], 1000, 1)
    errors = np.diag(modes.conj().T @ error @ modes).real[weak]
    errors = errors + np.average(
        (found - most).clip(0), weights=(usual + errors + 3e-3 / size) ** -2
    )
    real = (found - 10 * errors).clip(usual, most)
    gains = 1 / powers
    gains[weak] *= real / np.maximum(real + errors, 0.3 * found)
    return modes @ (gains * a) / np.sum(gains * abs(a) ** 2)


def smooth(covariances, snapshots, signature, weights):
    """Stage 5, for 16 bands over noise of unit power. Weights are (band, channel)."""
    quiescent, blocking = (
        signature / np.vdot(signature, signature),
        linalg.null_space([signature.conj()]),
    )
    terms = chebvander((2 * np.arange(16) + 1) / 16 - 1 - 1 / BANDS, 8)
    rows, targets = [], []
    for r, w, term in zip(covariances, weights, terms, strict=True):
        power = np.vdot(w, r @ w).real
        interference = r - np.outer(r @ w, (r @ w).conj()) / power + np.eye(len(w)) / 2
        root = linalg.cholesky(snapshots / power * interference)
        rows.append(root @ np.kron(term, blocking))
        targets.append(root @ (w - quiescent))
    q, triangle = np.linalg.qr(np.vstack(rows))
    coordinates = q.conj().T @ np.hstack(targets)
    later = coordinates[len(signature) - 1 :]
    later *= 1 - (2 / np.maximum(abs(later) ** 2, 2)) ** 2
    return quiescent + terms @ np.linalg.solve(triangle, coordinates).reshape(9, -1) @ blocking.T


def score(y):
    """Stage 6: the Fisher information and the score of an output of unit power."""
    u, r = abs(y) ** 2, abs(y)
    sums, counts = (
        np.convolve(v, np.ones(9), "same")
        for v in (u.reshape(-1, 16).mean(1), np.ones(len(y) // 16))
    )
    local = 1 / (sums / counts + 1e-3).repeat(16)
    g = np.array([1 + 0 * r, r, 1 / (r + 0.1), local])
    slopes = g + np.array([0 * r, r / 2, -r / 2 / (r + 0.1) ** 2, -u * local**2 / 144])
    c = np.linalg.solve((g * u) @ g.T / len(y) + 1e-6 * np.eye(4), slopes.mean(1))
    return slopes.mean(1) @ c, y * (c @ g)
