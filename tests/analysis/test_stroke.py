import io
import runpy

import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.analysis.files import DataFile
from drm_lab.analysis.saving import open_analysis
from drm_lab.analysis.stroke import StrokeAnalysis
from drm_lab.commands.cli import main
from drm_lab.rates import age_label
from drm_lab.report.stroke import is_the_papers, sections
from drm_lab.widgets import StrokeApp
from drm_lab.widgets.board import as_html, is_text


def upload(name, content):
    file = io.BytesIO(content)
    file.name = name
    return file


def shown(app):
    """The header, and every sentence, table and chart of the open tab."""
    assert not app.board.error
    parts = [as_html(item) if is_text(item) else getattr(item, "description", "") for item in app.board.items]
    return " ".join([*sections.title_and_question(app.analysis), app._subject.value, *parts])


@pytest.fixture
def who(shared_data):
    paths = (path for path in (shared_data / "who").iterdir() if "part6" not in path.name)
    return [upload(path.name, path.read_bytes()) for path in paths]


@pytest.mark.slow
def test_other_codes_are_not_called_stroke_or_set_beside_the_paper(who):
    app = StrokeApp()
    app.take(who)
    assert is_the_papers(app.study())
    assert "2,500 extra deaths from stroke" in shown(app)
    app.outcome.value = "stroke"
    app.codes.value = "I20-I25"
    for tab in (app.DATA, "Verdict", "The paper's figures", "The model's tables"):
        app.tabs.value = tab
        assert "ischaemic heart disease" in shown(app)
        assert not any(words in shown(app).lower() for words in ("stroke", "2,500 extra", "published against"))
    app.outcome.value = "stroke"  # the user's own word for other codes still does not make it the paper's study
    assert not is_the_papers(app.study())
    assert "2,500 extra" not in shown(app)


@pytest.mark.slow
def test_a_population_table_goes_with_whos_files(who):
    app = StrokeApp()
    app.take(who)
    before = app.rates().select("female", (1994, 2012), (55, 85)).table
    people = app.rates().table.query("1994 <= year <= 2012")
    people = people[["sex", "year", "population"]].assign(age=list(map(age_label, people.age, people.age_end)))
    own = upload("own.csv", people.assign(population=2 * people.population).to_csv(index=False).encode())
    app.take_population([own])
    added = app.rates().select("female", (1994, 2012), (55, 85)).table
    assert added.population.tolist() == (2 * before.population).tolist()
    app.reset()
    app.take(who)
    app.take([own])
    assert app.roles()["own.csv"] == "population"
    pd.testing.assert_frame_equal(app.rates().select("female", (1994, 2012), (55, 85)).table, added)


@pytest.mark.slow
def test_new_data_reset_the_choices_and_name_their_own_causes():
    app = StrokeApp()
    app.step.value, app.period.value, app.method.value = "2007", (2000, 2003), "Quasi-Poisson"
    table = pd.read_csv(dl.datasets.DANISH_FILE).rename(columns={"stroke": "falls", "malnutrition": "frailty"})
    app.take([upload("later.csv", table.assign(year=table.year + 15).to_csv(index=False).encode())])
    assert "Choose the columns" in shown(app)
    app.columns[0].value, app.columns[1].value = "falls", "frailty"
    app.tabs.value = "Verdict"
    setup = app.study().setup
    assert (setup.years, setup.step, setup.family) == ((2009, 2027), None, "quasi-poisson")
    assert app.period.value == (2015, 2021)
    assert "Did frailty cause extra deaths from falls?" in shown(app)
    assert "stroke" not in shown(app).lower()


@pytest.mark.slow
def test_the_command_saves_what_repeats_it(shared_data, tmp_path):
    options = ["--who", str(shared_data / "who"), "--outcome", "I20-I25", "--sex", "male"]
    assert main(["stroke", *options, "--out", str(tmp_path)]) == 0
    analysis = open_analysis(tmp_path / "analysis.toml")
    assert "mort_pop.zip" in [file.name for file in analysis.files]
    assert not analysis.notices
    written = pd.read_csv(tmp_path / "excess.csv").estimate[0]
    assert analysis.study().excess((1999, 2007)).estimate == pytest.approx(written)
    assert runpy.run_path(tmp_path / "analysis.py")["study"].excess((1999, 2007)).estimate == pytest.approx(written)
    assert not (tmp_path / "published.csv").exists()
    assert "stroke" not in (tmp_path / "about.csv").read_text(encoding="utf-8").lower()


def test_a_table_of_deaths_and_one_of_population_add_up_in_either_order():
    table = pd.read_csv(dl.datasets.DANISH_FILE)
    parts = {"deaths.csv": ["population"], "people.csv": ["stroke", "malnutrition"]}
    files = [
        DataFile.from_upload(name, table.drop(columns=drop).to_csv(index=False).encode())
        for name, drop in parts.items()
    ]
    expected = StrokeAnalysis().study().excess((1999, 2007)).estimate
    for order in (files, files[::-1]):
        analysis = StrokeAnalysis().with_files(order)
        assert analysis.roles() == {"deaths.csv": "deaths", "people.csv": "population"}
        assert analysis.study().excess((1999, 2007)).estimate == pytest.approx(expected)


def test_rates_without_counts_are_refused():
    rows = [(year, age, 5.0) for year in range(2000, 2010) for age in (55, 60)]
    rates = dl.read_rates(
        pd.DataFrame(rows, columns=["year", "age", "rate"]), events="rate", events_are="rates", per=1e5
    )
    with pytest.raises(dl.DataError, match="needs counts"):
        dl.fit_expansion(rates, outcome="rate", exposure="rate")
