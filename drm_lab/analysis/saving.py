"""`analysis.toml`: an analysis as a file. It holds choices and the names of data files, never data or code."""

import difflib
import os
import tomllib
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import Any, get_type_hints

import tomli_w

from ..errors import DataError, listing
from .base import Analysis, plain
from .checking import conform
from .feedback import FeedbackAnalysis
from .files import DataFile
from .lexis import LexisAnalysis
from .output import relative_path
from .rates import RatesAnalysis
from .simulation import SimulationAnalysis
from .stroke import StrokeAnalysis
from .survey import SurveyAnalysis

FORMAT = 1
NAME = "analysis.toml"
_CLASSES: dict[str, type[Analysis]] = {
    "survey": SurveyAnalysis,
    "rates": RatesAnalysis,
    "stroke": StrokeAnalysis,
    "simulation": SimulationAnalysis,
    "lexis": LexisAnalysis,
    "feedback": FeedbackAnalysis,
}
KINDS = tuple(_CLASSES)

# A file that lacks a choice means the default of the release that introduced format 1.
_FORMER_DEFAULTS: dict[str, dict[str, Any]] = {"rates": {"projection_method": "combined"}}
_NOT_CHOICES = ("files", "reading", "notices")
_FILE_OPTIONS = {"sheet": str | int, "encoding": str, "separator": str, "format": str}
_NEVER_SAVED = ("source", "population_file", "file_options", "return")  # files are named in one place only


def dumps(analysis: Analysis, folder: str | Path | None = None) -> str:
    """The text of the file. Paths are relative to the `folder` it will lie in; without one, they are bare names."""
    choices = {one.name: getattr(analysis, one.name) for one in fields(analysis) if one.name not in _NOT_CHOICES}
    document = {
        "format": FORMAT,
        "drm_lab": version("drm-lab"),
        "kind": analysis.kind,
        "files": [{"path": _path(file, folder), "sha256": file.sha256} for file in analysis.files],
        "choices": plain(choices),
        "reading": analysis.reading,
    }
    return f"# To repeat this analysis: drm-lab run {NAME} --out results\n{tomli_w.dumps(document)}"


def _path(file: DataFile, folder: str | Path | None) -> str:
    return relative_path(file.path, folder) if folder is not None and file.on_disk else file.name


def loads(content: bytes | str, name: str = NAME) -> Analysis:
    """The analysis in a saved file. Its data files are only named: give them with `Analysis.reopened_with`."""
    try:
        document = tomllib.loads(content.decode("utf-8-sig") if isinstance(content, bytes) else content)
    except (ValueError, RecursionError) as error:
        raise _damaged(name, str(error)) from None
    found = document.get("format")
    if type(found) is not int or found < 1:
        raise _damaged(name, "it has no line such as format = 1")
    if found > FORMAT:
        raise DataError(
            f"{name} has format {found}, from a newer drm-lab ({document.get('drm_lab', 'version unknown')}). "
            f"This one reads format {FORMAT}. Upgrade drm-lab to open it."
        )
    parts = {"format": int, "drm_lab": str, "kind": str, "files": list[dict[str, str]]}
    document = _checked(document, parts | {"choices": dict[str, Any], "reading": dict[str, Any]}, name)
    if document.get("kind") not in KINDS:
        raise _damaged(name, f"its kind must be one of {listing(KINDS)}")
    if "choices" not in document or any(set(file) != {"path", "sha256"} for file in document.get("files", [])):
        raise _damaged(name, "it lacks its [choices], or the path or sha256 of a file")
    kind = _CLASSES[document["kind"]]
    hints = get_type_hints(kind)
    choices = {one.name: hints[one.name] for one in fields(kind) if one.name not in _NOT_CHOICES}
    arguments = get_type_hints(kind.READER) if kind.READER else {}
    arguments = {key: hint for key, hint in arguments.items() if key not in _NEVER_SAVED} | _FILE_OPTIONS
    return kind(
        files=tuple(DataFile(file["path"], file["sha256"]) for file in document.get("files", [])),
        reading=_checked(document.get("reading", {}), arguments, name),
        **_checked(_FORMER_DEFAULTS.get(document["kind"], {}) | document["choices"], choices, name),
    )


def open_analysis(path: str | Path, data: list[str | Path] | None = None) -> Analysis:
    """A saved analysis, with the data files that it names or with other `data`. ``.notices`` says if they changed."""
    path = Path(path)
    try:
        analysis = loads(path.read_bytes(), path.name)
    except OSError as error:
        raise DataError(f"Cannot open {path}: {error.strerror}. Check the name and the folder.") from None
    paths = data or [Path(os.path.normpath(path.resolve().parent / file.path)) for file in analysis.files]
    if lacking := [one for one in paths if not Path(one).is_file()]:
        raise DataError(f"{path.name} needs {listing(lacking)}. Put the data there, or name them with --data.")
    return analysis.reopened_with(map(DataFile.from_path, paths))


def _checked(values: dict[str, Any], hints: dict[str, Any], name: str) -> dict[str, Any]:
    checked = {}
    for key, value in values.items():
        if key not in hints:
            close = "".join(f" (did you mean {word!r}?)" for word in difflib.get_close_matches(key, list(hints), 1))
            raise _damaged(name, f"this version of drm-lab has no setting {key!r}{close}")
        try:
            checked[key] = conform(value, hints[key])
        except ValueError:
            raise _damaged(name, f"{key} cannot be {value!r}") from None
    return checked


def _damaged(name: str, reason: str) -> DataError:
    return DataError(f"{name} is damaged, or is no saved analysis: {reason}. Mend it, or save the analysis again.")
