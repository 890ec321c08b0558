"""Directly standardised rates, with gamma intervals, and the ratio of two of them."""

import numpy as np
import pandas as pd
from scipy import special

from ...errors import DataError, listing
from ...rates import PER, RateTable
from .rate_groups import Ages, age_table, cut_standard, shared_first_ages, with_assumed_population, within_standard
from .standards import Choice, whole_standard

INTERVALS = {"gamma": "Fay and Feuer's gamma intervals", "tiwari": "gamma intervals with Tiwari's modification"}
TAIL = 0.025


def standardise_rates(
    rates: RateTable,
    standard: Choice = None,
    ages: Ages = None,
    cause: str | None = None,
    interval: str = "gamma",
    sex: str | None = None,
) -> pd.DataFrame:
    """The weighted mean of each year's age-specific rates. See `drm_lab.standardise`."""
    if interval not in INTERVALS:
        raise DataError(f"The interval must be 'gamma' (Fay and Feuer) or 'tiwari', not {interval!r}.")
    chosen = whole_standard("who2000" if standard is None else standard)
    cells = within_standard(age_table(rates, cause, ages, sex), chosen)
    counted = cells if rates.has_counts else with_assumed_population(cells)
    groups = counted.joined(shared_first_ages(cells, chosen)).without_empty_groups()
    fitted = cut_standard(chosen, groups.edges)

    population = np.where(groups.population > 0, groups.population, np.nan)
    per_event = np.array(fitted.weights) / population  # what one event adds to the rate: Fay and Feuer's w
    if rates.has_counts:
        per_event = PER * per_event
    estimate = (per_event * groups.events).sum(axis=1)
    notes = [*groups.notes, *fitted.notes]
    if np.isnan(estimate).any():
        missing = np.isnan(counted.events + counted.population) | (counted.population == 0).all(axis=1)[:, None]
        problem = f"Counts, rates or person-years are missing or suppressed {cells.gaps(missing)}"
        if np.isnan(estimate).all():
            raise DataError(f"{problem}, so no year has a rate. Choose ages without them, or use wider age groups.")
        notes.append(f"{problem}. They are not taken for zero, so those years have no standardised rate.")

    columns = ["year", "crude", "estimate", "se", "lower", "upper", "events", "population"]
    table = pd.DataFrame({"year": groups.years, "estimate": estimate}).reindex(columns=columns)
    one_more = {}
    if rates.has_counts:
        variance = (per_event**2 * groups.events).sum(axis=1)
        step, step_variance = _one_more_event(per_event, interval)
        table["se"] = np.sqrt(variance)
        table["lower"] = _gamma_quantile(TAIL, estimate, variance)
        table["upper"] = _gamma_quantile(1 - TAIL, estimate + step, variance + step_variance)
        table["events"] = groups.events.sum(axis=1)
        table["population"] = population.sum(axis=1)
        table["crude"] = PER * table.events / table.population
        one_more = dict(
            zip(groups.years.tolist(), zip(step.tolist(), step_variance.tolist(), strict=True), strict=True)
        )
    else:
        notes.append("The data are rates without counts, so there is no interval and no crude rate.")
        if len(groups.edges) < len(cells.edges):
            notes.append("Ages within a group of the standard were averaged with the age mix of WHO's standard.")
    table.attrs.update(
        label=f"Age-standardised rate of {rates.cause(cause)}",
        unit=f"per {PER:,}",
        cause=rates.cause(cause),
        source=rates.source,
        period=rates.period,
        ages=groups.ages,
        standard=fitted.title,
        weights=dict(zip(fitted.first_ages, fitted.weights, strict=True)),
        interval=interval if rates.has_counts else None,
        has_counts=rates.has_counts,
        one_more=one_more,
        notes=notes,
    )
    return table


def _one_more_event(per_event: np.ndarray, interval: str) -> tuple[np.ndarray, np.ndarray]:
    """What one more event adds to the rate and to its variance, for the upper limit.

    Fay and Feuer (1997) put it in the age group where it weighs most; Tiwari and others (2006) spread it evenly.
    """
    if interval == "tiwari":
        return per_event.mean(axis=1), (per_event**2).mean(axis=1)
    return per_event.max(axis=1), per_event.max(axis=1) ** 2


