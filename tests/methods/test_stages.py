"""The extractor's stages against their definitions."""

import numpy as np
import pytest
from support import stages
from support.signals import error_db, line_phases, mismatched, mixture, noise
from support.waveforms import fm, hiss, ook

from gnuradio.nullsteer import native

kernel = native.module.stages
SEEDS = pytest.mark.parametrize("seed", range(8))


def covariance_of(samples):
    return samples.T @ samples.conj() / len(samples)


@pytest.mark.parametrize(
    ("change", "bands", "stretches"), [("none", 1, 1), ("skew", 128, 1), ("sweep", 1, 256)]
)
def test_the_partition_fits_what_changes(rng, vector_target, change, bands, stretches):
    count = 65536
    azimuths = np.linspace(100, 170, count) if change == "sweep" else np.array([120])
    jammer = (
        1000
        * noise(rng, count, 1)
        * np.exp(1j * np.pi * np.outer(np.cos(np.radians(azimuths)), range(4)))
    )
    samples = mismatched(jammer, rng.normal(0, 0.3 * (change == "skew"), 4), 1)
    samples = (samples + noise(rng, count, 4)).astype(np.complex64)
    *shape, covariances, residual = kernel.best_partition(samples)
    assert shape == [bands, stretches]
    defined = stages.grid_covariances(samples, bands, stretches)
    assert error_db(np.array(covariances), defined) < -100
    assert residual == pytest.approx(stages.residual(defined, count / bands / stretches), rel=0.02)


@SEEDS
def test_sources_are_counted(seed):
    rng = np.random.default_rng(seed)
    count = seed % 5
    signatures = noise(rng, count + 1, 7)
    samples, _ = mixture(rng, signatures, [-100, *rng.uniform(5, 50, count)], 0, 500)
    covariance = covariance_of(samples.astype(complex))
    assert kernel.count_sources(covariance, 500) == stages.count_sources(covariance, 500) == count


@SEEDS
def test_the_odds_are_the_integral(seed):
    rng = np.random.default_rng(seed)
    arguments = (rng.uniform(0.1, 0.6), 10 ** rng.uniform(-4, -0.5), 2 + seed, 10, 3e-4)
    assert kernel.odds_of_fit(*arguments) == pytest.approx(stages.odds_of_fit(*arguments), rel=1e-6)


@SEEDS
def test_a_signature_and_its_error_give_the_weights(seed):
    rng = np.random.default_rng(seed)
    signatures = noise(rng, 3, 6)
    samples, _ = mixture(rng, signatures, [0, 30, -12], 25, 2000)
    covariance, known = covariance_of(samples.astype(complex)), signatures[0] + 0.03 * noise(rng, 6)
    signature = (known / np.linalg.norm(known), 1e-4 * np.eye(6))
    found = kernel.weights_for_source(covariance, 2000, *signature, np.vdot(known, known).real)
    assert error_db(found, stages.weights_for_source(covariance, 2000, 1, *signature)) < -80


@SEEDS
def test_smoothing_is_weighted_least_squares_and_takes_out_noise(seed):
    rng = np.random.default_rng(seed)
    signature, found, best = np.ones(2, complex), [], []
    jammers = [line_phases(2, 30 + band) for band in range(16)]
    for jammer in jammers:
        samples = noise(rng, 300, 2) @ [10 * signature, 100 * jammer] + noise(rng, 300, 2)
        found.append(covariance_of(samples))
        best.append(np.eye(2) + 1e4 * np.outer(jammer, jammer.conj()))
    raw, best = (np.linalg.solve(r, signature[None, :, None])[..., 0] for r in (found, best))
    raw, best = (w / w.sum(1, keepdims=True) for w in (raw, best))
    smoothed = kernel.smooth(found, 300, signature, raw.T).T
    assert error_db(smoothed, stages.smooth(found, 300, signature, raw)) < -70
    assert error_db(smoothed, best) < error_db(raw, best) - 1


@pytest.mark.parametrize(
    ("waveform", "least", "most"), [(hiss, 0.99, 1.02), (fm, 5, 200), (ook, 5, 200)]
)
def test_the_score_tells_signals_from_gaussian_noise(rng, waveform, least, most):
    y = waveform(rng, 8192, 0.8 if waveform is hiss else 0.05) + 0.1 * noise(rng, 8192)
    y = (y / np.sqrt(np.mean(abs(y) ** 2))).astype(np.complex64)
    (information, score), (defined, defined_score) = (
        kernel.score(y),
        stages.score(y.astype(complex)),
    )
    assert least < information < most
    assert information == pytest.approx(defined, rel=0.01)
    assert error_db(score, defined_score) < -35
