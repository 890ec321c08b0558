"""The planner's brief gives the plan's answer, or says why there is none."""

import pytest

from drm_lab.analysis.simulation import SimulationAnalysis
from drm_lab.report import brief_of


def test_the_size_has_one_value_in_the_title_the_key_number_and_the_table():
    analysis = SimulationAnalysis(size=0.25, sampling_clusters=100)
    brief, people = brief_of(analysis), f"{analysis.plan().people:,}"
    assert brief.title.startswith(f"You need {people} people in each of 3 surveys")
    assert brief.key_numbers[0].value == brief.table["People in each"][0] == people
    assert all(words in brief.subject for words in ("Synthetic", "2000, 2005 and 2010", "100 sampling clusters"))


@pytest.mark.parametrize(
    ("choices", "title"),
    [
        ({"survey_error": 0.5}, "With 3 surveys, no number of people is enough"),
        ({"truth": "ageing only"}, "There is no change"),
        ({"years": (2000, 2005)}, "No size can be given"),
    ],
)
def test_a_plan_without_a_size_says_so_in_its_title(choices, title):
    brief = brief_of(SimulationAnalysis(**choices))
    assert brief.title.startswith(title)
    assert brief.points
    assert "Synthetic" in brief.text()
