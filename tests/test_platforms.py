"""Other people's computers, by imitation: Windows, a cap on memory, and no vl-convert."""

import ast
import codecs
import io
import mimetypes
import os
import subprocess
import sys
from pathlib import Path

import docx
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab import charts
from drm_lab.analysis.output import write_files
from drm_lab.charts import engine, export
from drm_lab.commands.cli import main
from drm_lab.course.pack.assignments import assignment_files, folder_names
from drm_lab.course.stills import Specified, still
from drm_lab.readers.paths import DATA
from drm_lab.report import Report
from drm_lab.report.tables import to_csv
from drm_lab.widgets import chart_view
from drm_lab.widgets.data_input import _template

PACKAGE = Path(dl.__file__).parent
SPEC = {"data": {"values": [{"a": 1}]}, "mark": "point"}
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these caps")


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


def test_all_text_has_a_stated_encoding():
    """Windows would use its code page. Ruff's rule for this misses a path whose type it cannot see."""
    position = {"read_text": 0, "write_text": 1}
    unstated = []
    for path in PACKAGE.rglob("*.py"):
        source = path.read_bytes()
        for call in ast.walk(ast.parse(source if b"_text(" in source or b"open(" in source else "")):
            if not isinstance(call, ast.Call) or "encoding" in [word.arg for word in call.keywords]:
                continue
            name = ast.unparse(call.func).rpartition(".")[2]
            modes = {argument.value for argument in call.args if isinstance(argument, ast.Constant)}
            opens_text = name == "open" and (modes & {"r", "w", "a"} or (isinstance(call.func, ast.Name) and not modes))
            if opens_text or len(call.args) == position.get(name):
                unstated.append(f"{path.name}:{call.lineno}")
    assert unstated == []


def test_csv_is_marked_as_utf8_for_excel_and_reads_back():
    table = pd.DataFrame({"région, år": ["Åland ≥ 65"], "n": [1]})
    assert to_csv(table).startswith(codecs.BOM_UTF8)
    pd.testing.assert_frame_equal(pd.read_csv(io.BytesIO(to_csv(table))), table)

    files = assignment_files(["Åsa"], "seed") | dict(_template(path.name) for path in (DATA / "templates").iterdir())
    tables = {name: data for name, data in files.items() if name.endswith(".csv")}
    assert len(tables) == 6
    for name, data in tables.items():
        assert data.count(codecs.BOM_UTF8) == 1 and data.startswith(codecs.BOM_UTF8), name
    survey = io.BytesIO(files["assignments/åsa/synthetic_survey.csv"])
    assert len(dl.read_survey(survey, value="bmi", time="year", age="age")) > 100
    assert dl.read_rates(io.BytesIO(files["assignments/åsa/synthetic_rates.csv"])).table.year.nunique() > 5


@pytest.mark.parametrize("failure", [PermissionError(13, "Access is denied"), KeyboardInterrupt()])
def test_an_open_workbook_leaves_the_folder_as_it_was(tmp_path, monkeypatch, failure):
    old = {"a.csv": b"old a", "tables.xlsx": b"old tables", "z.csv": b"old z"}
    new = dict.fromkeys(["a.csv", "figures/new.svg", "tables.xlsx", "z.csv"], b"new")
    write_files(tmp_path, old)
    replace = Path.replace

    def locked(source, target):
        if "tables.xlsx" in (source.name, target.name):
            raise failure
        return replace(source, target)

    with monkeypatch.context() as patch, pytest.raises((dl.DataError, KeyboardInterrupt)) as raised:
        patch.setattr(Path, "replace", locked)
        write_files(tmp_path, new)
    assert raised.value is failure if isinstance(failure, KeyboardInterrupt) else raised.match("Close tables.xlsx")
    assert contents(tmp_path) == old
    write_files(tmp_path, new)
    assert contents(tmp_path) == new