def _gamma_quantile(p: float, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.where(mean == 0, 0, special.gammaincinv(mean**2 / variance, p) * variance / mean)


def rate_ratio(
    group: pd.DataFrame | RateTable,
    reference: pd.DataFrame | RateTable,
    standard: Choice = None,
    ages: Ages = None,
    cause: str | None = None,
    interval: str = "gamma",
) -> pd.DataFrame:
    """One group's standardised rate divided by another's, with Fay's (1999) F interval.

    Parameters
    ----------
    group, reference
        Two tables made by `standardise` with one standard; or two `RateTable`, which are standardised with the
        other arguments. They must not share people, as a region and its country do.

    Returns
    -------
    A row for each year that both have: ``year``, ``estimate``, ``se``, ``lower``, ``upper``. There is no ratio
    where the reference has no events.
    """
    if not any(isinstance(data, RateTable) for data in (group, reference)) and (
        (standard, ages, cause, interval) != (None, None, None, "gamma")
    ):
        raise DataError("These tables are standardised already. Give the standard and other choices to standardise.")
    top, bottom = (
        standardise_rates(data, standard, ages, cause, interval) if isinstance(data, RateTable) else data
        for data in (group, reference)
    )
    notes = _check_comparable(top, bottom)
    years = np.intersect1d(top.year, bottom.year)
    if not len(years):
        raise DataError("The two groups have no year in common, so their rates cannot be compared.")
    a, b = _moments(top, years), _moments(bottom, years)
    ratio = a.rate / b.rate.where(b.rate > 0)
    lower = a.rate / b.raised * special.fdtri(a.df, b.raised_df, TAIL)
    upper = a.raised / b.rate * special.fdtri(a.raised_df, b.df, 1 - TAIL)
    table = pd.DataFrame(
        {
            "year": years,
            "estimate": ratio,
            "se": np.sqrt(a.variance + ratio**2 * b.variance) / b.rate,
            "lower": lower.mask(ratio == 0, 0).where(upper.notna()),
            "upper": upper,
        }
    )
    if (b.rate == 0).any():
        notes.append(f"There is no ratio for {listing(years[b.rate == 0].tolist())}: the reference has no events.")
    if alone := np.setxor1d(top.year, bottom.year).tolist():
        notes.append(f"Only one of the groups has data for {listing(alone)}.")
    table.attrs.update({name: top.attrs[name] for name in ("cause", "source", "period", "ages", "standard")})
    table.attrs.update(label="Ratio of age-standardised rates", unit="", notes=notes)
    table.attrs["sources"] = list(dict.fromkeys([top.attrs["source"], bottom.attrs["source"]]))
    return table


def _moments(table: pd.DataFrame, years: np.ndarray) -> pd.DataFrame:
    """Each rate, as it is and raised by one event, with the degrees of freedom of the chi-square that matches it."""
    rows = table.set_index("year").loc[years].reset_index()
    step, step_variance = np.array([table.attrs["one_more"].get(year, (np.nan, np.nan)) for year in years]).T
    found = pd.DataFrame({"rate": rows.estimate, "variance": rows.se**2, "raised": rows.estimate + step})
    return found.assign(
        df=2 * found.rate**2 / found.variance, raised_df=2 * found.raised**2 / (found.variance + step_variance)
    )


def _check_comparable(top: pd.DataFrame, bottom: pd.DataFrame) -> list[str]:
    """Refuse rates that mean different things; otherwise give the notes on them."""
    if not all(isinstance(table, pd.DataFrame) and "one_more" in table.attrs for table in (top, bottom)):
        raise DataError("rate_ratio needs two tables of rates, as made by read_rates or by standardise from them.")
    for name, words in {"ages": "ages", "period": "lengths of period", "standard": "standards"}.items():
        if top.attrs[name] != bottom.attrs[name]:
            raise DataError(
                f"The two groups have different {words} ({top.attrs[name]}; {bottom.attrs[name]}). Use the same."
            )
    ours, theirs = top.attrs["weights"], bottom.attrs["weights"]
    for age in ours.keys() & theirs.keys():
        if not np.isclose(*(sum(w for first, w in weights.items() if first >= age) for weights in (ours, theirs))):
            raise DataError("The two groups were standardised with different weights. Use one standard for both.")
    notes = list(dict.fromkeys([*top.attrs["notes"], *bottom.attrs["notes"]]))
    if ours.keys() != theirs.keys():
        notes.append("One group has wider age groups than the other, so part of the ratio may be due to age.")
    return notes
