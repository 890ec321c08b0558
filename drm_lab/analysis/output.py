"""Write results to disk: whole or not at all, and never at the cost of a file of the user's."""

import io
import os
import re
import secrets
import shutil
import signal
import threading
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ..errors import DataError, listing
from . import record

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def write_files(
    folder: str | Path, files: dict[str, bytes], inputs: Iterable[str | Path] = (), kind: str = ""
) -> list[Path]:
    """Write all the files or none: a full disk, a file that is open elsewhere or Ctrl-C leaves no mixture.

    A file in the way that we did not write, or that was edited since, moves to a folder such as ``kept-1``, and a
    printed line says so. The `inputs` are never moved or removed.

    Results of one `kind` replace each other: what the last one wrote and this one does not is removed, unless it
    was edited. The files of a whole report are of the kind "report". Files of no kind are only ever added.
    """
    folder = Path(folder)
    kind = kind or ("report" if {"report.html", "tables.xlsx"} <= set(files) else "")
    protected = [Path(path) for path in inputs if Path(path).exists()]
    for target in (folder / name for name in [*files, record.NAME]):
        if _is_among(target, protected):
            raise DataError(f"Writing {target} would replace an input file. Choose another output folder.")
        if target.is_dir():
            raise DataError(f"Cannot write {target}: a folder has that name. Choose another output folder.")
    # Not `tempfile`: on Windows, files made in its private folders stay closed to colleagues after a move.
    staging = folder / f".writing-{secrets.token_hex(4)}"
    with _stopping_afterwards():
        try:
            staging.mkdir(parents=True)
            if files:
                _replace_results(folder, staging, files, kind, protected)
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else error
            raise DataError(f"Cannot write to {folder}: {reason}. Choose another output folder.") from error
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    return [folder / name for name in files]


def _replace_results(folder: Path, staging: Path, files: dict[str, bytes], kind: str, inputs: list[Path]) -> None:
    before = record.read(folder)
    recorded = {name: sha256 for written in before.values() for name, sha256 in written.items()}
    new = {name: record.fingerprint(content) for name, content in files.items()}
    stale = [name for name in before.get(kind, {}) if kind and name not in files and record.is_inside(folder, name)]
    ours = [name for name in [*files, *stale] if record.is_unchanged(folder, name, recorded.get(name))]
    ours += [name for name in files if name not in ours and record.is_unchanged(folder, name, new[name])]
    removed = [folder / name for name in ours if not _is_among(folder / name, inputs)]
    in_the_way = [folder / name for name in files if os.path.lexists(folder / name)]
    kept = _places_to_keep([path for path in in_the_way if not _is_among(path, removed) or path.is_symlink()])
    left = [folder / name for name in stale if folder / name not in removed]
    if kind and kept and not before:  # with no record, we cannot tell an earlier run's files from the user's
        left = [path for path in sorted(folder.iterdir()) if path not in in_the_way and path.name[0] != "."]

    after = {other: {name: sha for name, sha in old.items() if name not in new} for other, old in before.items()}
    after[kind] = new if kind else after.get(kind, {}) | new
    if os.path.lexists(folder / record.NAME):
        removed.append(folder / record.NAME)
    moves = [*kept.items(), *((path, staging / f"{number}.old") for number, path in enumerate(removed))]
    for number, (name, content) in enumerate((files | {record.NAME: record.dumps(after)}).items()):
        (staging / str(number)).write_bytes(content)
        moves.append((staging / str(number), folder / name))
    _move_all(moves)

    for subfolder in sorted({parent for name in stale for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):  # it is not empty
            (folder / subfolder).rmdir()
    if kept:
        print(f"Some files were edited, or not known to be drm-lab's. They are kept as {listing(kept.values(), 30)}.")
    if left:
        print(f"These are not part of the new results, and were left as they are: {listing(left, 30)}.")


def _is_among(path: Path, others: list[Path]) -> bool:
    return path.exists() and any(map(path.samefile, others))


def _places_to_keep(paths: list[Path]) -> dict[Path, Path]:
    """For each file, its place in a new folder beside it."""
    names = (f"kept-{number}" for number in count(1))
    free = next(name for name in names if not any(os.path.lexists(path.parent / name) for path in paths))
    return {path: path.parent / free / path.name for path in paths}


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Move each file to its new place. If one cannot be moved, undo the moves before it."""
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException as error:
        if stuck := [new for old, new in reversed(done) if not _moved_back(new, old)]:
            raise DataError(
                f"Cannot move {source}, nor move back {listing(stuck)}, so old and new results are mixed. "
                "Close any program that has these files open, and run this again."
            ) from error
        if isinstance(error, PermissionError):  # Windows locks a file that Excel or Word shows
            locked = target if source.parent.name.startswith(".writing-") else source
            raise DataError(
                f"Cannot replace {locked}: it is open in another program, or read-only. No file was changed. "
                f"Close {locked.name} and run this again, or choose another output folder."
            ) from error
        raise


def _moved_back(new: Path, old: Path) -> bool:
    try:
        new.replace(old)
    except OSError:
        return False
    return True


@contextmanager
def _stopping_afterwards() -> Iterator[None]:
    """Let Ctrl-C or a request to terminate take effect only when the block has ended."""
    if threading.current_thread() is not threading.main_thread():  # only that thread may handle signals
        yield
        return
    received: list[int] = []
    handlers = {stop: signal.signal(stop, lambda number, _: received.append(number)) for stop in _STOP_SIGNALS}
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, signal.SIG_DFL if handler is None else handler)
        for number in received:
            signal.raise_signal(number)


def relative_path(path: str | Path, folder: str | Path) -> str:
    """The way from a folder to a file, written so that it works on every system."""
    path = Path(path).parent.resolve() / Path(path).name
    try:
        return Path(os.path.relpath(path, Path(folder).resolve())).as_posix()
    except ValueError:  # on Windows, no relative path leads to another drive
        return path.as_posix()


def file_name(label: str) -> str:
    """A label from the data as part of a file's name. What Windows forbids is spelt as in a web address: %2F for /."""
    return re.sub(r'[<>:"/\\|?*%\x00-\x1f]', lambda found: f"%{ord(found[0]):02X}", label)


def zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
