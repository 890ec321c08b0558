"""The example data that come with drm-lab. `data/README.md` gives their sources and terms."""

from dataclasses import replace
from pathlib import Path

from .expansion import STROKE, with_causes
from .expansion.planted import danish_codes
from .rates import RateTable
from .readers.download import data_folder
from .readers.paths import DATA
from .readers.rates import read_rates
from .readers.survey import read_survey
from .readers.who import read_who
from .source import Source
from .survey import Survey

DANISH_FILE = DATA / "danish_stroke_synthetic.csv"
NORTH_KARELIA_FILE = DATA / "north_karelia_synthetic.csv"


def north_karelia() -> Survey:
    """A **synthetic** stand-in for the BMI of 3,691 men surveyed in 1982, 1987 and 1992.

    The real records are not public. `drm_lab.simulation.north_karelia_truth` is the truth behind it.
    """
    survey = read_survey(NORTH_KARELIA_FILE, value="bmi", time="exam_date", birth="birth_date", label="BMI (kg/m²)")
    source = Source(
        "North Karelia stand-in",
        synthetic=True,
        credit="Generated to follow the design and the findings that Moltchanov and Mikhalskii (2008) "
        "describe. These are not their records, and agreement with the paper proves nothing.",
        code="dl.datasets.north_karelia()",
    )
    return replace(survey, source=source)


def danish_stand_in(codes: bool = False) -> RateTable:
    """A **synthetic** stand-in for Danish deaths from stroke and malnutrition.

    With `codes`, its deaths of 1994-2012 get invented ICD-10 codes, in which a change of coding is planted for
    students to find. That change is not the one in the real records, and it lowers the later counts of stroke.
    """
    rates = read_rates(DANISH_FILE, age="age", year="year", events=list(STROKE), population="population", sex="sex")
    credit = "Drawn from the tables and equations of Kristensen and Sparre-Sørensen (2015)."
    if not codes:
        return replace(rates, source=Source("Danish stand-in", True, credit, "dl.datasets.danish_stand_in()"))
    table = rates.table[rates.table.year >= 1994].reset_index(drop=True)
    credit += " The counts by code are invented."
    source = Source("Danish stand-in with codes", True, credit, "dl.datasets.danish_stand_in(codes=True)")
    return with_causes(RateTable(table, source=source, codes=danish_codes(table)), STROKE)


def who_folder() -> Path | None:
    """The folder of WHO's files, if the user has fetched them."""
    folder = data_folder("who")
    return folder if any(folder.glob("[mM]orticd*")) else None


def danish_stroke() -> RateTable:
    """The real Danish deaths if WHO's files are present, else the stand-in. ``.source`` says which."""
    folder = who_folder()
    return read_who(folder, "Denmark", STROKE) if folder else danish_stand_in()


def gss_vocabulary() -> Survey:
    """Real means of a ten-word vocabulary test, by age, in the US General Social Survey of 1978-2016."""
    survey = read_survey(
        DATA / "gss_vocabulary.csv", value="mean", time="year", age="age", n="n", sd="sd", label="word score (0-10)"
    )
    credit = "NORC, General Social Survey, through the R package carData; unweighted."
    return replace(survey, source=Source("US General Social Survey", False, credit, "dl.datasets.gss_vocabulary()"))


def bladder_cancer() -> RateTable:
    """Real deaths from bladder cancer among Italian men, 1955-79."""
    credit = "Clayton and Schifflers (1987), through the R package Epi."
    source = Source("bladder cancer, Italian men", False, credit, "dl.datasets.bladder_cancer()")
    return replace(read_rates(DATA / "bladder_cancer_italy.csv"), source=source)


def testis_cancer() -> RateTable:
    """Real cases of testis cancer in Denmark, 1943-96."""
    credit = "The Danish Cancer Registry, through the R package Epi."
    source = Source("testis cancer, Denmark", False, credit, "dl.datasets.testis_cancer()")
    return replace(read_rates(DATA / "testis_cancer_denmark.csv", events="cases"), source=source)
