"""Writing a folder of results."""

import signal
from pathlib import Path

import pytest

import drm_lab as dl
from drm_lab.analysis import record
from drm_lab.analysis.output import write_files


def test_outputs_are_whole_and_never_replace_an_input(tmp_path, monkeypatch):
    (tmp_path / "levels.csv").write_text("mine", encoding="utf-8")
    with pytest.raises(dl.DataError, match="replace an input"):
        write_files(tmp_path, {"a.csv": b"1", "levels.csv": b"2"}, [tmp_path / "levels.csv"])
    write = Path.write_bytes

    def full_disk(path, content):
        if content == b"2":
            raise OSError(28, "full")
        write(path, content)

    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(dl.DataError, match="No space"):
        write_files(tmp_path, {"levels.csv": b"1", "b.csv": b"2"})
    assert {path.name: path.read_text(encoding="utf-8") for path in tmp_path.iterdir()} == {"levels.csv": "mine"}


REPORT = {"report.html": b"page", "tables.xlsx": b"tables", "report.docx": b"word"}
NEWER = {name: b"newer " + content for name, content in REPORT.items()}


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


def test_a_second_report_removes_our_stale_files_and_keeps_the_users(tmp_path, capsys):
    stale = dict.fromkeys(["forecast.csv", "figures/forecast.svg", "edited.csv", "input.csv"], b"old")
    write_files(tmp_path, REPORT | stale)
    write_files(tmp_path, {"picture.svg": b"added later"})
    theirs = {"report.docx": b"edited", "edited.csv": b"edited", "analysis.py": b"mine", "notes.txt": b"mine"}
    for name, content in theirs.items():
        (tmp_path / name).write_bytes(content)
    write_files(tmp_path, NEWER | {"analysis.py": b"script"}, [tmp_path / "input.csv"])
    assert contents(tmp_path) == NEWER | {
        "analysis.py": b"script",
        "kept-1/analysis.py": b"mine",
        "kept-1/report.docx": b"edited",
        "edited.csv": b"edited",
        "notes.txt": b"mine",
        "input.csv": b"old",
        "picture.svg": b"added later",
    }
    assert not (tmp_path / "figures").exists()
    said = capsys.readouterr().out
    assert str(tmp_path / "kept-1" / "report.docx") in said and str(tmp_path / "edited.csv") in said

    (tmp_path / "report.docx").write_bytes(b"edited again")
    write_files(tmp_path, REPORT)
    assert [contents(tmp_path)[f"kept-{number}/report.docx"] for number in (1, 2)] == [b"edited", b"edited again"]


def test_a_folder_with_no_record_loses_nothing(tmp_path, capsys):
    for name, content in (REPORT | {"forecast.csv": b"old"}).items():
        (tmp_path / name).write_bytes(content)
    new = NEWER | {"tables.xlsx": b"tables"}
    write_files(tmp_path, new)
    kept = {"kept-1/report.html": b"page", "kept-1/report.docx": b"word", "forecast.csv": b"old"}
    assert contents(tmp_path) == new | kept
    assert "forecast.csv" in capsys.readouterr().out


def test_a_damaged_record_never_costs_a_file(tmp_path):
    (tmp_path / "outside.csv").write_bytes(b"mine")
    names = ["../outside.csv", str(tmp_path / "outside.csv"), "", ".", "a\0b"]
    listed = dict.fromkeys(names, record.fingerprint(b"mine")) | {"mine.csv": None, "report.docx": 3}
    damaged = [b"", b"\xff", b"[]", b'{"format": 1}', b'{"format": 1, "written": {"report": ["mine.csv"]}}']
    for number, content in enumerate([*damaged, record.dumps({"report": listed})]):
        folder = tmp_path / str(number)
        folder.mkdir()
        for name, held in {record.NAME: content, "mine.csv": b"mine", "report.docx": b"mine"}.items():
            (folder / name).write_bytes(held)
        write_files(folder, REPORT)
        assert contents(folder) == REPORT | {"mine.csv": b"mine", "kept-1/report.docx": b"mine"}
        assert (tmp_path / "outside.csv").read_bytes() == b"mine"


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_stop_while_writing_takes_effect_once_the_results_are_whole(tmp_path, monkeypatch, stop):
    write_files(tmp_path, REPORT | {"forecast.csv": b"old"})
    replace, seen = Path.replace, []
    monkeypatch.setattr(Path, "replace", lambda *paths: (signal.raise_signal(stop), replace(*paths)))
    handler = signal.signal(stop, lambda *_: seen.append(contents(tmp_path)))
    try:
        write_files(tmp_path, NEWER)
    finally:
        signal.signal(stop, handler)
    assert seen and all(found == NEWER for found in seen)
