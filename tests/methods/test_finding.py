"""The search for sources, and the choice among them, against their definition and the truth."""

import numpy as np
import pytest
from gnuradio import nullsteer
from support import finding
from support.signals import mismatched, noise
from support.waveforms import fm, hiss, qam

from gnuradio.nullsteer import native

COUNT, HERTZ, LOOK_DEG = 32768, 299_792_458, 80
REMNANT = 5 * 10**0.5  # on five antennas, 10 dB under the weakest transmitter
TURNS = 2 * np.pi * np.arange(5) / 5
PLACES = 0.4 * np.c_[np.cos(TURNS), np.sin(TURNS)]


def steering(azimuths_deg, elevation_deg=0):
    az = np.radians(np.atleast_1d(azimuths_deg))
    towards = np.c_[np.cos(az), np.sin(az)] * np.cos(np.radians(elevation_deg))
    return np.exp(2j * np.pi * towards @ (PLACES - PLACES[0]).T)


def street(seed, spread=0.3):
    """The samples, and what each source alone gives the antennas. The first is the signal."""
    rng, images = np.random.default_rng([seed, 5]), []
    waveforms = [(qam, fm, hiss)[seed % 3], (fm, qam)[seed % 2], hiss]
    levels_db = [20, rng.uniform(15, 25), rng.uniform(40, 55)]
    for waveform, azimuth, level_db in zip(waveforms, (LOOK_DEG, 190, 310), levels_db, strict=True):
        gains = np.append(1, 0.15 * noise(rng, 3))
        waves = mismatched(
            waveform(rng, COUNT, 0.5)[:, None], np.append(0, rng.exponential(spread, 3)), gains
        )
        images.append(10 ** (level_db / 20) * waves @ steering([azimuth, *rng.uniform(0, 360, 3)]))
    return (sum(images) + noise(rng, COUNT, 5)).astype(np.complex64), images


def transmitters_in(samples):
    return [each for each in native.module.stages.find_sources(samples) if each[2] > REMNANT]


def signature_of(image):
    return np.linalg.eigh(image.T @ image.conj())[1][:, -1], 0


@pytest.mark.parametrize("seed", range(6))
def test_the_kernel_finds_the_sources_of_the_definition(seed):
    samples, _ = street(seed)
    sources, *_ = finding.find_sources(samples)
    defined = [each for each in sources if each.power() > REMNANT]
    found = transmitters_in(samples)
    assert len(found) == len(defined) == 3
    for source in defined:
        own = max(found, key=lambda each: finding.likeness(each, source.signature(), 0.01))
        assert finding.likeness(own, source.signature(), 0.01) > 0.99
        assert 10 * np.log10(own[2] / source.power()) == pytest.approx(0, abs=1)


@pytest.mark.parametrize("seed", range(6))
def test_the_probabilities_are_those_of_the_definition(seed):
    samples, _ = street(seed)
    look_deg = LOOK_DEG + 12 * (seed // 2)  # ever further off, and so less sure
    sources, floor, crowding = finding.find_sources(samples)
    sources = [each for each in sources if each.power() > REMNANT]
    defined = finding.probabilities(sources, floor, crowding, steering, look_deg)
    listed = nullsteer.beamform(samples, PLACES, HERTZ, look_deg).sources
    found = sorted((each["probability"] for each in listed), reverse=True)
    assert found[:2] == pytest.approx(sorted(defined, reverse=True)[:2], abs=0.1)


@pytest.mark.parametrize("spread", [0, 2])
@pytest.mark.parametrize("seed", range(6))
def test_each_transmitter_is_one_source_whatever_its_echoes(seed, spread):
    samples, images = street(seed, spread)
    found = transmitters_in(samples)
    assert len(found) == 3
    for image in images:
        assert max(finding.likeness(each, signature_of(image), 0.01) for each in found) > 0.95


@pytest.mark.parametrize("cycles", [0.1, 13 / 128, 13.5 / 128])
def test_a_carrier_has_its_level_wherever_it_lies_between_the_bands(rng, cycles):
    tone = 10 * np.exp(2j * np.pi * cycles * np.arange(COUNT))
    samples = np.column_stack([tone, 300 * noise(rng, COUNT)]) @ steering([LOOK_DEG, 250])
    found = native.module.stages.find_sources((samples + noise(rng, COUNT, 5)).astype("c8"))
    assert 10 * np.log10(found[1][2] / 5) == pytest.approx(20, abs=1.5)
