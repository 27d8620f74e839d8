"""SigMF collections and archives."""

from __future__ import annotations

import itertools
import tarfile
from pathlib import Path, PurePosixPath

from ..errors import InputError
from ..io.json_file import parse_json
from ..io.text import MAX_TEXT_BYTES, about, decode, read_text, shown
from .recording import Recording, side_by_side
from .samples import MAX_CHANNELS
from .sigmf_reader import DATA, META, Metadata, read_sigmf

COLLECTION, ARCHIVE = ".sigmf-collection", ".sigmf"


def read_collection(path: Path) -> Recording:
    """Its streams are the channels, in order."""
    parts = []
    for name in _stream_names(read_text(path)):
        with about(name):
            parts.append(read_sigmf(path.parent / name))
    return side_by_side(parts, path)


def read_archive(path: Path) -> Recording:
    """The samples are read where they lie in the tar file; nothing is unpacked."""
    try:
        with tarfile.open(path, "r:") as archive:
            listed = itertools.islice(archive, 4 * MAX_CHANNELS)
            members = {PurePosixPath(item.name).name: item for item in listed if item.isreg()}

            def text_of(name: str) -> str:
                file = archive.extractfile(members[name]) if name in members else None
                if file is None or members[name].size > MAX_TEXT_BYTES:
                    raise InputError(f"it lacks a usable {shown(name)}")
                return decode(file.read())

            stems = [
                name.removesuffix(META)
                for name in members
                if name.endswith(META) and name[0] != "."
            ]
            if collections := [name for name in members if name.endswith(COLLECTION)]:
                stems = [
                    PurePosixPath(name).name for name in _stream_names(text_of(collections[0]))
                ]
            elif len(stems) != 1:
                raise InputError(
                    f"it holds {len(stems)} recordings and no collection that orders them; "
                    "unpack it"
                )
            metas = [Metadata(text_of(stem + META)) for stem in stems]
    except (tarfile.TarError, ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError("it is not a whole, uncompressed tar file; unpack it first") from None
    parts = []
    for stem, meta in zip(stems, metas, strict=True):
        if not (data := members.get(stem + DATA)):
            raise InputError(f"its data file {shown(stem + DATA)} is missing")
        size = min(data.size, path.stat().st_size - data.offset_data)
        parts.append(meta.recording((path,), path, data.offset_data, size))
    return side_by_side(parts)


def _stream_names(text: str) -> list[str]:
    collection = parse_json(text).get("collection")
    streams = collection.get("core:streams") if isinstance(collection, dict) else None
    if not isinstance(streams, list) or not 0 < len(streams) <= MAX_CHANNELS:
        raise InputError(f"its collection must list 1 to {MAX_CHANNELS} recordings in core:streams")
    # An entry is an object with a name, or in older files a pair of name and hash.
    names = [
        entry.get("name")
        if isinstance(entry, dict)
        else entry[0]
        if isinstance(entry, list) and entry
        else None
        for entry in streams
    ]
    if not all(isinstance(name, str) and name.isprintable() for name in names):
        raise InputError("an entry of core:streams has no name")
    return [str(name).removesuffix(META) for name in names]
