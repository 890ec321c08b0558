"""The numbers printed in the paper, and ours beside them."""

import pandas as pd

from ..readers.paths import DATA
from .excess import by_period
from .study import Study

PERIOD, YEARS = (1999, 2007), (1994, 2012)


def printed() -> pd.DataFrame:
    """The paper's tables and coefficients, one number per row: table, sex, method, row, column, value."""
    return pd.read_csv(DATA / "danish_stroke_published.csv", keep_default_na=False)


def exposure_deaths(study: Study, period: tuple[int, int] = PERIOD) -> pd.DataFrame:
    """Table 1A: deaths from the exposure itself, by age group and period."""
    return by_period(study.exposure_rows, "events", study.setup.years, period)


def compare(study: Study) -> pd.DataFrame:
    """Put each number that the paper prints for a study's sex and method beside the refitted one.

    Parameters
    ----------
    study
        A result of `fit_expansion`.

    Returns
    -------
    DataFrame
        Where the number is printed (``table``, ``sex``, ``method``, ``row``, ``column``), its ``published`` value
        and the ``refitted`` one.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female", years=(1994, 2012))
    >>> from drm_lab.expansion import published
    >>> published.compare(study).query("table == '1'")[["published", "refitted"]].round()
       published  refitted
    0     1550.0    1509.0
    """
    excess, method = study.excess(PERIOD), "cohort" if study.setup.cohort else "expansion"
    correlations = study.collinearity().correlations
    ours = {
        "1": pd.DataFrame({"deaths": {"excess": excess.estimate}}),
        "1A": exposure_deaths(study),
        "2A": excess.table,
        "3A": correlations,
        "coefficients": study.coefficients,
        "fit": pd.DataFrame({"value": study.statistics}),
    }
    table = printed()
    table = table[(table.sex == study.setup.sex) & table.method.isin([method, "both"])]
    refitted = [ours[t].get(c, {}).get(r) for t, r, c in zip(table.table, table.row, table.column, strict=True)]
    table = table.rename(columns={"value": "published"}).assign(refitted=pd.array(refitted, float), method=method)
    return table.reset_index(drop=True)
