"""The verdict of the stroke study follows the data."""

import random

import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.analysis.files import DataFile
from drm_lab.analysis.stroke import StrokeAnalysis
from drm_lab.analysis.stroke.files import who_files
from drm_lab.report import brief_of
from drm_lab.report.stroke.brief import verdict_of
from drm_lab.report.stroke.verdict import Check, main_checks, refit_checks


def number(text):
    return float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))


def as_if_real(change=lambda table: table):
    """The stand-in, uploaded with no sign that it is synthetic."""
    table = change(pd.read_csv(dl.datasets.DANISH_FILE)[["sex", "year", "age", "population", "stroke", "malnutrition"]])
    return StrokeAnalysis().with_files([DataFile.from_upload("deaths.csv", table.to_csv(index=False).encode())])


def test_the_stand_in_is_called_synthetic_and_proves_nothing():
    brief, verdict = brief_of(StrokeAnalysis()), verdict_of(StrokeAnalysis())
    assert brief.title.startswith("Synthetic data, which prove nothing")
    assert brief.subject.startswith("Synthetic deaths")
    assert [note.code for note in brief.cautions] == ["synthetic"]
    assert "proves nothing" in verdict.answer(main_checks(verdict))


@pytest.mark.slow
def test_whos_danish_files_are_not_robust_to_the_coding(shared_data):
    analysis = StrokeAnalysis().with_files(file for file in who_files(shared_data / "who") if "part6" not in file.name)
    brief, verdict = brief_of(analysis), verdict_of(analysis)
    assert brief.title.endswith("is not robust to the change of coding in 2007")
    assert "Synthetic" not in brief.text()
    checks = [*main_checks(verdict), *refit_checks(verdict.shown, verdict.period)]
    assert [check.passed for check in checks] == [True, False, False, False, True]
    assert verdict.answer(checks).startswith("No: ")
    assert "2007" not in brief_of(analysis.change(years=(1994, 2006), period=(1999, 2003))).title


def test_a_clear_link_is_stated_and_a_failed_check_qualifies_it():
    verdict = verdict_of(as_if_real())
    assert verdict.title() == "Malnutrition is linked to about 2,400 extra deaths from stroke"
    assert verdict.answer(main_checks(verdict)).startswith("Yes, as far as these data can show")
    assert verdict.answer([*main_checks(verdict), Check("", "", False)]).startswith("Only in part")


def test_an_unrelated_exposure_gives_an_unclear_title():
    def shuffled(table):
        table = table.dropna()
        return table.assign(
            malnutrition=table.groupby(["sex", "age"]).malnutrition.transform(
                lambda counts: counts.sample(frac=1, random_state=1).to_numpy()
            )
        )

    verdict = verdict_of(as_if_real(shuffled))
    assert verdict.excess.lower < 0 < verdict.excess.upper
    assert verdict.title().startswith("It is unclear")
    assert verdict.answer(main_checks(verdict)).startswith("No: ")


@pytest.mark.parametrize("seed", range(4))
def test_the_brief_names_each_selection_and_has_one_value_for_the_excess(seed):
    rng = random.Random(seed)
    sex, word = [("male", "men"), ("female", "women")][seed % 2]
    age, period, step = (
        rng.choice([55, 60, 65]),
        (rng.randint(1998, 2001), rng.randint(2005, 2008)),
        [None, 2009][seed // 2],
    )
    analysis = StrokeAnalysis(sexes=(sex,), ages=(age, 85), period=period, step=step)
    brief = brief_of(analysis)
    assert f"· {word} aged {age} and over" in brief.subject
    assert f"{period[0]} to {period[1]}" in brief.subject
    assert ("step in 2009" in brief.subject) == bool(step)
    key = brief.key_numbers[0]
    assert brief.table.iloc[0, 1] == f"{key.value} ({key.interval})"
    assert number(key.value) == pytest.approx(analysis.study().excess(period).estimate, abs=50)
