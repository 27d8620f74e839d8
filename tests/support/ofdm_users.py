"""The RENEW recordings of two OFDM transmitters at once. A `user` is one file's arrays."""

import numpy as np

from .signals import db


def subcarriers(x, user):
    return np.fft.fft(x[user["starts"][:, None] + np.arange(64)], axis=1)[:, user["bins"]]


def modulation_error_ratio_db(output, user):
    seen, sent = subcarriers(output, user), user["symbols"]
    gains = np.sum(seen * sent.conj(), 0) / np.sum(abs(sent) ** 2, 0)
    return -db(np.mean(abs(seen / gains - sent) ** 2))


def trained_output(user):
    """Of the one set of weights that is trained on all the symbols."""
    x, sent = user["samples"].astype(complex), user["symbols"]
    seen = subcarriers(x, user)
    wanted = sent * np.sum(seen.mean(2) * sent.conj(), 0) / np.sum(abs(sent) ** 2, 0)
    return x @ np.linalg.lstsq(seen.reshape(-1, x.shape[1]), wanted.ravel(), rcond=None)[0]


def first_symbols(user, count):
    """As a waveform. The files do not give the pilots, so it lacks them."""
    spectra = np.zeros((count, 64), complex)
    spectra[:, user["bins"]] = user["symbols"][:count]
    return np.fft.ifft(spectra)[:, np.arange(-16, 64)].ravel()
