"""Text as people type and read it."""

from __future__ import annotations

import codecs
import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from ..errors import ArgumentError, InputError, RadioError
from .ledger import require_not_output

MAX_TEXT_BYTES = 64 * 2**20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = str.maketrans("\u00a0\u202f\u2212\u2013“”‘’", "  --\"\"''", "\ufeff\u200b\x1a")
_UNITS = ((1e6, "MHz"), (1e3, "kHz"), (1, "Hz"))
_SHORT = reprlib.Repr()
_SHORT.maxstring, _SHORT.maxlevel = 60, 2


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Name the file or field in any refusal, and turn the system's errors into refusals."""
    try:
        yield
    except InputError as error:
        kind = RadioError if isinstance(error, RadioError) else InputError
        raise kind(f"{subject}: {error}") from None
    except OSError as error:
        raise InputError(f"{subject}: {error.strerror or error}") from None


def as_path(name: object) -> Path:
    if not isinstance(name, str | PathLike):
        raise ArgumentError(f"expected a file's name, not {shown(name)}")
    return Path(name)


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    if "\0" in str(path):
        raise InputError("it is no file name")
    require_not_output(path)
    with path.open("rb") as file:
        raw = file.read(limit + 1)
    if len(raw) > limit:
        raise InputError(f"it is larger than the limit of {limit // 2**20} MiB for such a file")
    return decode(raw)


def decode(raw: bytes) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)
    if encoding is None and b"\0" in raw[:2]:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("it is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def plain(text: str) -> str:
    """Undo what word processors do to spaces, minus signs and quotes."""
    return text.translate(_LOOKALIKES)


def shown(value: object) -> str:
    """A user's value, short and with no control characters, for a message."""
    return _SHORT.repr(value)


def hertz(value: float, digits: int = 4) -> str:
    unit, name = next(pair for pair in _UNITS if abs(value) >= pair[0] or pair[0] == 1)
    return f"{value / unit:.{digits}g} {name}"
