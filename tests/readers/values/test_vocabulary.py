import pytest

from drm_lab.subject import measure_named_in
from drm_lab.vocabulary import is_total, is_unknown, means, per_in, says, sex_name, unit_in

TOTALS = ["Total", "IALT", "Alder i alt", "[All]", "All ages", "totalt ålder", "Yhteensä", "Hele landet", "All Causes"]
TOTALS += ["Total, all causes", "Total, all causes of death [A00-Y89]", "Age at time of death, all ages", "0 I alt"]
PARTS = ["All other causes", "Cancer, total", "All sites but skin", "Total cholesterol", "alle 1", "Allen County"]
PARTS += ["Total, other causes", "Total, males", "Total - 15 to 24 years", 0, None]


@pytest.mark.parametrize("label", TOTALS + PARTS)
def test_a_total_is_known_by_its_label(label):
    assert is_total(label) == (label in TOTALS)


def test_unknown_ages():
    assert all(map(is_unknown, ["UNK", "[Unknown]", "Not Stated", "NS", "Uoplyst alder", "99 Unknown"]))
    assert not any(map(is_unknown, ["85+ and unknown", "Dunkirk", "55"]))


@pytest.mark.parametrize(
    ("sex", "labels"),
    [
        ("male", ["M", "Men ", "1 Menn", "Miehet", "Mænd", "All males", "Total, male"]),
        ("female", ["F", "2 Kvinner", "K Kvinder", "Naiset", "FEMALES"]),
        ("all", ["T", "Both", "both_sexes", "Male and female", "0 Begge kjønn", "Total", "Yhteensä", "All"]),
        ("1", ["1"]),
        ("other", ["Other"]),
    ],
)
def test_sexes(sex, labels):
    assert {sex_name(label) for label in labels} == {sex}


def test_names_of_columns():
    assert means("year", "REF_DATE") and means("year", "TIME_PERIOD") and says("age", "AgeGrp")
    assert says("events", "Number of deaths") and not means("events", "Number of deaths")
    assert not says("age", "Percentage")


@pytest.mark.parametrize(
    ("heading", "unit", "per"),
    [
        ("Population (thousands)", 1000, None),
        ("Population ('000)", 1000, None),
        ("Persons (x 1,000)", 1000, None),
        ("pop_1000s", 1000, None),
        ("Population, millions", 10**6, None),
        ("Population 2000", 1, None),
        ("Areas with over 50,000 people", 1, None),
        ("Deaths per 1 000", 1, 1000),
        ("rate_per_100k", 1, 100_000),
        ("Deaths per 100,000", 1, 100_000),
        ("Deaths per thousand", 1, 1000),
        ("Cases per million", 1, 10**6),
    ],
)
def test_units(heading, unit, per):
    assert (unit_in(heading), per_in(heading)) == (unit, per)


def test_incidence_is_cases():
    titles = ["Cancer Incidence, 1999-2020", "Underlying Cause of Death", "Incidence and mortality", "Showcases"]
    assert [measure_named_in([title]) for title in titles] == ["cases", "deaths", None, None]
