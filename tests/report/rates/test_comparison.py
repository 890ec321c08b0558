"""The section that says in which group a rate changes faster."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import drm_lab as dl
from drm_lab.analysis.files import DataFile
from drm_lab.analysis.rates import RatesAnalysis
from drm_lab.report.rates.comparison import which_is_faster

YEARS = np.arange(20)


def analysis_of(later=(), **log_rates):
    """Groups with these true log rates. Those named in `later` share no year with the others."""
    random = np.random.default_rng(1)
    tables = []
    for name, log_rate in log_rates.items():
        rate = 50 * np.exp(log_rate + random.normal(0, 0.01, len(YEARS)))
        first = 2000 if name in later else 1980
        tables.append(pd.DataFrame({"region": name, "year": first + YEARS, "rate": rate, "se": rate / 100}))
    file = DataFile.from_upload("rates.csv", pd.concat(tables).to_csv(index=False).encode())
    return RatesAnalysis(files=(file,), example="", by="region")


@pytest.mark.parametrize(
    ("north", "south", "words"),
    [
        (0.01 * YEARS, 0.03 * YEARS, "South rose faster than"),
        (0.03 * YEARS, 0.01 * YEARS, "South rose more slowly than"),
        (-0.01 * YEARS, -0.03 * YEARS, "South fell faster than"),
        (-0.03 * YEARS, -0.01 * YEARS, "South fell more slowly than"),
        (0.01 * YEARS, -0.01 * YEARS, "South fell relative to"),
        (0.01 * YEARS, 0.01 * YEARS, "did not clearly differ"),
        (0 * YEARS, 0.03 * np.minimum(YEARS, 19 - YEARS), "differed at times"),
    ],
)
def test_two_groups_in_words(north, south, words):
    assert words in which_is_faster(analysis_of(North=north, South=south), "North").answer


def test_many_groups_are_adjusted_and_the_code_repeats_them():
    analysis = analysis_of(["Late"], North=0, South=0.02 * YEARS, East=-0.02 * YEARS, West=0, Late=0)
    section = which_is_faster(analysis, "North")
    table = section.tables["trend_differences"]
    np.testing.assert_allclose(table.p_holm, multipletests(table.p, method="holm")[1])
    assert "2 of the 3 groups" in section.answer
    assert "or fell more slowly, for South." in section.answer
    assert "or rose more slowly, for East." in section.answer
    assert any("Late" in note and "no years in common" in note for note in section.notes)
    section.figures["trend_differences"].to_dict()

    names = {"dl": dl, "trends": analysis.each(analysis.trend)[0]}
    exec("\n".join(section.code), names)
    assert [each.p for each in names["comparisons"].values()] == table.p.tolist()


def test_with_nothing_to_compare_the_section_says_why():
    section = which_is_faster(analysis_of(["Late"], North=0, Late=0), "North")
    assert section.refused
    assert "no years in common" in section.answer
