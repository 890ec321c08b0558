"""Writing a folder of results."""

from pathlib import Path

import pytest

import drm_lab as dl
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
