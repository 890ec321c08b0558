"""Das Gupta's split of a change in the number of events into population size, ageing and risk."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from ..errors import DataError, listing
from ..rates import RateTable
from .standardise.rate_groups import Ages, age_table

PARTS = ["population size", "ageing", "risk", "total"]


def decompose_rates(
    rates: RateTable,
    first: int | None = None,
    last: int | None = None,
    ages: Ages = None,
    cause: str | None = None,
    sex: str | None = None,
) -> pd.DataFrame:
    """Events are size x sum(share of each age x its rate); change one factor at a time. See `drm_lab.decompose`."""
    rates.need_counts("Splitting the change in the number of events")
    years = _two_periods(rates, first, last, ages, cause, sex)
    cells = age_table(replace(rates, table=rates.table[rates.table.year.isin(years)]), cause, ages, sex)
    missing = np.isnan(cells.events + cells.population) | (cells.population == 0).all(axis=1)[:, None]
    if missing.any():
        raise DataError(
            f"Counts or person-years are missing or suppressed {cells.gaps(missing)}. Choose other years or ages."
        )
    cells = cells.without_empty_groups()
    size = cells.population.sum(axis=1)
    share = cells.population / size[:, None]

    # Each part is a weighted sum of the rates of both years, which gives its Poisson variance too.
    before, after = np.eye(2)[:, :, None]
    rate = np.array([before, after])
    weights = np.array(
        [
            (size[1] - size[0]) * _over_orders(share, rate),
            (share[1] - share[0]) * _over_orders(size, rate),
            (after - before) * _over_orders(size, share),
        ]
    )
    per_event = np.concatenate([weights, weights.sum(axis=0, keepdims=True)]) / cells.population
    estimate = (per_event * cells.events).sum(axis=(1, 2))
    se = np.sqrt((per_event**2 * cells.events).sum(axis=(1, 2)))
    margin = special.ndtri(0.975) * se
    table = pd.DataFrame(
        {"name": PARTS, "estimate": estimate, "se": se, "lower": estimate - margin, "upper": estimate + margin}
    )
    events = cells.events.sum(axis=1)
    notes = list(cells.notes)
    if events.min() < 20:
        notes.append("With fewer than 20 events in one of the years, the intervals are rough.")
    table.attrs.update(
        first=years[0],
        last=years[1],
        events=tuple(events.tolist()),
        label=rates.cause(cause),
        cause=rates.cause(cause),
        source=rates.source,
        period=rates.period,
        ages=cells.ages,
        notes=notes,
    )
    return table


def _over_orders(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The product of the other two factors, averaged over the six orders in which three factors can change."""
    return (x[0] * y[0] + x[1] * y[1]) / 3 + (x[0] * y[1] + x[1] * y[0]) / 6


def _two_periods(
    rates: RateTable, first: int | None, last: int | None, ages: Ages, cause: str | None, sex: str | None
) -> list[int]:
    """The first years of the periods that hold `first` and `last`; by default the outermost complete ones."""
    cells = age_table(rates, cause, ages, sex)
    complete = cells.years[np.isfinite(cells.events + cells.population).all(axis=1)]
    usable = complete if len(complete) > 1 else cells.years
    found = []
    for year in (usable[0] if first is None else first, usable[-1] if last is None else last):
        if not isinstance(year, int | float | np.number):
            raise DataError(f"Give each year as a number, such as {usable[0]}, not {year!r}.")
        holding = cells.years[(cells.years <= year) & (year < cells.years + rates.period)]
        if not len(holding):
            raise DataError(f"There are no data for {year}: the table has {rates.describe()}. Choose another year.")
        found.append(int(holding[-1]))
    if found[0] >= found[1]:
        raise DataError(f"The first year must lie in an earlier period than the last; these start in {listing(found)}.")
    return found
