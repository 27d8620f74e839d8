"""What transmitters send, at unit power while they are on. Widths are shares of the sample rate."""

import numpy as np

from .signals import noise


def _unit(samples):
    return samples / np.sqrt(np.mean(abs(samples[samples != 0]) ** 2))


def _within(samples, low, high):
    frequencies = np.fft.fftfreq(len(samples))
    return np.fft.ifft(np.fft.fft(samples) * ((low <= frequencies) & (frequencies <= high)))


def _audio(rng, count, highest):
    return _unit(_within(noise(rng, count), highest / 10, highest).real)


def _held(symbols, count, length):
    """Each symbol for `length` samples, with edges rounded over half of that."""
    edge = np.hanning(max(length // 2, 1) + 2)[1:-1]
    return np.convolve(symbols[np.arange(count) // length], edge / edge.sum(), "same")


def hiss(rng, count, width):
    return _unit(_within(noise(rng, count), -width / 2, width / 2))


def am(rng, count, width):
    return _unit(1 + 0j + 0.3 * _audio(rng, count, width / 2))


def ssb(rng, count, width):
    syllables = abs(_within(noise(rng, count), 0, max(width / 300, 4 / count))) ** 2
    return _unit(hiss(rng, count, width) * syllables)


def fm(rng, count, width):
    return np.exp(2j * np.pi * width / 5 * np.cumsum(_audio(rng, count, width / 4)))


def fsk(rng, count, width):
    tones = _held(rng.choice([-1.0, 1.0], count), count, round(3 / width))
    return np.exp(2j * np.pi * width / 4 * np.cumsum(tones))


def ook(rng, count, width):
    keyed = _held(rng.choice([0.0, 1.0], count), count, round(4 / width))
    return _unit(keyed.astype(complex))


def qam(rng, count, width, side=None):
    step, side = max(round(1.25 / width), 2), side or rng.choice([2, 4])
    pulses = np.zeros(count, complex)
    pulses[::step] = (rng.integers(side, size=(len(pulses[::step]), 2)) - (side - 1) / 2) @ [1, 1j]
    raised_cosine = np.clip(4.5 - 8 * step * abs(np.fft.fftfreq(count)), -0.5, 1.5)
    return _unit(np.fft.ifft(np.fft.fft(pulses) * np.sin(np.pi / 4 * (raised_cosine + 0.5))))


def ofdm(rng, count, width):
    size = 256
    is_used = abs(np.fft.fftfreq(size)) <= width / 2
    symbols = np.fft.ifft(1j ** rng.integers(4, size=(count // size + 1, size)) * is_used)
    return _unit(np.hstack([symbols[:, -size // 8 :], symbols]).ravel()[:count])


def tone(rng, count, width):
    return np.full(count, np.exp(2j * np.pi * rng.random()))


def chirp(rng, count, width):
    period = rng.integers(100, 2000)
    return np.exp(2j * np.pi * width * np.cumsum(np.arange(count) % period / period - 0.5))


MESSAGES = (am, ssb, fm, fsk, ook, qam, ofdm, tone)
JAMMING = (hiss, hiss, hiss, chirp, *MESSAGES)


# How a transmitter spreads a signal beyond its channel.
SKIRTS = {
    "key clicks": lambda rng, sent: sent * (np.arange(len(sent)) // rng.integers(2000, 20000) % 2),
    "clipping": lambda rng, sent: sent / np.maximum(abs(sent), 1),
    "phase noise": lambda rng, sent: sent * np.exp(0.05j * rng.standard_normal(len(sent))),
}
