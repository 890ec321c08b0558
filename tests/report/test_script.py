"""The exported script finds its data from any folder."""

import runpy
from pathlib import Path

from drm_lab.analysis.files import DataFile
from drm_lab.analysis.rates import RatesAnalysis
from drm_lab.report import report_of
from drm_lab.report.script import runnable

SERIES = "year,rate,se\n" + "".join(f"{2000 + step},{50 - step + step % 2},1\n" for step in range(6))


def test_a_script_runs_from_any_folder_after_it_is_moved_with_its_data(tmp_path, monkeypatch):
    (tmp_path / "study" / "out").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "study")
    Path("år.csv").write_text(SERIES, encoding="utf-8")
    report = report_of(RatesAnalysis(files=(DataFile.from_path("år.csv"),), example=""))
    Path("out/analysis.py").write_text(report.script("out"), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    Path("study").rename("moved")
    assert len(runpy.run_path("moved/out/analysis.py")["rates"]) == 6


def test_the_script_of_an_upload_reads_the_file_beside_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rates.csv").write_text("another file of that name", encoding="utf-8")
    report = report_of(RatesAnalysis(files=(DataFile.from_upload("rates.csv", SERIES.encode()),), example=""))
    Path("downloads").mkdir()
    Path("downloads/rates.csv").write_text(SERIES, encoding="utf-8")
    Path("downloads/analysis.py").write_text(report.script(), encoding="utf-8")
    assert len(runpy.run_path("downloads/analysis.py")["rates"]) == 6


def test_every_file_is_found_and_no_other_text_is_touched():
    code = (
        "dl.read_survey(['å.csv', 'b.csv'], years={'å.csv': 2000})\n"
        "dl.read_rates('c', population='c', population_file='d')\n"
        "dl.project(rates, population='e'), rows_of('f', {}), dl.read_who('who')"
    )
    assert runnable(code, None, []).splitlines()[-3:] == [
        "dl.read_survey([HERE / 'å.csv', HERE / 'b.csv'], years={'å.csv': 2000})",
        "dl.read_rates(HERE / 'c', population='c', population_file=HERE / 'd')",
        "dl.project(rates, population=HERE / 'e'), rows_of(HERE / 'f', {}), dl.read_who(HERE / 'who')",
    ]
