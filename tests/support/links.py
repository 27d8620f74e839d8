"""Links, packets and codes with a known waveform, and the receiver that is told where it occurs."""

from dataclasses import dataclass

import numpy as np

from .cues import shifted
from .random_paths import arriving, through_cables
from .random_scenes import ARRAYS
from .signals import db, mismatched, noise
from .waveforms import chirp, fsk, hiss, ofdm, qam

SMALL = [name for name in ARRAYS if len(ARRAYS[name]) <= 8]


def qpsk(rng, count, width):
    return qam(rng, count, width, 2)


def bpsk(rng, count, width):
    return qpsk(rng, count, width).real * np.sqrt(2) + 0j


def zadoff_chu(rng, count, width):
    length = round(count * width) | 1
    root = rng.choice([n for n in range(1, 60) if np.gcd(n, length) == 1])
    chips = np.exp(-1j * np.pi * root * np.arange(length) * np.arange(1, length + 1) / length)
    spectrum = np.zeros(count, complex)
    spectrum[np.fft.fftfreq(length, 1 / length).round().astype(int)] = np.fft.fft(chips)
    return np.fft.ifft(spectrum) * count / length


def upchirp(rng, count, width):
    return np.exp(2j * np.pi * width * np.cumsum(np.arange(count) / count - 0.5))


