"""The content of a path or file object, taken out of its zip or gzip."""

import gzip
import io
import os
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any, NamedTuple

from ...errors import DataError, listing
from .limits import check_unpacked

_NOT_A_TABLE = re.compile(r"(^|/)(citation|read_?me|licen[cs]e|terms)[^/]*$|\.(dic|pdf|md|html?|docx?)$", re.I)


class Content(NamedTuple):
    """What a file holds, and the files that came with it, by name."""

    data: bytes | str
    beside: dict[str, bytes]


def load(source: str | os.PathLike[str] | IO[Any], name: str) -> Content:
    beside = {}
    try:
        if isinstance(source, str | os.PathLike):
            data: bytes | str = _read(Path(source))
            if (dictionary := Path(source).with_suffix(".dic")).is_file():  # SEER*Stat writes the two side by side
                beside[dictionary.name] = _read(dictionary)
        else:
            data = source.getvalue() if isinstance(source, io.BytesIO | io.StringIO) else source.read()
    except OSError as error:
        raise DataError(f"Cannot open {source}: {error.strerror}. Check the name and the folder.") from None
    try:
        data, zipped = _unpacked(data, name) if isinstance(data, bytes) else (data, {})
    except DataError:
        raise
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise DataError(f"{name} is damaged, locked or cut short ({error}). Save or download it again.") from None
    return Content(data, beside | zipped)


def _read(path: Path) -> bytes:
    check_unpacked(path.stat().st_size, path.name)
    return path.read_bytes()


def _unpacked(data: bytes, name: str) -> tuple[bytes, dict[str, bytes]]:
    if data.startswith(b"\x1f\x8b"):
        with gzip.open(io.BytesIO(data)) as file:
            size = 0
            while piece := file.read(1 << 22):  # measure first, keeping nothing: a tiny file can unpack to terabytes
                check_unpacked(size := size + len(piece), name, len(data))
        return gzip.decompress(data), {}
    if data.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "[Content_Types].xml" in archive.namelist():  # a workbook
                return data, {}
            members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
            tables = [m for m in members if len(members) == 1 or not _NOT_A_TABLE.search(m.filename)]
            if len(tables) != 1:
                raise DataError(f"{name} holds {listing(m.filename for m in members)}. Give one table, as CSV or xlsx.")
            check_unpacked(sum(member.file_size for member in members), name, len(data))
            return archive.read(tables[0]), {m.filename: archive.read(m) for m in members if m is not tables[0]}
    return data, {}
