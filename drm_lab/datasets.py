"""The example data that come with drm-lab. `data/README.md` gives their sources and terms."""

from dataclasses import replace
from pathlib import Path

from .expansion import STROKE
from .paths import DATA
from .rates import RateTable
from .readers.download import data_folder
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


def danish_stand_in() -> RateTable:
    """A **synthetic** stand-in for Danish deaths from stroke and malnutrition. It has no ICD codes."""
    rates = read_rates(DANISH_FILE, age="age", year="year", events=list(STROKE), population="population", sex="sex")
    credit = "Drawn from the tables and equations of Kristensen and Sparre-Sørensen (2015)."
    return replace(rates, source=Source("Danish stand-in", True, credit, "dl.datasets.danish_stand_in()"))


def who_folder() -> Path | None:
    """The folder of WHO's files, if the user has fetched them."""
    folder = data_folder("who")
    return folder if any(folder.glob("[mM]orticd*")) else None


def danish_stroke() -> RateTable:
    """The real Danish deaths if WHO's files are present, else the stand-in. ``.source`` says which."""
    folder = who_folder()
    return read_who(folder, "Denmark", STROKE) if folder else danish_stand_in()
