import numpy as np

from .signals import db


def tone_in_fm(tone_hz, count, rate_hz, deviation_hz=3000):
    return np.exp(
        1j * deviation_hz / tone_hz * np.sin(2 * np.pi * tone_hz / rate_hz * np.arange(count))
    )


def sinad_db(sound, tone_hz):
    """Of sound at 48 kHz, without its ends: the tone over everything else."""
    middle = np.asarray(sound, float)[len(sound) // 5 : -len(sound) // 10]
    powers = abs(np.fft.rfft(middle * np.blackman(len(middle)))) ** 2
    is_tone = abs(np.fft.rfftfreq(len(middle), 1 / 48000) - tone_hz) < 15
    return db(powers[is_tone].sum() / powers[~is_tone].sum())
