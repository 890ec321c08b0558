"""The data files of an analysis, each known by its name and by a fingerprint of its content."""

import hashlib
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import DataError, listing


@dataclass(frozen=True)
class DataFile:
    """A file on disk, an upload held in memory, or (with neither) one that a saved analysis names."""

    path: str
    sha256: str
    on_disk: bool = False
    content: bytes | None = field(default=None, compare=False, repr=False)
    uploaded: bool = False

    @classmethod
    def from_path(cls, path: str | Path) -> "DataFile":
        try:
            with Path(path).open("rb") as file:
                return cls(str(path), hashlib.file_digest(file, "sha256").hexdigest(), on_disk=True)
        except OSError as error:
            raise DataError(f"Cannot open {path}: {error.strerror}. Check the name and the folder.") from None

    @classmethod
    def from_upload(cls, name: str, content: bytes) -> "DataFile":
        return cls(name, hashlib.sha256(content).hexdigest(), content=content, uploaded=True)

    @property
    def name(self) -> str:
        return Path(self.path).name

    @property
    def is_here(self) -> bool:
        return self.on_disk or self.uploaded

    def open(self) -> str | io.BytesIO:
        """What a reader takes. A file that is only named is never looked for: apps open no visitor's paths."""
        if self.on_disk:
            return self.path
        if self.content is None:
            raise DataError(f"This analysis needs its data file {self.name}. Upload it.")
        file = io.BytesIO(self.content)
        file.name = self.path
        return file


def added(present: Sequence[DataFile], new: Sequence[DataFile]) -> list[DataFile]:
    """The earlier uploads and then the new files. A file takes the place of one with the same name."""
    uploads = [file for file in present if file.uploaded]
    return list({file.name: file for file in (*uploads, *new)}.values())


def what_changed(saved: Sequence[DataFile], given: Sequence[DataFile]) -> list[str]:
    """A sentence on how the files differ from those that an analysis was saved with, if they do."""
    before, now = ({file.sha256: file.name for file in files} for files in (saved, given))
    gone = [name for fingerprint, name in before.items() if fingerprint not in now]
    came = [name for fingerprint, name in now.items() if fingerprint not in before]
    kinds = {
        "changed": [name for name in came if name in gone],
        "new": [name for name in came if name not in gone],
        "no longer there": [name for name in gone if name not in came],
    }
    found = "; ".join(f"{kind}: {listing(names)}" for kind, names in kinds.items() if names)
    if not found:
        return []
    return [f"The data have changed since this analysis was saved ({found}). The results are for the new data."]
