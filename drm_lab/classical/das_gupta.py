"""Das Gupta's split of a change in the number of events into population size, ageing and risk."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .. import references
from ..errors import DataError, listing
from ..lexis import span_label
from ..methods import describe
from ..notes import caution
from ..rates import RateTable
from ..uncertainty.intervals import interval
from .standardise.rate_groups import Ages, missing_cells, rates_by_age, without_empty_groups

PARTS = ["population size", "ageing", "risk", "total"]
FEW_EVENTS = 20
"""A rate from fewer events than this is unreliable."""


def decompose_rates(
    rates: RateTable,
    first: int | None = None,
    last: int | None = None,
    ages: Ages = None,
    cause: str | None = None,
    sex: str | None = None,
) -> pd.DataFrame:
    """Split the change in events between two years. `drm_lab.decompose` describes the arguments.

    The number of events is size x sum(share of each age x its rate), and each part changes one of those three factors.
    After the results, the columns ``first_year``, ``last_year``, ``first_events``, ``last_events``,
    ``period_years``, ``ages``, ``cause`` and ``source`` say what was compared. ``attrs["methods"]`` describes
    the calculation.
    """
    rates.need_counts("Splitting the change in the number of events")
    years = _two_periods(rates, first, last, ages, cause, sex)
    cells = rates_by_age(replace(rates, table=rates.table[rates.table.year.isin(years)]), cause, ages, sex)
    if (missing := missing_cells(cells)).any():
        raise DataError(
            f"Counts or person-years are missing or suppressed {cells.gaps(missing)}. Choose other years or ages."
        )
    cells = without_empty_groups(cells)
    events, exposure = cells.events.T, cells.exposure.T  # shape (2 years, ages)
    size = exposure.sum(axis=1)
    share = exposure / size[:, None]

    # Each part is a weighted sum of the rates of both years, which gives its Poisson variance too.
    before, after = np.eye(2)[:, :, None]
    rate = np.array([before, after])
    weights = np.array(
        [
            (size[1] - size[0]) * _mean_over_orders(share, rate),
            (share[1] - share[0]) * _mean_over_orders(size, rate),
            (after - before) * _mean_over_orders(size, share),
        ]
    )
    event_weight = np.concatenate([weights, weights.sum(axis=0, keepdims=True)]) / exposure  # shape (4, 2, ages)
    estimate = (event_weight * events).sum(axis=(1, 2))
    se = np.sqrt((event_weight**2 * events).sum(axis=(1, 2)))
    first_events, last_events = events.sum(axis=1)
    table = pd.DataFrame({"name": PARTS, **interval(estimate, se)}).assign(
        first_year=years[0],
        last_year=years[1],
        first_events=first_events,
        last_events=last_events,
        period_years=rates.period,
        ages=cells.ages,
        cause=rates.cause(cause),
        source=str(rates.source),
    )
    notes = list(cells.notes)
    if (fewest := min(first_events, last_events)) < FEW_EVENTS:
        text = f"With fewer than {FEW_EVENTS} events in one of the years, the intervals are rough."
        notes.append(caution("few_events", text, events=float(fewest)))
    table.attrs["notes"] = notes
    start, end = (span_label(year, year + rates.period - 1) for year in years)
    table.attrs["methods"] = describe(
        f"The change in the number of events at ages {cells.ages} from {start} to {end} was split into population "
        f"size, age structure (in {len(cells.age)} groups) and age-specific rates, by changing one factor at a time "
        "and averaging over the six possible orders (Das Gupta, 1993).",
        "Each part is a weighted sum of the counts; drm-lab gives it a normal 95% interval from their Poisson "
        "variance, with no allowance for overdispersion.",
        citing=[references.DAS_GUPTA],
    )
    return table


def _mean_over_orders(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the product of the other two factors, averaged over the six orders in which three factors can change."""
    return (x[0] * y[0] + x[1] * y[1]) / 3 + (x[0] * y[1] + x[1] * y[0]) / 6


def _two_periods(
    rates: RateTable, first: int | None, last: int | None, ages: Ages, cause: str | None, sex: str | None
) -> list[int]:
    """Return the first years of the periods that hold `first` and `last`; by default the outermost complete ones."""
    cells = rates_by_age(rates, cause, ages, sex)
    complete = cells.year[np.isfinite(cells.events + cells.exposure).all(axis=0)]
    usable = complete if len(complete) > 1 else np.setdiff1d(cells.year, rates.skipped_periods)
    found = []
    for year in (usable[0] if first is None else first, usable[-1] if last is None else last):
        if not isinstance(year, int | float | np.number):
            raise DataError(f"Give each year as a number, such as {usable[0]}, not {year!r}.")
        holding = cells.year[(cells.year <= year) & (year < cells.year + rates.period)]
        if not len(holding):
            raise DataError(f"There are no data for {year}: the table has {rates.describe()}. Choose another year.")
        if holding[-1] in rates.skipped_periods:
            raise DataError(f"{year} is one of the years that are left out. Choose another year to compare.")
        found.append(int(holding[-1]))
    if found[0] >= found[1]:
        raise DataError(f"The first year must lie in an earlier period than the last; these start in {listing(found)}.")
    return found
