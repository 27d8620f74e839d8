"""Each method in a few lines of NumPy. The kernels are held to these."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def noise_floor(samples):
    count, channels = samples.shape
    length = 2 * channels + 2
    stretches = [samples[n * (count - length) // 4 :][:length].astype(complex) for n in range(5)]
    traces = [np.trace(np.linalg.inv(part.T @ part.conj())).real for part in stretches]
    return np.median(channels / np.array(traces)) / (length - channels)


def d3ls(samples, coupling, field, taps, form, block):
    """`field` is the wanted signal's at the elements of a uniform line."""
    to_line = np.linalg.inv(coupling) / field[:, None]
    line = samples @ to_line.T
    rows = sliding_window_view(line[:, :-1] - line[:, 1:], taps, axis=1)
    forward = rows.reshape(len(line) // block, -1, taps)
    backward = forward[..., ::-1].conj()
    both = np.concatenate([forward, backward], axis=1)
    t = {"forward": forward, "backward": backward, "forward-backward": both}[form]
    loading = 3 * noise_floor(samples) * np.mean(abs(to_line) ** 2) * len(field)
    gram = t.conj().transpose(0, 2, 1) @ t / t.shape[1] + loading * np.eye(taps)
    c = np.linalg.solve(gram, np.ones((len(t), taps, 1)))[..., 0]
    c = np.repeat(c / c.sum(axis=1, keepdims=True), block, axis=0)
    return np.sum(c * sliding_window_view(line, taps, axis=1).mean(axis=1), axis=1)


def least_power(samples, constraints, gains, loading_over_noise):
    """LCMV, MVDR and power inversion. Constraints are columns."""
    x = samples.astype(complex)
    covariance = x.T @ x.conj() / len(x)
    floor = np.linalg.eigvalsh(covariance)[0] / (1 - np.sqrt(x.shape[1] / len(x))) ** 2
    spread = np.linalg.solve(
        covariance + loading_over_noise * floor * np.eye(x.shape[1]), constraints
    )
    return x @ (spread @ np.linalg.solve(constraints.conj().T @ spread, gains)).conj()