def test_no_folder_has_a_name_that_windows_refuses():
    names = ["Con", "AUX.", "com1", "Conrad", 'a<b>:"c|?*\\d. ']
    assert list(folder_names(names)) == ["con_", "aux_", "com1_", "conrad", "a-b-c-d"]


def test_a_label_from_the_data_makes_a_legal_file_name_of_its_own(monkeypatch):
    monkeypatch.setattr(export, "convert", lambda *_, **__: "picture")
    figures = dict.fromkeys(["fit_m/f", "fit_m?f", "fit_kvinna"], Specified(SPEC))
    names = list(Report("", None, [], [], "", figures, {}, {}, []).pictures())[::2]
    assert names == ["figures/fit_m%2Ff.svg", "figures/fit_m%3Ff.svg", "figures/fit_kvinna.svg"]


def test_the_lab_serves_scripts_as_scripts_whatever_the_registry_says(tmp_path, monkeypatch):
    from jupyterlab.labapp import LabApp

    served = []
    mimetypes.add_type("text/plain", ".js")
    monkeypatch.setattr(LabApp, "launch_instance", lambda _: served.append(mimetypes.guess_type("main.js")[0]))
    assert main(["lab", str(tmp_path)]) == 0
    assert served == ["text/javascript"]


def test_without_vl_convert_a_command_writes_all_but_the_figures(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "vl_convert", None)
    assert main(["rates", str(DATA / "bladder_cancer_italy.csv"), "--figures", "--out", str(tmp_path)]) == 0
    assert capsys.readouterr().out.count(engine.MISSING) == 1
    files = contents(tmp_path)
    assert "tables.xlsx" in files and not any(name.startswith("figures") for name in files)
    assert all(data.startswith(codecs.BOM_UTF8) for name, data in files.items() if name.endswith(".csv"))
    assert engine.MISSING in files["report.html"].decode()
    assert any(engine.MISSING in part.text for part in docx.Document(io.BytesIO(files["report.docx"])).paragraphs)


def test_without_vl_convert_each_chart_says_so(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "vl_convert", None)
    monkeypatch.setattr(chart_view.platformdirs, "user_cache_path", lambda _: tmp_path)
    chart_view.vega_bundle.cache_clear()
    chart, sent = Specified(SPEC), []
    with pytest.raises(dl.DataError, match="vl-convert-python"):
        charts.to_png(chart)
    assert engine.MISSING in still([chart])
    view = chart_view.ChartView(chart)
    monkeypatch.setattr(view, "send", sent.append)
    view._answer(view, "vega", [])
    assert sent == [{"reason": engine.MISSING}]


def test_nothing_imports_vl_convert_or_unix_modules_until_it_needs_them():
    for path in PACKAGE.rglob("*.py"):
        if path.parent.name != "server":
            for line in path.read_text(encoding="utf-8").splitlines():
                words = line.split(" ")
                assert not (words[0] in ("import", "from") and words[1] in ("vl_convert", "resource", "fcntl")), path


@pytest.mark.slow
@linux_only
def test_a_cap_on_memory_gives_a_message_and_the_process_lives():
    code = f"""
import resource
from drm_lab.charts.engine import FigureError, convert
resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))
for call in [("vegalite_to_svg", {SPEC}), ("javascript_bundle",)]:
    try:
        convert(*call)
    except FigureError as error:
        print(error)
"""
    options = {"env": os.environ | {"OPENBLAS_NUM_THREADS": "1"}, "encoding": "utf-8"}
    assert subprocess.check_output([sys.executable, "-c", code], **options).splitlines() == [engine.CAPPED] * 2


@linux_only
def test_a_cap_with_room_gives_the_same_picture(monkeypatch):
    pytest.importorskip("vl_convert")
    direct = charts.to_png(Specified(SPEC))
    monkeypatch.setattr(engine, "_memory_is_capped", lambda: True)
    with pytest.raises(RuntimeError, match="unknown token"):
        engine.convert("svg_to_png", "not a picture")
    assert charts.to_png(Specified(SPEC)) == direct
    engine._end_worker()
