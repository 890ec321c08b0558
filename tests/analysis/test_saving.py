"""analysis.toml: written by every door, opened by every door, and a stored format from its first release."""

import io
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import drm_lab as dl
from drm_lab.analysis import saving
from drm_lab.analysis.caching import clear_caches
from drm_lab.commands.cli import main
from drm_lab.readers.paths import DATA
from drm_lab.report import report_of
from drm_lab.widgets import RatesApp

SAMPLES = Path(__file__).parents[1] / "saved" / "format_1"
ADDED = SAMPLES.with_name("format_1_added")  # the kinds that came after the format's first release


def sample(kind):
    return (ADDED if kind == "feedback" else SAMPLES) / f"{kind}.toml"


def upload(path, content=None):
    file = io.BytesIO(Path(path).read_bytes() if content is None else content)
    file.name = Path(path).name
    return file


@pytest.fixture(scope="module")
def first_project(tmp_path_factory):
    """A data file, and beside it a folder of results."""
    folder = tmp_path_factory.mktemp("original")
    shutil.copy(DATA / "bladder_cancer_italy.csv", folder / "deaths.csv")
    assert main(["rates", str(folder / "deaths.csv"), "--ages", "40-75", "--out", str(folder / "first")]) == 0
    return folder


@pytest.fixture
def project(first_project, tmp_path):
    """A copy of it, which a test may change."""
    return shutil.copytree(first_project, tmp_path / "copy")


@pytest.mark.slow
def test_a_moved_project_runs_again_with_the_same_tables(project, tmp_path_factory, capsys):
    moved = shutil.copytree(project, tmp_path_factory.mktemp("elsewhere") / "project")
    (project / "deaths.csv").unlink()
    assert main(["run", str(moved / "first" / "analysis.toml"), "--out", str(moved / "again")]) == 0
    assert "have changed" not in capsys.readouterr().out
    for table in [*(moved / "first").glob("*.csv"), moved / "first" / "analysis.toml"]:
        assert (moved / "again" / table.name).read_bytes() == table.read_bytes(), table.name
    assert main(["run", str(project / "first" / "analysis.toml"), "--out", str(moved / "never")]) == 2
    assert "deaths.csv" in capsys.readouterr().err


@pytest.mark.slow
def test_changed_data_are_announced_and_analysed(project, capsys):
    table = pd.read_csv(project / "deaths.csv")
    table.assign(deaths=table.deaths * 2).to_csv(project / "deaths.csv", index=False)
    assert main(["run", str(project / "first" / "analysis.toml"), "--out", str(project / "again")]) == 0
    assert "changed: deaths.csv" in capsys.readouterr().out
    assert "have changed" in (project / "again" / "report.html").read_text(encoding="utf-8")
    assert (project / "again" / "effects.csv").read_bytes() != (project / "first" / "effects.csv").read_bytes()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::drm_lab.errors.DataWarning")
def test_feedback_is_saved_and_repeated_like_the_others(tmp_path):
    file, first, again = SAMPLES / "synthetic_people.csv", tmp_path / "first", tmp_path / "again"
    flags = "--value bmi --time exam_date --birth birth_date --missing 999 --where sex=male --ages 30-55"
    assert main(["feedback", str(file), *flags.split(), "--age-breaks", "40", "--out", str(first)]) == 0
    assert (first / "b.svg").exists()
    clear_caches()
    assert main(["run", str(first / "analysis.toml"), "--out", str(again)]) == 0
    for name in ("b.csv", "analysis.toml"):
        assert (again / name).read_bytes() == (first / name).read_bytes()
    columns = {"value": "bmi", "time": "exam_date", "birth": "birth_date"}
    survey = dl.read_survey(file, **columns, missing=[999], where={"sex": "male"}, ages=(30, 55))
    expected = dl.fit_feedback(survey, age_breaks=[40]).b
    pd.testing.assert_frame_equal(pd.read_csv(again / "b.csv"), expected, rtol=1e-4)
    pd.testing.assert_frame_equal(runpy.run_path(again / "analysis.py")["result"].b, expected)


@pytest.mark.parametrize(
    ("change", "message"), [({"values": ()}, "Name the columns"), ({"files": ()}, "one data file")]
)
def test_an_incomplete_feedback_analysis_gets_a_message(change, message):
    with pytest.raises(dl.DataError, match=message):
        saving.open_analysis(sample("feedback")).change(**change).feedback()


def test_an_app_asks_for_the_data_and_never_opens_a_path_itself(project):
    app = RatesApp()
    text = (
        (project / "first" / "analysis.toml")
        .read_text(encoding="utf-8")
        .replace("../deaths.csv", (project / "deaths.csv").as_posix())
    )
    app.take([upload("analysis.toml", text.encode())])
    assert "upload its data: deaths.csv" in str(app.board.items)
    with pytest.raises(dl.DataError, match="Upload it"):
        app.report()
    app.take([upload(project / "deaths.csv")])
    assert app.ages.value == (40, 75)
    assert app.report().csv_files()["effects.csv"] == (project / "first" / "effects.csv").read_bytes()


def test_an_upload_does_not_keep_the_examples_ranges(shared_data):
    app = RatesApp()
    app.years.value = (1953, 1983)
    app.take([upload(shared_data / "nci" / "Holford1983Biometrics.csv")])
    assert app.analysis.years is None
    assert app.analysis.apc().net_drift.estimate == pytest.approx(2.49, abs=0.005)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "newer drm-lab"),
        ("format = 1", "", "format = 1"),
        ('kind = "rates"', 'kind = "os"', "kind must be one of"),
        ("[choices]", "[choices", "damaged"),
        ('drift = "cohort"', 'drift = "age"', "drift cannot be 'age'"),
        ('drift = "cohort"', 'drif = "cohort"', "did you mean 'drift'"),
        ("[reading]", '[reading]\npopulation_file = "other.csv"', "no setting 'population_file'"),
    ],
)
def test_a_damaged_or_newer_file_gets_a_message(old, new, message):
    text = (SAMPLES / "rates.toml").read_text(encoding="utf-8")
    assert old in text
    with pytest.raises(dl.DataError, match=message):
        saving.loads(text.replace(old, new))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from(saving.KINDS), st.integers(0, 2000), st.integers(0, 30), st.binary(max_size=3))
def test_any_damage_gives_a_data_error_or_an_analysis(kind, at, length, insert):
    content = sample(kind).read_bytes()
    at %= len(content)
    try:
        analysis = saving.loads(content[:at] + insert + content[at + length :])
    except dl.DataError:
        return
    assert saving.loads(saving.dumps(analysis)).kind == analysis.kind


@pytest.mark.parametrize("kind", saving.KINDS)
def test_the_samples_of_format_1_open_whole(kind):
    """Never edit these samples: they stand for the files that users have kept."""
    import tomllib

    stored = tomllib.loads(sample(kind).read_text(encoding="utf-8"))
    analysis = saving.open_analysis(sample(kind))
    again = tomllib.loads(saving.dumps(analysis, sample(kind).parent))
    assert not analysis.notices
    assert again["files"] == stored["files"]
    assert stored["choices"].items() <= again["choices"].items()
    assert stored["reading"] == again["reading"]
    if kind in ("survey", "rates"):
        assert report_of(analysis).findings
