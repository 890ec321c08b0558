import pandas as pd
import pytest
from support.command_line import PAPER, STAND_IN

import drm_lab as dl
from drm_lab.analysis import saving
from drm_lab.commands import fit as fit_command
from drm_lab.commands import rates as rates_command
from drm_lab.commands.cli import main
from drm_lab.notes import cautions, with_code
from drm_lab.report import report_of


@pytest.mark.slow
def test_fit_writes_the_librarys_tables_and_a_report(tmp_path, capsys):
    assert main(["fit", str(dl.datasets.NORTH_KARELIA_FILE), *STAND_IN, *PAPER, "--out", str(tmp_path)]) == 0
    fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[35, 45, 55], year_breaks=[1987])
    for name in ("levels", "trends", "clusters", "tests"):
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / f"{name}.csv"), getattr(fit, name), check_dtype=False)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert report.count("data:image/svg+xml") >= 4
    assert "Synthetic" in report
    assert "Synthetic" in capsys.readouterr().out
    assert 'src="http' not in report


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("year,age,weight\n2000,30,70\n", "no column 'bmi'"),
        ("year,age,bmi\n2000,30,25\n2000,31,heavy\n2005,35,26\n", "'bmi' has text among its numbers, in row"),
        ("year,age,bmi\n2000,30,25\n2000,31,24\n2000,35,26\n", "single survey"),
    ],
)
def test_bad_files_are_named_and_nothing_is_written(content, message, tmp_path, capsys):
    (tmp_path / "in.csv").write_text(content, encoding="utf-8")
    columns = ["--value", "bmi", "--time", "year", "--age", "age"]
    assert main(["fit", str(tmp_path / "in.csv"), *columns, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("text", ["25=0.4,45=6e-1", "25-44: 0.4; 45+: 0.6"])
def test_fit_and_rates_read_a_standard_alike_and_save_it(text, tmp_path, monkeypatch):
    analyses = []
    for command in (fit_command, rates_command):
        monkeypatch.setattr(command, "save", lambda analysis, _: analyses.append(analysis))
    options = ["--standard", text, "--out", str(tmp_path)]
    assert main(["fit", str(dl.datasets.NORTH_KARELIA_FILE), *STAND_IN, *PAPER, *options]) == 0
    assert main(["rates", str(dl.datasets.NORTH_KARELIA_FILE.with_name("bladder_cancer_italy.csv")), *options]) == 0
    for number, analysis in enumerate(analyses):
        (tmp_path / f"{number}.toml").write_text(saving.dumps(analysis, tmp_path), encoding="utf-8")
    survey, rates = (saving.open_analysis(tmp_path / f"{number}.toml") for number in (0, 1))
    assert survey.standard == {"25": 0.4, "45": 0.6}
    assert rates.standard_population() == {25: 0.4, 45: 0.6}


@pytest.mark.parametrize("command", ["fit", "rates"])
def test_an_unknown_standard_gets_one_message(command, tmp_path, capsys):
    assert main([command, str(dl.datasets.NORTH_KARELIA_FILE), "--standard", "world", "--out", str(tmp_path)]) == 2
    assert "There is no standard 'world'. Choose segi" in capsys.readouterr().err


@pytest.mark.slow
def test_the_terminal_lists_every_caution(tmp_path, capsys):
    rows = pd.MultiIndex.from_product([range(40, 80, 5), range(1990, 2020)], names=["age", "year"]).to_frame()
    deaths = 1000 * 1.1 ** (rows.age - 40) * (1 + 0.25 * (rows.year >= 2005))  # synthetic, with a lasting step
    rows.assign(deaths=deaths.round(), population=1e7).to_csv(tmp_path / "step.csv", index=False)
    assert main(["rates", str(tmp_path / "step.csv"), "--ages", "40-79", "--out", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr().out
    report = report_of(saving.open_analysis(tmp_path / "out" / saving.NAME))
    found = cautions([*report.cautions, *report.data_used, *report.details])
    assert with_code(found, "step")
    in_everyday_words = report.brief.cautions
    assert {note.code for note in found} == {note.code for note in in_everyday_words}
    assert [note for note in in_everyday_words if f"- {note}" not in printed] == []