def training_fields(rng, count, width):
    """As in Wi-Fi: ten short repeats, and then two long ones."""
    short, long = (hiss(rng, count // parts, width) for parts in (20, 4))
    return np.concatenate([np.resize(short, count - 2 * len(long)), long, long])


# A preamble, and the payload that follows it.
FORMATS = {
    "QPSK": (qpsk, qpsk),
    "BPSK": (bpsk, bpsk),
    "FSK": (fsk, fsk),
    "OFDM": (ofdm, ofdm),
    "Zadoff–Chu": (zadoff_chu, hiss),
    "chirp": (upchirp, hiss),
    "repeats": (training_fields, hiss),
}


@dataclass
class Link:
    samples: np.ndarray
    waveform: np.ndarray
    sent: np.ndarray  # with its carrier offset, and zero between packets
    starts: np.ndarray
    offsets: np.ndarray  # in cycles per sample
    frame: int  # from a start to the end of its payload
    is_steady: bool
    name: str = ""

    def spans(self):
        """Of samples that one filter should serve."""
        if self.is_steady:
            return [np.arange(256, len(self.sent) - 256)]
        return [np.arange(start, start + self.frame) for start in self.starts]

    def sinrs_db(self, output):
        """In each span, behind an equaliser of nine taps that is trained on all that was sent."""
        found = []
        for rows in self.spans():
            z, wanted = lagged(output[:, None], rows, 4), self.sent[rows]
            error = wanted - z @ np.linalg.lstsq(z, wanted, rcond=1e-7)[0]
            found.append(np.vdot(wanted, wanted).real / np.vdot(error, error).real - 1)
        return db(np.maximum(found, 1e-3))

    def told_db(self):
        """Least squares with the true times and offsets, on one tap or on seven."""
        return np.maximum(*(self.sinrs_db(self.told(reach)) for reach in (0, 3)))

    def told(self, reach):
        output = np.zeros(len(self.sent), complex)
        known = self.starts[:, None] + np.arange(len(self.waveform))
        for rows, span in zip(
            [known.ravel()] if self.is_steady else known, self.spans(), strict=False
        ):
            weights = np.linalg.lstsq(lagged(self.samples, rows, reach), self.sent[rows], 1e-7)[0]
            span = np.arange(span[0] - 4, span[-1] + 5)
            output[span] = lagged(self.samples, span, reach) @ weights
        return output

    def matched(self, occurrences, within=4):
        """The occurrence that is nearest each start, or None; and those near no start."""
        times = np.array([each["sample"] for each in occurrences] + [np.inf])
        nearest = abs(times - self.starts[:, None]).argmin(1)
        is_near = abs(times[nearest] - self.starts) < within
        inside = (times > self.starts[0] - within) & (times < self.starts[-1] + within)
        others = set(np.flatnonzero(inside | (not self.is_steady))) - set(nearest[is_near])
        found = [
            occurrences[n] if near else None for n, near in zip(nearest, is_near, strict=False)
        ]
        return found, [occurrences[n] for n in others - {len(occurrences)}]


def framed(waveform, payload, period, start):
    """The payload, with the waveform in its place once in each period."""
    place = (np.arange(len(payload)) - start) % period
    return np.where(place < len(waveform), np.resize(waveform, period)[place], payload)


def lagged(x, rows, reach):
    return np.hstack([x[rows + lag] for lag in range(-reach, reach + 1)]).astype(complex)


def link_scene(seed, is_steady=True, count=131072, **fixed):
    """Levels are over the noise in the signal's band. Packets each come from their own place.

    Any of the things that are drawn may be `fixed`.
    """
    rng = np.random.default_rng([seed, 26])
    drawn = {
        "array": SMALL[seed % len(SMALL)],
        "format": list(FORMATS)[rng.integers(len(FORMATS))],
        "length": rng.choice([320, 1024, 2000]),
        "width": rng.choice([0.31, 0.42, 0.62]),
        "snr_db": rng.uniform(8, 25),
        "over_db": rng.uniform(0, 30),
        "most_offset": rng.choice([0.001, 0.01]),
        "spread": 10 ** rng.uniform(-2, 0),
        "jammers": rng.integers(1, 3),
    } | fixed
    wires, width, (opening, payload) = (
        ARRAYS[drawn["array"]],
        drawn["width"],
        FORMATS[drawn["format"]],
    )
    waveform, frame = opening(rng, drawn["length"], width), drawn.get("frame", 4 * drawn["length"])
    around = np.arange(360.0)
    units = wires.voltages(around)
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    paths = (0.3, drawn["spread"])

    total, clear = np.zeros((count, len(wires)), complex), np.ones(360, bool)
    for azimuth in rng.integers(360, size=min(drawn["jammers"], len(wires) - 1)):
        kind = drawn.get("jamming") or (payload, payload, hiss, chirp)[rng.integers(4)]
        drawn[f"jammer at {azimuth}"] = kind.__name__
        jamming = shifted(kind(rng, count, width), rng.uniform(-1e-3, 1e-3))
        total += 10 ** (drawn["over_db"] / 20) * arriving(rng, wires, jamming, azimuth, *paths)
        clear &= abs(units @ units[azimuth].conj()) ** 2 < 0.7
    places = around[clear] if clear.any() else around

    gaps = np.zeros(count // frame, int) if is_steady else rng.integers(frame, size=count // frame)
    starts = rng.integers(300, 300 + frame) + np.cumsum(gaps) + frame * np.arange(len(gaps))
    starts = starts[starts < count - (len(waveform) if is_steady else frame) - 300]
    offsets = rng.uniform(-1, 1, len(starts)) * drawn["most_offset"]
    sent = payload(rng, count, width) * is_steady
    for start, offset in zip(starts, offsets, strict=False):
        if is_steady:
            sent[start : start + len(waveform)] = waveform
            continue
        packet = np.concatenate([waveform, payload(rng, frame, width)[len(waveform) :]])
        sent[start : start + frame] = packet = shifted(packet, offset)
        heard = _from_afar(rng, wires, np.pad(packet, 100), rng.choice(places), paths)
        total[start - 100 : start + frame + 100] += heard * 10 ** (rng.uniform(-5, 10) / 20)
    if is_steady:
        offsets[:], sent = offsets[0], shifted(sent, offsets[0])
        total += _from_afar(rng, wires, sent, rng.choice(places), paths)
    total = total * np.sqrt(width) * 10 ** (drawn["snr_db"] / 20) + noise(rng, count, len(wires))
    samples = through_cables(rng, total, 2, 180).astype(np.complex64)
    name = ", ".join(f"{v:.3g}" if isinstance(v, float) else str(v) for v in drawn.values())
    return Link(samples, waveform, sent, starts, offsets, frame, is_steady, name)


def _from_afar(rng, wires, sent, azimuth_deg, paths):
    """No transmitter keeps time with the receiver's samples."""
    late = mismatched(sent[:, None], [rng.uniform(-0.5, 0.5)], 1)[:, 0]
    return arriving(rng, wires, late, azimuth_deg, *paths)


def code_scene(seed, chips=1023, snr_db=-20, count=131072, array="circle 5", others=()):
    """A code of two samples a chip with a data bit on each period, under a jammer at 35 dB.

    `others` are the levels of other codes of the same length.
    """
    rng, wires = np.random.default_rng([seed, 27]), ARRAYS[array]
    length, azimuth = 2 * chips, rng.uniform(0, 360)
    start, offset = rng.integers(length), rng.uniform(-0.002, 0.002)

    def spread(code):
        return np.kron(rng.choice([-1.0, 1.0], count // length + 2), code)[length - start :][:count]

    waveform, *more = np.repeat(rng.choice([-1.0, 1.0], (1 + len(others), chips)), 2, axis=1)
    sent = shifted(spread(waveform), offset)
    sources = [(sent, 0, snr_db), (hiss(rng, count, 0.9), rng.uniform(90, 270), 35)]
    sources += [
        (spread(code), rng.uniform(60, 300), level)
        for code, level in zip(more, others, strict=False)
    ]
    total = noise(rng, count, len(wires))
    for each, turn, level_db in sources:
        total += 10 ** (level_db / 20) * arriving(rng, wires, each, azimuth + turn, 0.3, 0.1)
    starts = np.arange(start, count - length - 8, length)
    starts = starts[starts > 8]
    samples = through_cables(rng, total, 2, 180).astype(np.complex64)
    return Link(samples, waveform, sent, starts, np.full(len(starts), offset), length, True)
