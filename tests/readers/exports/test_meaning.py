"""What an export counts, which of its rows share their people, and the totals of real downloads."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import drm_lab as dl
from drm_lab.errors import DataError, Question
from drm_lab.readers import exports
from drm_lab.readers.files.raw import Raw

pytestmark = pytest.mark.filterwarnings("ignore::drm_lab.errors.DataWarning")


@pytest.fixture
def cases(shared_data):
    return shared_data.parent / "cases" / "meaning"


def totals(rates):
    """Events and person-years, without the rows for both sexes where each sex has its own."""
    table = rates.table
    table = table if table.sex.nunique() == 1 else table[table.sex != "all"]
    return table[rates.causes[0]].sum(), table.population.sum()


@pytest.mark.parametrize("options", [{}, {"events": "cases"}])
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("gbd_incidence.csv", (3018, 1_175_455)),
        ("wonder_incidence.txt", (3018, 1_175_455)),
        ("ci5_incidence.csv", (3574, 4_679_223)),
    ],
)
def test_incidence_is_counted_in_cases(cases, name, expected, options):
    rates = dl.read_rates(cases / name, **options)
    assert rates.subject.measure == "cases"
    assert_allclose(totals(rates), expected, rtol=1e-6)


def test_two_causes_added_up_share_their_person_years(cases):
    rates = dl.read_rates(cases / "gbd_two_causes.csv", add_up=["cause"])
    assert_allclose(totals(rates), (21_843, 5_991_690), rtol=1e-4)


def test_ncis_two_year_cells_keep_their_width(cases):
    rates = dl.read_rates(cases / "nci_two_year.csv")
    assert (rates.period, *totals(rates)) == (2, 19_032, 40_040_000)
    assert set(rates.table.age_end - rates.table.age) == {2}


def test_statistics_canadas_causes_are_a_choice_and_are_not_added_up(cases):
    files = {"source": cases / "statcan_deaths.csv", "population_file": cases / "population.csv"}
    with pytest.raises(Question) as asked:
        dl.read_rates(**files)
    found = {totals(dl.read_rates(**files, **answer.options)) for answer in asked.value.answers}
    assert found == {(72_764, 5_991_690), (14_552, 5_991_690)}


def test_statistics_canadas_powers_of_ten_and_withheld_numbers():
    text = "REF_DATE,GEO,Age group,UOM,SCALAR_FACTOR,VALUE,STATUS\n"
    text += "2010,X,50 to 54 years,Persons,thousands,1.5,\n2011,X,50 to 54 years,Persons,units,,x\n"
    text += "2010,X,Median age,Years,units,40.1,\n"
    assert_allclose(exports.statcan.read(Raw("17100005.csv", text)).frame.population, [1500, np.nan])


@pytest.mark.parametrize("layout", exports.LAYOUTS, ids=lambda layout: layout.__name__.rpartition(".")[2])
def test_a_layout_forced_on_another_file_refuses_it(layout):
    raw = Raw("mine.csv", "year,age,deaths,population\n2000,50,3,1000\n")
    assert not layout.recognise(raw)
    with pytest.raises(DataError, match=r"mine\.csv"):
        layout.read(raw)


@pytest.mark.parametrize("name", ["wonder_age_1999_2020.txt", "wonder_age_2018_2023.txt"])
def test_wonders_rows_add_up_to_its_own_total(shared_data, name):
    path = shared_data / "exports" / name
    rows = pd.read_csv(path, sep="\t")
    total = rows[rows.Notes == "Total"].iloc[-1]
    assert totals(dl.read_rates(path)) == (total.Deaths, total.Population)


def test_wonders_cancers_are_cases_though_its_footer_is_commented_out(shared_data):
    path = shared_data / "exports" / "wonder_cancer_incidence.txt"
    rows = pd.read_csv(io.StringIO(path.read_text().partition("#")[0]), sep="\t")
    rates = dl.read_rates(path)
    assert (rates.subject.measure, *totals(rates)) == ("cases", rows.Count.sum(), rows.Population.sum())
    assert "no_footer" not in {note.code for note in rates.notes}


@pytest.mark.slow
def test_gbds_finest_ages_add_up_to_its_row_for_all_ages(shared_data):
    path = shared_data / "exports" / "gbd_2019.csv.gz"
    causes = ["Diabetes mellitus type 1", "Ischemic heart disease"]
    rows = pd.read_csv(path).query("measure == 'Deaths' and metric == 'Number' and age == 'All ages' and sex != 'Both'")
    rates = dl.read_rates(path, where={"measure": "Deaths", "cause": causes[0]})
    assert_allclose(totals(rates)[0], rows.val[rows.cause == causes[0]].sum())
    both = dl.read_rates(path, where={"measure": "Deaths", "cause": causes}, add_up="cause")
    assert_allclose(totals(both), (rows.val[rows.cause.isin(causes)].sum(), totals(rates)[1]))


def test_infoshares_sex_holds_for_the_rows_below_it(shared_data):
    path = shared_data / "exports" / "statsnz_deaths.csv"
    cells = pd.read_csv(path, skiprows=1, nrows=202).iloc[:, 2:]
    deaths = dl.read_table(path).export.frame.groupby("sex").deaths.sum()
    assert deaths.to_dict() == {"Male": cells[:101].sum().sum(), "Female": cells[101:].sum().sum()}
