"""Lesson 8 on a student's file of two surveys, and the capstone's page."""

import nbformat
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab import charts
from drm_lab.course.capstone import write_page
from drm_lab.course.lessons import execute, load
from drm_lab.course.wording import direction, with_interval


@pytest.mark.slow
def test_lesson_8_takes_a_table_of_two_surveys(tmp_path):
    means = pd.read_csv(dl.datasets.DATA / "gss_vocabulary.csv").query("year in (2006, 2016)")
    means.to_csv(tmp_path / "two.csv", index=False)
    yours = iter(
        [
            "file = 'two.csv'",
            "columns = dict(value='mean', time='year', age='age', n='n', sd='sd', ages=(30, 59))\n"
            "age_breaks, turn, threshold = None, 1987, 30",
        ]
    )
    notebook = load()["08_your_own_data.ipynb"]
    for cell in notebook.cells:
        if cell.source.startswith("# Yours"):
            cell.source = next(yours)
    notebook.cells.append(nbformat.v4.new_code_cell("assert list(fit.clusters.years) == ['2006-2016'] * 3"))
    execute(notebook, tmp_path, still=False)
    assert (tmp_path / "results" / "analysis.toml").exists()


def test_the_page_shows_words_as_text_and_says_what_it_lacks(tmp_path):
    chart = charts.observed(dl.datasets.north_karelia())
    message = write_page(tmp_path / "page.html", "Title", {"Answer": "p <b " * 201, "Limits": " "}, chart)
    assert message.endswith("402 words, of at most 400. Cut 2. Still empty: Limits.")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "p &lt;b" in page and "<svg" in page
    with pytest.raises(dl.DataError, match=r"end in \.html"):
        write_page(tmp_path / "page.ipynb", "Title", {}, chart)


def test_words_follow_the_interval():
    row = pd.Series({"estimate": -0.2442, "lower": -0.5203, "upper": 0.0319})
    assert with_interval(row, "mmHg") == "−0.24 mmHg (95% interval −0.52 to 0.03)"
    assert [direction(row + shift, "up", "down") for shift in (-1, 0, 1)] == ["down", "showed no clear change", "up"]
