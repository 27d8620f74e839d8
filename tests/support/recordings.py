"""The same samples in every format, each written by other software where there is any."""

import json
import struct
import tarfile
import wave

import numpy as np
from scipy.io import savemat, wavfile

from .files import write_sigmf
from .heimdall import frame

WRITERS = {}  # by name: a function of (folder, samples) that gives paths, hints and an error in dB


def writer(function):
    WRITERS[function.__name__] = function
    return function


def parts_of(samples, kind):
    parts, kind = samples.astype(np.complex64).view(np.float32).astype(float), np.dtype(kind)
    if kind.kind != "f":
        half = 2 ** (8 * kind.itemsize - 1)
        parts = np.round(parts * half) + half * (kind.kind == "u")
    return parts.astype(kind)


def _sigmf_writer(name, kind):
    def write(folder, samples):
        path = write_sigmf(folder / "x.sigmf-meta", samples, datatype=name)
        parts_of(samples, kind).tofile(path.with_suffix(".sigmf-data"))
        return [path], {}, {1: -30, 2: -78}.get(np.dtype(kind).itemsize, -140)

    WRITERS[name] = write


for _kind in ("f4", "f8", "i4", "i2", "u4", "u2"):
    for _order, _mark in (("le", "<"), ("be", ">")):
        _sigmf_writer(f"c{_kind[0]}{8 * int(_kind[1])}_{_order}", _mark + _kind)
_sigmf_writer("ci8", "i1")
_sigmf_writer("cu8", "u1")


@writer
def sigmf_by_data_file(folder, samples):
    return [write_sigmf(folder / "a.b.sigmf-meta", samples).with_suffix(".sigmf-data")], {}, -140


@writer
def sigmf_by_stem(folder, samples):
    write_sigmf(folder / "a.b.sigmf-meta", samples)
    return [folder / "a.b"], {}, -140


@writer
def sigmf_with_header_bytes(folder, samples):
    captures = [{"sample_start": 0, "header_bytes": 4}, {"sample_start": 100, "header_bytes": 6}]
    path = write_sigmf(
        folder / "x.sigmf-meta", samples, captures=captures, dataset="x.bin", trailing_bytes=3
    )
    first, rest = (part.astype("<c8").tobytes() for part in np.split(samples, [100]))
    (folder / "x.bin").write_bytes(b"head" + first + b"middle" + rest + b"end")
    return [path], {}, -140


@writer
def sigmf_collection(folder, samples):
    names = [f"antenna {9 - n}" for n in range(samples.shape[1])]
    for name, channel in zip(names, samples.T, strict=True):
        write_sigmf(folder / f"{name}.sigmf-meta", channel[:, None])
    path = folder / "x.sigmf-collection"
    path.write_text(
        json.dumps({"collection": {"core:streams": [{"name": name, "hash": ""} for name in names]}})
    )
    return [path], {}, -140


def _packed(folder):
    members = sorted(folder.iterdir())
    with tarfile.open(folder / "x.sigmf", "w") as archive:
        for member in members:
            archive.add(member, f"x/{member.name}")
            member.unlink()
    return [folder / "x.sigmf"], {}, -140


@writer
def sigmf_archive(folder, samples):
    sigmf_by_stem(folder, samples)
    return _packed(folder)


@writer
def sigmf_archive_of_a_collection(folder, samples):
    sigmf_collection(folder, samples)
    return _packed(folder)


@writer
def raw_interleaved(folder, samples):
    parts_of(samples, "<i2").tofile(folder / "x.bin")
    return [folder / "x.bin"], {"sample_type": "ci16_le"}, -78


@writer
def cfile_for_each_channel(folder, samples):
    paths = [folder / f"{9 - n}.cfile" for n in range(samples.shape[1])]
    for path, channel in zip(paths, samples.T, strict=True):
        channel.astype("<c8").tofile(path)
    return paths, {}, -140


def _matrix_writer(name, arrange, save):
    def write(folder, samples):
        path = folder / f"x.{name[:3]}"
        save(path, arrange(samples))
        return [path], {}, -140

    WRITERS[name] = write


for _name, _arrange in {
    "time first": np.asarray,
    "time first, fortran": np.asfortranarray,
    "channel first": lambda x: np.ascontiguousarray(x.T).astype(">c16"),
    "channel first, fortran": np.transpose,
}.items():
    _matrix_writer(f"npy, {_name}", _arrange, np.save)
    if "fortran" not in _name:
        _matrix_writer(
            f"mat, {_name}", _arrange, lambda path, x: savemat(path, {"iq": x, "fs": 1e6})
        )
for _kind, _error_db in (("u1", -30), ("<i2", -78), ("<i4", -140), ("<f4", -140)):

    def _wav(folder, samples, kind=_kind, error_db=_error_db):
        wavfile.write(folder / "x.WAV", 10**6, parts_of(samples, kind))
        return [folder / "x.WAV"], {}, error_db

    WRITERS[f"wav {_kind}"] = _wav


@writer
def wav_24_bit(folder, samples):
    with wave.open(str(folder / "x.wav"), "wb") as file:
        file.setparams((2 * samples.shape[1], 3, 10**6, 0, "NONE", ""))
        file.writeframes(parts_of(samples, "<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes())
    return [folder / "x.wav"], {}, -115


@writer
def heimdall_folder(folder, samples):
    for n, piece in enumerate(np.array_split(samples, 12)):
        (folder / f"VEGAM_{n + 1}.iqf").write_bytes(frame(piece, n + 1) + bytes(777))
    (folder / "VEGAM_0.iqf").write_bytes(frame(samples[:50] + 9, kind=3))
    return [folder], {}, -140


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def wav_of(tracks, rate_hz, chunks):
    """Of 16 bits."""
    layout = struct.pack("<HHIIHH", 1, tracks, rate_hz, 2 * tracks * rate_hz, 2 * tracks, 16)
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", layout) + chunks)


def spectravue(at, frequency_hz):
    """The `auxi` chunk of SpectraVue, HDSDR and SDRuno."""
    fields = (at.year, at.month, 0, at.day, at.hour, at.minute, at.second, at.microsecond // 1000)
    return chunk(b"auxi", struct.pack("<8H16xI128x", *fields, round(frequency_hz)))
