"""The words that are made from a subject."""

from dataclasses import replace

import numpy as np
import pytest

from drm_lab.report.wording import outcome, people, subject_line
from drm_lab.subject import Filter, Subject

OBESITY = Subject("share", "BMI", "kg/m²", threshold=30, ages=(20, np.inf))


@pytest.mark.parametrize(
    ("subject", "words"),
    [
        (OBESITY, "obesity (BMI of 30 or more)"),
        (replace(OBESITY, ages=(2, 19)), "BMI of 30 or more"),  # children's obesity has another definition
        (Subject("share", "Waist", "cm", 102, called="Large waist"), "large waist (waist of 102 cm or more)"),
        (Subject("share", "Smoking", categories=("Daily", "Weekly")), "smoking: Daily or Weekly"),
        (Subject("mean", "HbA1c", "%"), "mean HbA1c (%)"),
        (Subject("deaths", "Stroke"), "the death rate from stroke"),
        (Subject("cases", "testis cancer"), "the incidence of testis cancer"),
        (Subject("deaths"), "the death rate"),
        (Subject("events", called="hip fractures"), "the rate of hip fractures"),
    ],
)
def test_the_outcome(subject, words):
    assert outcome(subject) == words


def test_the_people():
    not_pregnant = Filter("RIDEXPRG", "Pregnancy status at exam", ("1",), keeps=False)
    assert people(replace(OBESITY, filters=(not_pregnant,))) == "adults aged 20 and over, not pregnant"
    assert people(Subject(sex="female", ages=(5, 14), place="Italy")) == "girls aged 5 to 14 in Italy"
    everyone = Subject(sex="male", ages=(0, np.inf), place="United Kingdom")
    assert people(everyone) == "males of all ages in the United Kingdom"


def test_no_two_selections_have_the_same_line():
    choices = {
        "threshold": [None, 30, 35],
        "sex": [None, "male", "female", "other"],
        "ages": [(20, np.inf), (20, 74), (0, np.inf), (0, 14)],
        "years": [(2000, 2021), (2005, 2021)],
        "place": ["", "Italy"],
        "filters": [(), *((Filter("smokes", "", ("Daily",), keeps),) for keeps in (True, False))],
        "is_subset": [False, True],
        "standard": ["", "the US population of 2000"],
        "skipped_years": [(), (2018, 2020), (2018, 2019, 2020)],
        "adjusted_for": [(), ("education",)],
    }
    rng = np.random.default_rng(0)
    drawn = [{name: values[rng.integers(len(values))] for name, values in choices.items()} for _ in range(2000)]
    subjects = {replace(OBESITY, **choice) for choice in drawn}
    assert len(set(map(subject_line, subjects))) == len(subjects)
