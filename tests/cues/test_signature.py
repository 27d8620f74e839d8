"""The source that has a measured gain on each channel."""

import json

import numpy as np
import pytest
from gnuradio import nullsteer
from support.cues import uncalibrated
from support.links import framed, qpsk
from support.pipeline import codes_of
from support.random_paths import trained_sinr_db
from support.signals import bound_db, mixture, noise, sinr_db
from support.waveforms import fm, hiss

COUNT = 65536


def street(seed, take):
    """Another `take` has the same places and other waveforms."""
    rng = np.random.default_rng([seed, take])
    sent = [fm(rng, COUNT, 0.3), qpsk(rng, COUNT, 0.31), hiss(rng, COUNT, 0.8)]
    places = zip(sent, (20, 140, 260), (15, 20, 40), strict=True)
    return uncalibrated(np.random.default_rng(seed), list(places)), sent


def test_a_signature_from_an_earlier_report_keeps_that_source_in_a_later_recording():
    losses = []
    for seed in range(6):
        (first, _), (later, sent) = street(seed, 0), street(seed, 1)
        listed = json.loads(json.dumps(nullsteer.separate(first).sources))
        outputs = [nullsteer.combine_signature(later, each["signature"]).output for each in listed]
        for own in sent[:2]:
            losses.append(
                trained_sinr_db(later, own) - max(trained_sinr_db(y, own) for y in outputs)
            )
    assert np.sum(np.array(losses) > 3) <= 1, losses


def test_the_signature_that_a_known_waveform_measures_serves_without_it(rng):
    waveform = qpsk(rng, 512, 0.31)
    sent = framed(waveform, qpsk(rng, COUNT, 0.31), 8000, 100)
    x = uncalibrated(rng, [(sent, 40, 15), (qpsk(rng, COUNT, 0.31), 200, 45)])
    measured = nullsteer.combine_known(x, waveform).history[-1].signatures[0]
    output = nullsteer.combine_signature(x, measured).output
    assert trained_sinr_db(output, sent) > trained_sinr_db(x, sent) - 1


def test_a_rough_signature_does_not_cancel_a_strong_signal_as_mvdr_would(rng):
    signatures = noise(rng, 2, 5)
    x, sent = mixture(rng, signatures, [0, 20], 30, COUNT)
    rough = signatures[0] + 0.1 * noise(rng, 5)
    assert sinr_db(x @ np.linalg.solve(x.T @ x.conj(), rough).conj(), sent) < 0
    assert sinr_db(nullsteer.combine_signature(x, 7j * rough).output, sent) > 15


def test_under_the_noise_it_is_mvdr(rng):
    signatures = noise(rng, 2, 4)
    x, sent = mixture(rng, signatures, [0, 60], -20, COUNT)
    with pytest.warns(nullsteer.InputWarning, match="unless the signal lies under the noise"):
        output = nullsteer.combine_signature(x, signatures[0]).output
    assert sinr_db(output, sent) == pytest.approx(bound_db(signatures, [0, 60], -20), abs=0.5)


def test_a_signature_that_no_source_has_is_warned_of(rng):
    x, _ = mixture(rng, [[1, 1, 1, 1], [1, 1j, -1, -1j]], [0, 20], 20, COUNT)
    with pytest.warns(nullsteer.InputWarning):
        assert codes_of(nullsteer.combine_signature(x, [1, -1, 1, -1])) == {"not_found"}


@pytest.mark.parametrize(
    ("signature", "cause"),
    [
        ([1, 1], "2 gains, and there are 3"),
        ([0, 0, 0], "not all zero"),
        ([1, np.nan, 1], "finite"),
        (np.eye(3), "one row"),
    ],
)
def test_a_signature_that_cannot_serve_is_refused(signature, cause):
    with pytest.raises(nullsteer.InputError, match=cause):
        nullsteer.combine_signature(np.ones((100, 3)), signature)
