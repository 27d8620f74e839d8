"""How `auto` finds the sources of a steady scene and chooses one, in NumPy. See docs/sources.md.

It leaves out what only some scenes need: sources that pause, carriers between the bands, copies
behind long echoes, and parting noise-like sources by their spectra.
Samples are (time, channel). A signature is a unit vector with the covariance of its error.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import linalg

TAPS, ORDER, BANDS, UNKNOWN = 9, 12, 128, 10
CYCLES = np.arange(BANDS) / BANDS - 0.5
MISMATCHES = np.array([1e-3, 4e-3, 0.015, 0.06, 0.2, 0.5, 0.8, 1])
SKY = {0: 0.6, 17: 0.1, 28: 0.07, 38: 0.07, 48: 0.06, 58: 0.05, 72: 0.05}  # shares by elevation


def adjoint(matrices):
    return matrices.conj().swapaxes(-1, -2)


def sure_part(error, change):
    return change * np.linalg.inv(error + change * np.eye(len(error)))


def likeness(a, b, change):
    metric = sure_part(a[1] + b[1], change)
    return abs(a[0].conj() @ metric @ b[0]) ** 2 / np.prod(
        [(each.conj() @ metric @ each).real for each in (a[0], b[0])]
    )


def fused(known, change, measured):
    expected = np.outer(known[0], known[0].conj()) + known[1] + change * np.eye(len(known[0]))
    gain = expected @ np.linalg.inv(expected + measured[1])
    length = np.linalg.norm(gain @ measured[0])
    return gain @ measured[0] / length, gain @ measured[1] / length**2


def lags_of(samples, longest=24):
    """E[x(t)·x(t − lag)ᴴ], with the ends faded."""
    count = len(samples)
    edge = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    fade = np.sin(np.pi / 2 * np.minimum(edge / (count // 32), 1))
    x = samples * fade[:, None]
    return np.array([x[lag:].T @ x[: count - lag].conj() for lag in range(longest + 1)]) / (
        fade @ fade
    )


def stacked(lags, taps, delay=0):
    """E[u(t)·u(t − delay)ᴴ] for u = (x(t), x(t − 1), …)."""
    both, steps = np.concatenate([lags, adjoint(lags[:0:-1])]), np.arange(taps)
    blocks = both[steps - steps[:, None] + delay]
    return blocks.transpose(0, 2, 1, 3).reshape(taps * lags.shape[1], -1)


def densities_of(lags):
    """The spectral density matrix in each band, from a linear predictor."""
    size = lags.shape[1]
    error_filter = np.linalg.inv(stacked(lags, ORDER + 1))[:size]
    turns = np.exp(-2j * np.pi * np.outer(CYCLES, range(ORDER + 1)))
    response = np.einsum("bk,mkn->bmn", turns, error_filter.reshape(size, -1, size))
    return np.linalg.inv(adjoint(response) @ np.linalg.solve(error_filter[:, :size], response))


def floor_of(densities):
    """The lowest level that a fifth of the bands share."""
    levels, width = np.sort(np.linalg.eigvalsh(densities)[:, 0]), BANDS // 5
    flat = np.flatnonzero(levels[width:] < 1.5 * levels[:-width])
    return 1.1 * levels[flat[0] + width // 2 if len(flat) else 3 * BANDS // 4]


def kurtosis(outputs):
    return np.mean(abs(outputs) ** 4, 0) / np.mean(abs(outputs) ** 2, 0) ** 2 - 2


def descend(pieces, filters, allowed, steps):
    for step in range(steps):
        z, filters = pieces[step % len(pieces)], allowed @ filters
        filters = filters / np.linalg.norm(filters, axis=0)
        y = z @ filters.conj()
        found, powers = kurtosis(y), abs(y) ** 2
        pull = z.T @ (y.conj() * (powers - 2 * powers.mean(0))) / len(z)
        filters = filters * (0.1 + 2 * found.clip(0) + 0.15 * abs(found)) - pull
    best = allowed @ filters[:, [found.argmin()]]
    return best / np.linalg.norm(best)


def waveforms_of(samples, lags, floor):
    """For each source of low kurtosis: its filter's weights in each band, and that kurtosis."""
    size, covariance = lags.shape[1], stacked(lags, TAPS)
    powers, vectors = np.linalg.eigh(covariance)
    whitener = adjoint(vectors[:, powers > 1.5 * floor] / np.sqrt(powers[powers > 1.5 * floor]))
    times = np.random.default_rng(0).permutation(np.arange(1024, len(samples) - 1024))[:16384]
    z = np.hstack([samples[times - tap] for tap in range(TAPS)]) @ whitener.T
    *pieces, held_out = np.array_split(z, 4)
    beams = np.kron(np.eye(TAPS)[:, [TAPS // 2]], np.linalg.eigh(lags[0])[1])
    starts, everything = whitener @ np.c_[covariance @ beams, beams] + 1e-9, np.eye(len(whitener))
    explained, found = 0j * everything, []
    for _ in range(size + 2):
        shares, axes = np.linalg.eigh(explained)
        allowed = axes[:, shares < 0.5] @ adjoint(axes[:, shares < 0.5])
        if not allowed.any():
            break
        rough = descend([np.vstack(pieces)], descend(pieces, starts, allowed, 8), allowed, 4)
        if kurtosis(held_out @ rough.conj())[0] > -0.12 - 6 / np.sqrt(len(samples)):
            break
        polished = descend([z], rough, everything, 8)
        is_new = (adjoint(polished) @ explained @ polished).real.item() < 0.5
        taps = adjoint(whitener) @ (polished if is_new else rough)[:, 0]
        crosses = np.array([stacked(lags, TAPS, delay) @ taps for delay in range(-8, 17)]).T
        among, white = linalg.toeplitz((taps.conj() @ crosses[:, 8:]).conj()), whitener @ crosses
        explained += white[:, :17] @ linalg.solve(among + 0.01 * np.eye(17), adjoint(white[:, :17]))
        if is_new:
            turns = np.exp(2j * np.pi * np.outer(CYCLES, np.arange(TAPS) - TAPS // 2))
            found.append((turns @ taps.reshape(TAPS, size), kurtosis(z @ polished.conj())[0]))
    return found


@dataclass
class Source:
    kurtosis: float = 0
    seen: dict = field(default_factory=dict)  # by band: a signature, its error and its power

    def strongest(self):
        return max(self.seen, key=lambda band: self.seen[band][2])

    def power(self):
        return sum(power for *_, power in self.seen.values()) / BANDS

    def clarity(self, floor):
        powers = np.array([power for *_, power in self.seen.values()]) / floor
        capacity = np.log1p(powers).sum() / BANDS
        return min(max(capacity / 0.8, powers.max() / 30, -self.kurtosis), 1) ** 2

    def signature(self):
        """The one that the bands leave least of, each weighed by its power and its precision."""
        size = len(next(iter(self.seen.values()))[0])
        scatter, identity = 0.1 / size, np.eye(size)
        for _ in range(2):
            sure = along = total = 0
            for mean, error, power in self.seen.values():
                weighed = sure_part(error, scatter) @ mean
                real = np.vdot(mean, weighed).real
                sure += power * real * sure_part(error, scatter)
                along += power * np.outer(weighed, weighed.conj())
                total += power * real
            sure, across = sure / total, (sure - along) / total
            mean = linalg.eigh(across + 0.01 * scatter * identity, sure)[1][:, 0]
            mean /= np.linalg.norm(mean)
            error = UNKNOWN * sure_part(across, scatter / UNKNOWN)
            pull = error @ sure @ mean
            error -= np.outer(pull, pull.conj()) / np.vdot(sure @ mean, pull).real
            variances, axes = np.linalg.eigh(error)
            error = axes * (variances - scatter).clip(0) @ adjoint(axes)
            misfit = np.vdot(mean, across @ mean).real
            scatter = misfit / max(np.trace(sure).real - 1, 0.3) + 1e-4 / size
        return mean, error, scatter


def sight(densities, waveforms, floor, snapshots):
    """The waveforms' sources; and in each band the modes of what they leave, strongest first."""
    size, (powers, vectors) = densities.shape[1], np.linalg.eigh(densities)
    roots = vectors * np.sqrt((powers - floor).clip(0))[:, None]
    outputs = [np.einsum("bmk,bm->bk", roots.conj(), weights) for weights, _ in waveforms]
    levels = [np.sum(abs(each) ** 2, 1) for each in outputs]
    sources, free = [Source(found) for _, found in waveforms], []
    for band, root in enumerate(roots):
        least = [
            level[band] / np.sum(abs(w[band]) ** 2)
            for level, (w, _) in zip(levels, waveforms, strict=True)
        ]
        on = [k for k, level in enumerate(levels) if level[band] > level.max() / 20]
        on = [k for k in on if least[k] > floor]
        units = np.reshape([outputs[k][band] / np.sqrt(levels[k][band]) for k in on], (-1, size)).T
        images = root @ units @ np.linalg.inv(adjoint(units) @ units + 0.01 * np.eye(len(on)))
        rest = root - root @ units @ np.linalg.pinv(units, 0.1)
        impurities = np.array([0.0015 * levels[k].max() / levels[k][band] for k in on])
        for k, image, impurity in zip(on, images.T, impurities, strict=True):
            others = rest @ adjoint(rest) + images @ adjoint(images) - np.outer(image, image.conj())
            blur = impurity * others + floor / snapshots * np.eye(size)
            clean = sure_part(blur, least[k]) @ image
            power = np.sum(abs(clean) ** 2)
            sources[k].seen[band] = (clean / np.sqrt(power), blur / power, power)
        leaked = images * impurities @ adjoint(images)
        left = np.trace(adjoint(rest) @ sure_part(leaked, floor) @ rest).real
        modes, sizes, _ = np.linalg.svd(sure_part(leaked, left + floor) @ rest)
        free.append([])
        for m, own in enumerate((excess := sizes**2)[sizes**2 > 2 * floor]):
            chance = (own + floor) * (excess + floor) / snapshots
            ratios = excess / (own + floor)
            mixed = 10 * ratios * (4 * ratios / (1 + ratios) ** 2) ** 7
            usual = (excess**2 / size + chance) / (own - excess + 1e-6 * own) ** 2
            variances = (usual + mixed).clip(0, 1)
            variances[: m + 1] = [UNKNOWN] * m + [0]
            free[-1].append((modes[:, m], modes * variances @ adjoint(modes) + leaked / own, own))
    return [source for source in sources if source.seen], free


def grow(source, free):
    """From its strongest band outwards, it takes the free mode that is most like it so far."""
    first = source.strongest()
    *seed, peak = source.seen[first]
    change = 0.1 / len(seed[0])
    for bands in (range(first + 1, BANDS), range(first - 1, -1, -1)):
        so_far = seed
        for band in bands:
            if band not in source.seen:
                likes = [likeness(so_far, m, change) * (m[2] < 2 * peak) for m in free[band]]
                if max(likes, default=0) <= (0.7 if band - bands.step in source.seen else 0.98):
                    continue
                source.seen[band] = free[band].pop(np.argmax(likes))
            mean, error, power = source.seen[band]
            turning = 0.04 * change * min(4 * power / peak, 1)
            so_far = fused(so_far, turning, (mean, error + change * np.eye(len(mean))))


def is_one_source(first, second):
    signatures, size = (first.signature(), second.signature()), len(first.signature()[0])
    touch = any(band + step in first.seen for band in second.seen for step in (-1, 1))
    is_apart = 4 * len(first.seen.keys() & second.seen) <= len(second.seen)
    least = 0 if touch else 0.98 - 2 * size * (signatures[0][2] + signatures[1][2])
    is_alike = likeness(*signatures, 0.1 / size) > max(0.8, least)
    return is_alike and is_apart and not (first.kurtosis and second.kurtosis)


def merged(sources):
    kept = []
    for source in sources:
        if whole := next((each for each in kept if is_one_source(each, source)), None):
            whole.seen = source.seen | whole.seen
        else:
            kept.append(source)
    return kept


def find_sources(samples):
    """The sources, strongest first; the noise; and the share of bands with only one mode left."""
    samples = samples.astype(complex)
    lags = lags_of(samples)
    densities = densities_of(lags)
    floor = floor_of(densities)
    sources, free = sight(densities, waveforms_of(samples, lags, floor), floor, len(samples) / 16)
    counts = [len(modes) + sum(b in s.seen for s in sources) for b, modes in enumerate(free)]
    for source in sorted(sources, key=lambda each: -each.seen[each.strongest()][2]):
        grow(source, free)
    while any(free):
        band = max(range(BANDS), key=lambda band: free[band][0][2] if free[band] else 0)
        sources.append(Source(seen={band: free[band].pop(0)}))
        grow(sources[-1], free)
    crowding = np.mean(np.array(counts) + 1 == samples.shape[1])
    return sorted(merged(sources), key=lambda each: -each.power()), floor, crowding


def fits(signature, units):
    """The angular Gaussian law about each unit vector, for each mismatch, over that about none."""
    (mean, error, _), size = signature, units.shape[1]
    outer = units[:, :, None] * units.conj()[:, None]
    laws = np.array([(1 - m) * outer + m / size * np.eye(size) + error for m in MISMATCHES])
    distances = np.einsum("m,kamn,n->ka", mean.conj(), np.linalg.inv(laws), mean).real
    densities = 1 / np.linalg.det(laws).real / distances**size
    return densities / densities[-1, 0]


def probabilities(sources, floor, crowding, steering, look_deg, tolerance_deg=5):
    """That each source is the signal. `steering` gives rows for azimuths at an elevation."""

    def ring(elevation):
        vectors = steering(look_deg + np.arange(-180, 180), elevation)
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    look = ring(0)[180]
    near = np.exp(-2 * (np.arange(-180, 180) / tolerance_deg) ** 2)
    beam = abs(ring(0) @ look.conj()) ** 2 >= 0.5
    steps = np.arange(8) - np.arange(8)[:, None]
    spread = np.where(steps > 0, 0.3, 0.1) ** abs(steps)  # each source's mismatch, by the scene's
    spread = (spread / spread.sum(1, keepdims=True) + 0.03 * (MISMATCHES >= 0.5)) / 1.09

    belief, ratios = np.array([2, 1, 1, 1, 1, 0.7, 0.3, 0.1]), []
    for source in sources:
        signature, clarity = source.signature(), source.clarity(floor)
        ahead = fits(signature, ring(0)) @ (0.8 * near / near.sum() + 0.2 * beam / beam.sum())
        anywhere = sum(share * fits(signature, ring(up)[::2]).mean(1) for up, share in SKY.items())
        anywhere = spread @ anywhere + 0.03
        seen = sure_part(signature[1], 0.1)
        heard = likeness(signature, (look, 0), 0.1) / min(2 / np.trace(seen).real, 0.7)
        prominence = np.vdot(look, seen @ look).real * min(heard, 1) ** 2
        belief = belief * anywhere**clarity
        ratios.append(clarity * prominence * (spread @ ahead) / anywhere)
    belief /= belief.sum()
    unseen = 0.07 * belief @ [1, 1, 1, 0.5, 0.2, 0.1, 0.05, 0] + 0.4 * crowding
    odds = np.array([belief @ ratio for ratio in ratios])
    return odds / (odds.sum() + unseen)
