"""Which of a study's files are WHO's, and which holds the user's own population."""

from collections.abc import Sequence
from pathlib import Path

from ...errors import DataError
from ...readers.column_roles import rate_candidates
from ...readers.opening import read_table
from ...readers.who import holds
from ..files import DataFile


def who_files(folder: str | Path) -> tuple[DataFile, ...]:
    """The files of deaths, population and countries in a folder, each with its fingerprint."""
    if not Path(folder).is_dir():
        raise DataError(f"There is no folder {folder}. Name the folder of WHO's files, or run: drm-lab fetch who")
    if not (paths := _who_paths(Path(folder))):
        raise DataError(f"{folder} has none of WHO's files. Name their folder, or run: drm-lab fetch who")
    return tuple(map(DataFile.from_path, paths))


def _who_paths(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.iterdir()) if path.is_file() and path.name[0] != "." and holds(path)]


def whole_folder(files: Sequence[DataFile]) -> Path | None:
    """Their folder, if these are all of WHO's files in it: the exported script can then name that."""
    if not files or not all(file.on_disk for file in files):
        return None
    folder = Path(files[0].path).parent
    return folder if _who_paths(folder) == sorted(Path(file.path) for file in files) else None


def is_population_table(file: DataFile) -> bool:
    try:
        table = read_table(file.open())
    except DataError:
        return False
    table = table.export or table
    return bool(rate_candidates(table, "population")) or table.has("value")
