"""The example data that come with drm-lab. `data/README.md` gives their sources and terms."""

from dataclasses import replace

from .paths import DATA
from .readers.survey import read_survey
from .source import Source
from .survey import Survey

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
