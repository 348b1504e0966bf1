"""The one place where files become text: unpacked, decoded and bounded in size."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

from skgeoinv._utils.memory import require_memory
from skgeoinv._utils.types import FilePath
from skgeoinv.exceptions import FileFormatError

MAX_BYTES = 2**31
# Numbers pack some 3 to 30 times. Far beyond that, refusal need not wait for MAX_BYTES.
_MAX_EXPANSION = 200
_ANY_EXPANSION_BYTES = 2**27
_CHUNK_BYTES = 2**22
_ARCHIVE_ERRORS = (
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    lzma.LZMAError,
    zipfile.BadZipFile,
    zlib.error,
)

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_TYPOGRAPHY = {"\ufeff": "", "\u200b": "", "\u2212": "-", "\xa0": " ", "\u202f": " "}
_BINARY_KINDS = {
    rb"\x1f\x9d": "packed with Unix compress (.Z): unpack it first",
    rb"CDF[\x01\x02\x05]|\x89HDF": "a netCDF or HDF file, not text",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook: save the sheet as CSV",
    rb"\x00\x00\x27\x0a": "a shapefile: convert it to GeoJSON",
    rb"(?s).{257}ustar": "a tar archive: unpack it first",
}
_TEXT_KINDS = {
    r"\A\s*<(!doctype html|html)": "a web page, as a failed download leaves",
    r"\Aversion https://git-lfs": "a Git LFS pointer, whose data were not fetched",
    r"\A\s*[{\[]": "JSON (read_region reads GeoJSON)",
    r"technical note 13": "GRACE Technical Note 13, a series of degree-1 corrections",
    r"\Atitle:.*SLR.*C20": "GRACE Technical Note 14, a series of C20 and C30 corrections",
    r"^[ \t]*(grid_format|number_of_gridpoints)\s": "an ICGEM grid (read_grid reads those)",
    r"^[ \t]*(gfct?|grcof2)\s+\d": "a list of coefficients (read_coefficients reads whole models)",
    r"ICE-\dG|\bGIA\b|stokes.*yr": "a table of Stokes rates, as of glacial isostatic adjustment",
}


def _as_windows(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


_AS_WINDOWS = "skgeoinv.cp1252"
codecs.register_error(_AS_WINDOWS, _as_windows)


def file_error(path: FilePath, message: str, line: int | None = None) -> FileFormatError:
    """An error that names the file and, if one is at fault, the line."""
    return FileFormatError(f"{path}{'' if line is None else f', line {line}'}: {message}")


def wrong_kind(path: FilePath, text: str, expected: str) -> FileFormatError:
    """An error for a file that is not what was `expected`, saying what it seems to be."""
    for pattern, kind in _TEXT_KINDS.items():
        if re.search(pattern, text[:20_000], re.IGNORECASE | re.MULTILINE):
            return file_error(path, f"not {expected}. It seems to be {kind}.")
    return file_error(path, f"not {expected}. It starts with {text.strip()[:40]!r}.")


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """The text of a plain, gzip, bzip2, xz or zip file, with every line end a line feed.

    A byte-order mark settles the encoding, and otherwise `encoding` does. Without either it is
    UTF-16 or UTF-8, with other bytes taken as Windows-1252: numbers are the same in any code page.
    """
    data = _unpack(path)
    for pattern, kind in _BINARY_KINDS.items():
        if re.match(pattern, data):
            raise file_error(path, f"it is {kind}.")
    text = _decode(path, data, encoding)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        for character, plain in _TYPOGRAPHY.items():
            text = text.replace(character, plain)
    text = text.rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise file_error(path, "it holds zero bytes, so it is damaged or is not text.", line)
    if not text or text.isspace():
        raise file_error(path, "the file is empty.")
    return text


def _unpack(path: FilePath) -> bytes:
    with Path(path).open("rb") as file:
        size = Path(path).stat().st_size
        _check_size(path, size, MAX_BYTES)
        data = file.read(MAX_BYTES + 1 if size == 0 else -1)  # a pipe has no size
    _check_size(path, len(data), MAX_BYTES)
    packed = io.BytesIO(data)
    try:
        stream = _open_packed(path, packed)
        if stream is None:
            return data
        chunks, size = [], 0
        with stream:
            while chunk := stream.read(_CHUNK_BYTES):
                chunks.append(chunk)
                size += len(chunk)
                limit = max(_ANY_EXPANSION_BYTES, _MAX_EXPANSION * packed.tell())
                _check_size(path, size, min(limit, MAX_BYTES))
        return b"".join(chunks)
    except (FileFormatError, MemoryError):
        raise
    except _ARCHIVE_ERRORS as error:
        raise file_error(path, f"the archive is cut short or damaged ({error}).") from None


def _check_size(path: FilePath, size: int, limit: int) -> None:
    if size > limit:
        raise file_error(
            path,
            f"unpacked, it exceeds the limit of {limit / 2**20:,.0f} MiB. The limit is "
            f"{MAX_BYTES / 2**30:g} GiB, or less if a file packs more than {_MAX_EXPANSION} times.",
        )
    require_memory(size / 2, f"Reading {path}", "Use a smaller file.")


def _open_packed(path: FilePath, packed: io.BytesIO) -> Any:
    """A stream of the unpacked bytes, or None if they are not packed."""
    data = packed.getvalue()
    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=packed)
    if re.match(rb"BZh\d", data):
        return bz2.BZ2File(packed)
    if data.startswith(b"\xfd7zXZ"):
        return lzma.LZMAFile(packed)
    if not data.startswith(b"PK\x03\x04"):
        return None
    archive = zipfile.ZipFile(packed)
    names = [name for name in archive.namelist() if not re.search(r"^__MACOSX/|/$", name)]
    if {"xl/workbook.xml", "content.xml"} & set(names):
        raise file_error(path, "it is a spreadsheet: save the sheet as CSV.")
    if len(names) != 1:
        raise file_error(path, f"the archive holds {len(names)} files: unpack the one to read.")
    return archive.open(names[0])


def _decode(path: FilePath, data: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data[:2000])
    try:
        return data.decode(encoding) if encoding else data.decode("utf-8", _AS_WINDOWS)
    except LookupError:
        raise ValueError(f"encoding must name a text encoding, got {encoding!r}.") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(str(encoding), errors="replace").count("\n") + 1
        raise file_error(path, f"it is not valid {encoding} ({error.reason}).", line) from None


def _unmarked_utf16(start: bytes) -> str | None:
    """In UTF-16, every second byte of digits and Latin letters is zero."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) <= len(start) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
