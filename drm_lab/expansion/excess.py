"""The paper's excess: the deaths of a period beyond those of the other years, scaled to the same length."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..errors import DataError
from ..methods import describe
from ..rates import age_label
from .error_model import LogRateErrors

COUNTED_METHODS = describe(
    "The excess of deaths from the exposure itself is the same contrast of its yearly counts. Its interval assumes "
    "one level in the period and another outside it, with the same model of the errors, and is never narrower than "
    "the Poisson interval."
)


@dataclass(frozen=True)
class Excess:
    """The excess deaths in a period, with a 95% confidence interval.

    Attributes
    ----------
    estimate, lower, upper
        The number of deaths, and the limits of its interval.
    table
        The deaths by age group before, during and after the period (the paper's Table 1A or 2A).
    draws
        The bootstrap draws that the interval comes from, of shape (draws,). None if it comes from elsewhere.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female", years=(1994, 2012))
    >>> excess = study.excess((1999, 2007))
    >>> round(excess.estimate), excess.table.columns.tolist()
    (1509, ['1994-1998', '1999-2007', '2008-2012'])
    """

    estimate: float
    lower: float
    upper: float
    table: pd.DataFrame
    draws: np.ndarray | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        return f"{self.estimate:,.0f} excess deaths (95% interval {self.lower:,.0f} to {self.upper:,.0f})"

    def row(self) -> dict[str, float]:
        """Return the estimate and its interval, as a row for a table."""
        return {"estimate": self.estimate, "lower": self.lower, "upper": self.upper}


def contrast(year: np.ndarray, years: Sequence[int], period: Sequence[int]) -> np.ndarray:
    """Return what a death in each `year`, (rows,), adds to the excess: 1 in the period, and outside it less than 0.

    The weight outside is minus the ratio of the period's length to that of the other years.
    """
    start, end = period
    first, last = years
    if not (first <= start <= end <= last and end - start < last - first and end >= year.min()):
        raise DataError(f"The period {start}-{end} must lie within {first}-{last} and leave years to compare with.")
    ratio = (end - start + 1) / (last - first - (end - start))
    return np.where((start <= year) & (year <= end), 1, -ratio)


def by_period(rows: pd.DataFrame, column: str, years: Sequence[int], period: Sequence[int]) -> pd.DataFrame:
    """Totals by age group before, during and after a period, as in Tables 1A and 2A."""
    spans = [(years[0], period[0] - 1), (period[0], period[1]), (period[1] + 1, years[1])]
    groups, group = np.unique(rows[["age", "age_end"]].to_numpy(float), axis=0, return_inverse=True)
    values = rows[column].to_numpy(float)
    year = rows.year.to_numpy()
    totals = {}
    for a, b in spans:
        if a <= b:
            sums = np.bincount(group.ravel(), np.where((a <= year) & (year <= b), values, 0))
            totals[f"{a}-{b}"] = np.append(sums, sums.sum())
    return pd.DataFrame(totals, pd.Index([*(age_label(*span) for span in groups), "Total"], name="ages"))


def counted_excess(rows: pd.DataFrame, years: Sequence[int], period: Sequence[int]) -> Excess:
    """The excess of counted ``events``, with no model: the paper's sum below its Table 1A.

    The interval takes the yearly totals to scatter about one level in the period and another outside it,
    with `LogRateErrors` like those of the model. It is never narrower than chance alone would make it.
    """
    yearly = rows.groupby("year").events.sum()
    deaths = yearly.to_numpy(float)
    sign = contrast(yearly.index.to_numpy(), years, period)
    level = np.maximum(yearly.groupby(sign).transform("mean").to_numpy(), 0.5 / len(deaths))
    levels = np.column_stack([sign > 0, sign < 0]).astype(float)
    errors = LogRateErrors(pd.DataFrame({"year": yearly.index, "age": 0}), levels, deaths / level - 1, level)
    total_errors = errors.draw(4000, np.random.default_rng(0)) @ (sign * level)
    margin = float(max(np.quantile(np.abs(total_errors), 0.95), 1.96 * np.sqrt(sign**2 @ level)))
    estimate = float(sign @ deaths)
    return Excess(estimate, estimate - margin, estimate + margin, by_period(rows, "events", years, period))
