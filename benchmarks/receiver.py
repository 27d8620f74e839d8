"""Many passbands, retuning, the squelch and the meter: receiver [SCENES]."""

from __future__ import annotations

import sys
import tempfile
import time
import warnings
from pathlib import Path

from common import print_table

# isort: split
import numpy as np
from gnuradio import nullsteer
from many_passbands import LASTING_S, run_passbands
from support.busy import CENTRE_HZ, fm_of, gains, megabytes, raster, speech
from support.engines import Bench
from support.files import write_sigmf
from support.signals import db, noise, sinr_db

KRAKEN_HZ, FIRST_SEED = 2.4e6, 5000


def together_and_alone(folder: Path) -> None:
    samples, offsets_hz, sent = raster(np.random.default_rng(FIRST_SEED), KRAKEN_HZ, LASTING_S)
    write_sigmf(recording := folder / "in.sigmf-meta", samples, CENTRE_HZ, sample_rate=KRAKEN_HZ)

    def sinrs_db() -> np.ndarray:
        outputs = (np.fromfile(folder / f"{at:.0f}.cf32", "c8") for at in offsets_hz)
        pairs = zip(outputs, sent, strict=True)
        return np.array([sinr_db(output[200:-200], each[200:-200]) for output, each in pairs])

    run_passbands(recording, offsets_hz)
    together = sinrs_db()
    for at in offsets_hz:
        run_passbands(recording, [at])
    worst_db = abs(sinrs_db() - together).max()
    print(f"Each of the 16 is within {worst_db:.2f} dB of the same passband alone.\n")


def retunes(folder: Path, count: int = 1000) -> None:
    rng = np.random.default_rng(FIRST_SEED)
    write_sigmf(folder / "in.sigmf-meta", raster(rng, KRAKEN_HZ, 1)[0], sample_rate=KRAKEN_HZ)
    passbands = [{"name": name, "offset_hz": 17e3, "demodulate": "fm"} for name in "ab"]
    settings = {"input": str(folder / "in.sigmf-meta"), "loop": True, "real_time": True}
    sizes = []
    with nullsteer.Receiver(settings | {"passbands": passbands}) as receiver:
        for number in range(count + 1):
            if number in (0, count):
                receiver.set_passband("a", offset_hz=67e3, demodulate="fm", bursts=False)
                time.sleep(3)
                sizes.append(megabytes())
            mode, bursts = rng.choice(["fm", "am", "usb", "cw"]), rng.random() < 0.3
            receiver.set_passband(
                "a", offset_hz=rng.uniform(-1e6, 1e6), demodulate=mode, bursts=bursts
            )
            time.sleep(rng.choice([0, 0.02, 0.2], p=[0.5, 0.4, 0.1]))
    print(f"{count:,} changes of passband: {sizes[0]:.0f} MB, then {sizes[1]:.0f} MB.\n")


def over(seed: int, channels: int, rate_hz: float = 96e3) -> tuple[float, ...]:
    """An over from 2 to 4 s of 6, among neighbours, while the noise steps and a jammer comes on."""
    rng = np.random.default_rng([seed, channels])
    time_s = np.arange(count := int(6 * rate_hz)) / rate_hz
    floor = np.where(time_s < rng.uniform(0.5, 5.5), 1, 10 ** rng.uniform(-0.5, 0.5))[:, None]
    jammer = noise(rng, count) * 10 ** rng.uniform(0.5, 2) * (time_s > rng.uniform(-3, 1.5))
    rest = floor * noise(rng, count, channels) + np.outer(jammer, gains(rng, channels))
    for side in (-1, 1)[: seed % 3]:
        neighbour = fm_of(speech(rng, count, rate_hz).real, rate_hz, 900)
        neighbour *= np.exp(2j * np.pi * (20e3 + side * 12.5e3) * time_s) * 10 ** rng.uniform(0, 1)
        rest += np.outer(neighbour, gains(rng, channels))
    sent = fm_of(speech(rng, count, rate_hz).real, rate_hz, 900) * (abs(time_s - 3) < 1)
    carried = sent * np.exp(2j * np.pi * 20e3 * time_s) * 10 ** rng.uniform(0, 1)
    wanted = np.outer(carried, gains(rng, channels))
    band = {"offset_hz": 20e3, "width_hz": 12.5e3, "decimate": 4}
    heard = band | {"demodulate": "fm", "squelch_db": 6}
    bench = Bench(channels, rate_hz, iq=band, heard=heard).play(wanted + rest)
    outputs = bench.outputs()

    window = next(each for each in bench.statuses["heard"] if each["offset"] > 3.2 * 24e3)
    part = slice(window["offset"], window["offset"] + window["samples"])
    alone, others = (
        nullsteer.select_passband(x[:, :1], rate_hz, 12.5e3, 20e3, 4).samples[part, 0]
        for x in (wanted, rest)
    )
    true_db = sinr_db(outputs["iq"][part], alone)
    is_open = (outputs["heard"] != 0).reshape(-1, 48).any(axis=1)  # by the millisecond
    return (
        true_db,
        np.argmax(np.append(is_open[2000:4000], True)),
        1 - is_open[2010:3990].mean(),
        np.delete(is_open, slice(1980, 4020)).mean(),
        window["sinr_db"] - true_db,
        window["gain_db"] - true_db + db(np.sum(abs(alone) ** 2) / np.sum(abs(others) ** 2)),
    )


def squelch(scenes: int) -> None:
    rows = []
    for channels in (2, 3, 5):
        found = np.array([over(FIRST_SEED + n, channels) for n in range(scenes)])
        _, late_ms, muted, hiss, sinr_off, gain_off = found[found[:, 0] > 12].T
        errors = (np.percentile(each, [5, 50, 95]) for each in (sinr_off, gain_off))
        rows.append(
            [
                *(str(channels), str(len(muted)), f"{np.mean(late_ms <= 10):.0%}"),
                *(f"{np.mean(muted):.1%}", f"{np.mean(hiss):.1%}"),
                *(f"{middle:+.1f} dB ({low:+.1f} to {high:+.1f})" for low, middle, high in errors),
            ]
        )
    titles = ["Antennas", "Overs", "Open within 10 ms", "Over muted", "Pauses open"]
    print_table([*titles, "Error of `sinr_db`", "Error of `gain_db`"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", nullsteer.InputWarning)
    with tempfile.TemporaryDirectory() as name:
        retunes(Path(name))  # first, while the heap has no room to hide a leak in
        together_and_alone(Path(name))
    squelch(int(sys.argv[1]) if sys.argv[1:] else 150)
