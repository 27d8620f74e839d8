"""Prints the numbers of the worked example in docs/auto.md. Given a file's name, it draws them."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import nullsteer
from matplotlib.figure import Figure
from scipy.signal import stft

LOOK_DEG, BANDS = 80, 128
scene = nullsteer.load_scene(Path(__file__).with_name("echoes.yaml"))
x, sent = nullsteer.simulate(scene)
channels, rate_hz = x.shape[1], scene.sample_rate_hz


def db(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power)


def covariances_in(bands: int) -> np.ndarray:
    """From the lowest band up, with the 128 of the filter bank joined into so many."""
    options = {"return_onesided": False, "boundary": None, "padded": False, "scaling": "psd"}
    spectra = stft(x.astype(complex), window="cosine", nperseg=BANDS, axis=0, **options)[2]
    each = np.fft.fftshift(np.einsum("bmt,bnt->bmn", spectra, spectra.conj()), 0) / spectra.shape[2]
    return each.reshape(bands, -1, channels, channels).mean(1)


def residual(bands: int) -> float:
    inverses = np.linalg.inv(covariances_in(bands))
    return np.mean(1 / np.einsum("bnn->b", inverses).real) * np.exp(2 * channels * bands / len(x))


def misfit(a: np.ndarray, b: np.ndarray) -> float:
    """The share of one vector's power that no multiple of the other explains."""
    return 1 - abs(np.vdot(a, b)) ** 2 / (np.vdot(a, a) * np.vdot(b, b)).real


def beam(method: str, **options: int) -> Any:
    aim = (scene.array, scene.frequency_hz, LOOK_DEG)
    return nullsteer.beamform(x, *aim, method=method, sample_rate_hz=rate_hz, **options)


def show(title: str, rows: dict[str, np.ndarray]) -> None:
    print(title)
    for name, values in rows.items():
        print(f"  {name:32}", *(f"{each:6.1f}" for each in np.atleast_1d(values)))


auto = beam("auto")
found = auto.history[-1].signatures[0]
steering = scene.array.steering(scene.frequency_hz, LOOK_DEG)
true = sent.conj() @ nullsteer.simulate(replace(scene, sources=scene.sources[:1])).samples

by_band = covariances_in(BANDS)
powers, modes = np.linalg.eigh(by_band)
noise = powers[:, 0].mean()
beside_jammer = modes[BANDS // 2, :, :-1].conj().T

plain = np.linalg.inv(by_band) @ found
plain /= (plain @ found.conj())[:, None]
outputs = {
    "channel 0": x[:, 0],
    "conventional": beam("conventional").output,
    "mvdr": beam("mvdr", block=len(x)).output,
    "robust": beam("robust", block=len(x)).output,
    "MVDR on the signature found": nullsteer.apply_weights(
        x, replace(auto.history[-1], values=plain[None])
    ).output,
    "auto": auto.output,
}

whole = np.linalg.eigvalsh(covariances_in(1))[0]
show(
    "Eigenvalues over the noise (dB)",
    {"whole window": db(whole[::-1] / noise), "band at 0 Hz": db(powers[BANDS // 2, ::-1] / noise)},
)
show(
    "Residual over that of noise alone (dB)",
    {f"{bands} × 1": db(residual(bands) * channels / noise) for bands in (1, 16, BANDS)},
)
show(
    "Misfit to the true signature (dB): in all, and beside the jammer's mode",
    {
        name: db([misfit(guess, true), misfit(beside_jammer @ guess, beside_jammer @ true)])
        for name, guess in (("steering vector", steering), ("signature found", found))
    },
)
show("SINR (dB)", {name: db(1 / misfit(y, sent) - 1) for name, y in outputs.items()})

for path in sys.argv[1:]:
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True)
    offsets_khz = (np.arange(BANDS) / BANDS - 0.5) * rate_hz / 1e3
    left.plot(offsets_khz, db(powers / noise), color="#1565c0")
    left.set(title="The five eigenvalues of each band", ylabel="over the noise (dB)")
    left.set(xlabel="frequency offset (kHz)")
    for text, place in (("jammer", (-480, 50)), ("signal", (-100, 25)), ("FM", (80, 39))):
        left.annotate(text, place)
    for name, color in (("conventional", "#9aa0a6"), ("mvdr", "#c62828"), ("auto", "#1565c0")):
        style = {"color": color, "label": name}
        nullsteer.plot_spectrum(outputs[name], rate_hz, ax=right, length=256, **style)
    right.set(title="The output's spectrum")
    right.legend(frameon=False)
    figure.savefig(path, dpi=90)
