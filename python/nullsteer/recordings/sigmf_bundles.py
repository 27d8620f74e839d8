"""SigMF collections and archives."""

from __future__ import annotations

import itertools
import tarfile
from dataclasses import replace
from pathlib import Path, PurePosixPath

from ..errors import InputError
from ..io.json_file import parse_json
from ..io.text import MAX_TEXT_BYTES, about, decode, read_text, shown
from .recording import Recording, side_by_side
from .samples import MAX_CHANNELS
from .sigmf_reader import DATA, META, Metadata, points_of, read_member

COLLECTION, ARCHIVE = ".sigmf-collection", ".sigmf"


def read_collection(path: Path) -> Recording:
    text, members = read_text(path), []
    for name in _stream_names(text):
        with about(name):
            members.append(read_member(path.parent / name))
    return _joined(members, text, path)


def _joined(members: list[tuple[Metadata, Recording]], collection: str, *files: Path) -> Recording:
    """The streams are the channels in order, unless each says which it is."""
    places = [meta.first_channel for meta, _ in members]
    if None not in places and len({*places}) == len(places):
        members = sorted(members, key=lambda member: member[0].first_channel or 0)
    if len({meta.first_index for meta, _ in members} - {None}) > 1:
        raise InputError("its recordings begin at different samples, so they are not aligned")
    whole = side_by_side([recording for _, recording in members], *files)
    geometry = parse_json(collection).get("collection", {}).get("spatial:element_geometry")
    if not isinstance(geometry, list) or len(geometry) != whole.samples.channels:
        return whole
    return replace(whole, positions_m=points_of(geometry) | whole.positions_m)


def read_archive(path: Path) -> Recording:
    """The samples are read where they lie in the tar file; nothing is unpacked."""
    try:
        with tarfile.open(path, "r:") as archive:
            listed = itertools.islice(archive, 4 * MAX_CHANNELS)
            members = {
                name: item
                for item in listed
                if item.isreg() and not (name := PurePosixPath(item.name)).name.startswith(".")
            }
            return _read_members(path, archive, members)
    except InputError:
        raise
    except (tarfile.TarError, ValueError, OverflowError):
        raise InputError("it is not a whole, uncompressed tar file; unpack it first") from None


def _read_members(
    path: Path, archive: tarfile.TarFile, members: dict[PurePosixPath, tarfile.TarInfo]
) -> Recording:
    def text_of(name: PurePosixPath) -> str:
        file = archive.extractfile(members[name])
        if file is None or members[name].size > MAX_TEXT_BYTES:
            raise InputError(f"it lacks a usable {shown(name.name)}")
        return decode(file.read())

    metas, collections = ([n for n in members if n.suffix == end] for end in (META, COLLECTION))
    collection = text_of(collections[0]) if len(collections) == 1 else "{}"
    if len(collections) == 1:
        metas = [_only(metas, name + META) for name in _stream_names(collection)]
    elif len(metas) != 1:
        raise InputError(
            f"it holds {len(metas)} recordings and no one collection that orders them; unpack it"
        )
    parts = []
    for name in metas:
        meta = Metadata(text_of(name))
        data_name = PurePosixPath(str(meta.header.get("core:dataset") or name.stem + DATA)).name
        if not (data := members.get(name.parent / data_name)):
            raise InputError(f"its data file {shown(data_name)} is missing")
        if data.issparse():
            raise InputError(f"{shown(data_name)} is stored with holes; unpack it first")
        size = min(data.size, path.stat().st_size - data.offset_data)
        parts.append((meta, meta.recording((path,), path, data.offset_data, size)))
    return _joined(parts, collection)


def _only(names: list[PurePosixPath], wanted: str) -> PurePosixPath:
    parts = PurePosixPath(wanted).parts
    found = [name for name in names if name.parts[-len(parts) :] == parts]
    found = found or [name for name in names if name.name == parts[-1]]
    if len(found) != 1:
        raise InputError(f"it holds {len(found)} files named {shown(wanted)}, and needs one")
    return found[0]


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
