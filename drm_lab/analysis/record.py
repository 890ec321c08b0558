"""The record, in a folder of results, of the files that we wrote there. It tells them from the user's own."""

import hashlib
import json
from pathlib import Path

NAME = ".drm-lab.json"
FORMAT = 1

Record = dict[str, dict[str, str]]
"""For each kind of result, such as "report", the SHA-256 of each file by its name."""


def fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def dumps(record: Record) -> bytes:
    return json.dumps({"format": FORMAT, "written": record}, indent=1).encode()


def read(folder: Path) -> Record:
    """A record that is absent, damaged or in another format is empty: every file then counts as the user's."""
    try:
        document = json.loads((folder / NAME).read_bytes())
        return {kind: {**files} for kind, files in document["written"].items()} if document["format"] == FORMAT else {}
    except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return {}


def is_inside(folder: Path, name: str) -> bool:
    """Whether a name is that of a file in the folder, reached by no link, no ".." and no absolute path."""
    try:
        path, home = folder / name, folder.resolve()
        return path.is_file() and path.resolve().relative_to(home).as_posix().casefold() == name.casefold()
    except (OSError, ValueError):
        return False


def is_unchanged(folder: Path, name: str, sha256: str | None) -> bool:
    try:
        return is_inside(folder, name) and fingerprint((folder / name).read_bytes()) == sha256
    except OSError:
        return False
