"""The mix and migration, through the command, the app, the saved file and the exported script."""

import io
import runpy

import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.analysis import saving
from drm_lab.analysis.files import DataFile
from drm_lab.analysis.survey import SurveyAnalysis
from drm_lab.commands.cli import main
from drm_lab.report import report_of
from drm_lab.widgets import SurveyApp
from drm_lab.widgets.board import as_html, is_text

LEAVING = {"male": 0.03, "female": 0.01}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Scores depend on education alone, and education spreads. Cohorts shrink by the shares in `LEAVING`."""
    folder, rng, count = tmp_path_factory.mktemp("explanations"), np.random.default_rng(21), 4000
    people = pd.DataFrame({"year": rng.choice([2000, 2005, 2010, 2015], count), "age": rng.integers(30, 50, count)})
    is_long = rng.random(count) < 0.2 + 0.04 * (people.year - 2000)
    people["sex"], people["education"] = rng.choice(list(LEAVING), count), np.where(is_long, "long", "short")
    people.assign(score=rng.normal(20 + 5 * is_long, 1).round(2)).to_csv(folder / "people.csv", index=False)
    counts = [
        {"sex": sex, "year": year, "age": age, "population": round(1e6 * (1 - share) ** (year - 1999))}
        for sex, share in LEAVING.items()
        for year in range(1999, 2018)
        for age in range(25, 56)
    ]
    pd.DataFrame(counts).to_csv(folder / "counts.csv", index=False)
    return folder


@pytest.fixture
def analysis(folder):
    return SurveyAnalysis().with_files([DataFile.from_path(folder / "people.csv")]).read_as(value="score")


def upload(path):
    file = io.BytesIO(path.read_bytes())
    file.name = path.name
    return file


def control(app, label):
    return next(one.control for one in app.bindings if one.control.description == label)


def words(app):
    return " ".join(as_html(item) for item in app.board.items if is_text(item))


def test_everyone_and_each_group_are_adjusted_and_the_report_says_so(analysis):
    plain = analysis.change(by="sex")
    adjusted = plain.read_as(adjust_for=["education"])
    assert [one.trend.estimate for one in plain.series().values()] == pytest.approx([5 * 0.04] * 3, abs=0.04)
    assert [one.trend.estimate for one in adjusted.series().values()] == pytest.approx([0] * 3, abs=0.02)
    report = report_of(adjusted)
    assert report.title.endswith("adjusted for education")
    assert report.findings[0].startswith("Among adults aged 30 to 49, with the mix of education held constant")
    assert "No sampling weights were applied" in report.methods
    assert all(text in " ".join(report.cautions) for text in ("is unweighted", "its own mix"))


def test_a_population_file_is_never_read_as_a_survey(analysis, folder):
    counted = analysis.with_population(DataFile.from_path(folder / "counts.csv"))
    assert len(counted.survey()) == len(counted.with_files(counted.files).pooled().frame) == 4000
    assert counted.with_population(None) == analysis
    assert counted.with_files(analysis.files).population is None
    with pytest.raises(dl.DataError, match=r"counts\.csv, is not among the files"):
        counted.reopened_with(analysis.files).survey()


@pytest.mark.parametrize(
    ("choices", "message"), [({"leaver_difference": -2}, "needs the share who leave"), ({"leaving": 2}, "0.02 for 2%")]
)
def test_an_impossible_assumption_is_refused(analysis, choices, message):
    with pytest.raises(dl.DataError, match=message):
        report_of(analysis.change(**choices))


def test_the_controls_of_the_app(folder):
    app = SurveyApp()
    app.take([upload(folder / "people.csv")])
    control(app, "Measurement").value = "score"
    app.tabs.value = "Mix"
    control(app, "Hold constant the mix of").value = ("education",)
    assert "As observed, mean score rose" in words(app)
    app.tabs.value = "Migration"
    control(app, "Share leaving a year").value = "0.02"
    control(app, "Leavers minus the rest").value = "-2"
    assert "adjusted for education" in app.subject()
    assert "Could migration explain it?" in words(app)
    table = app.report().tables["migration"]
    assert (table.estimate - table.fitted).to_numpy() == pytest.approx(-2 * 0.02)
    control(app, "Share at or above").value = "22"
    assert (app.analysis.leaving, app.analysis.leaver_difference) == (0.02, None)  # its unit has changed


@pytest.mark.slow
def test_command_saved_file_app_and_script_agree(folder, tmp_path):
    flags = ["--value", "score", "--where", "sex=male", "--adjust-for", "education", "--leaver-difference", "-2"]
    files = [str(folder / "people.csv"), "--population", str(folder / "counts.csv")]
    assert main(["fit", *files, *flags, "--out", str(tmp_path)]) == 0
    written = {name: pd.read_csv(tmp_path / f"{name}.csv") for name in ("migration", "composition")}
    assert written["migration"].moving.to_numpy() == pytest.approx(LEAVING["male"], abs=1e-5)

    app = SurveyApp()
    app.take([upload(path) for path in (folder / "counts.csv", tmp_path / saving.NAME, folder / "people.csv")])
    for report in (app.report(), report_of(saving.open_analysis(tmp_path / saving.NAME))):
        for name, table in written.items():
            assert report.tables[name].estimate.tolist() == pytest.approx(table.estimate.tolist(), abs=1e-5)

    (folder / "from_app.py").write_text(app.report().script(), encoding="utf-8")
    for script in (*tmp_path.glob("*.py"), folder / "from_app.py"):
        made = runpy.run_path(str(script))
        assert made["migration"].blocks.estimate.tolist() == pytest.approx(
            written["migration"].estimate.tolist(), abs=1e-5
        )
        slopes = [made[name].trend.estimate for name in ("unadjusted", "observed")]
        assert slopes == pytest.approx(written["composition"].estimate[::2].tolist(), abs=1e-5)
