"""Directly standardised rates, with gamma intervals, and the ratio of two of them."""

import numpy as np
import pandas as pd
from scipy import special

from ... import references
from ...errors import DataError, listing
from ...methods import Methods, describe
from ...notes import Note, caution, info, with_code
from ...rates import PER, RateTable
from .columns import by_year, common_value, facts_of, need_columns, period_years, says
from .dispersion import Dispersion, estimate_dispersion
from .rate_groups import (
    Ages,
    cut_standard,
    missing_cells,
    rates_by_age,
    shared_first_ages,
    with_assumed_population,
    within_standard,
    without_empty_groups,
)
from .standards import Standard, StandardLike, parse_weights, whole_standard

RATE_COLUMNS = ["year", "crude", "estimate", "se", "lower", "upper", "events", "population"]
"""The results in a table of standardised rates. Its other columns are for later steps, such as `rate_ratio`."""

INTERVALS = {"gamma": "Fay and Feuer's", "tiwari": "Tiwari's", "overdispersed": "widened for overdispersion"}

TAIL = 0.025

_ONE_EVENT = ("one_event", "one_event_variance")
_MUST_AGREE = {"ages": "ages", "period_years": "lengths of period", "standard": "standards"}


def standardise_rates(
    rates: RateTable,
    standard: StandardLike = None,
    ages: Ages = None,
    cause: str | None = None,
    interval: str = "gamma",
    sex: str | None = None,
) -> pd.DataFrame:
    """Return the weighted mean of each year's age-specific rates. `drm_lab.standardise` describes the arguments.

    After `RATE_COLUMNS` come ``one_event`` and ``one_event_variance``, which are what one more event would add to the
    rate and to its variance. Then comes ``period_years``, the length of a period. If years are skipped, they have no
    results, and ``left_out`` holds the rate that was observed in them. ``attrs["methods"]`` describes the calculation.
    """
    if interval not in INTERVALS:
        raise DataError(f"The interval must be 'gamma' (Fay and Feuer), 'tiwari' or 'overdispersed', not {interval!r}.")
    full_standard = whole_standard("who2000" if standard is None else standard)
    cells = within_standard(rates_by_age(rates.with_all_years(), cause, ages, sex), full_standard)
    counts = cells if rates.has_counts else with_assumed_population(cells)
    groups = without_empty_groups(counts.merge_ages(shared_first_ages(cells, full_standard)))
    used_standard = cut_standard(full_standard, groups.edges)

    # What one event adds to the rate, which is Fay and Feuer's w; shape (ages, periods).
    exposure = np.where(groups.exposure > 0, groups.exposure, np.nan)
    event_weight = (PER if rates.has_counts else 1) * np.array(used_standard.weights)[:, None] / exposure
    estimate = (event_weight * groups.events).sum(axis=0)
    skipped = np.isin(groups.year, rates.skipped_periods)
    notes = [*groups.notes, *used_standard.notes, *with_code(rates.notes, "years_left_out")]
    if (lacking := np.isnan(estimate) & ~skipped).any():
        problem = f"Counts, rates or person-years are missing or suppressed {cells.gaps(missing_cells(counts))}"
        if (lacking | skipped).all():
            raise DataError(f"{problem}, so no year has a rate. Choose ages without them, or use wider age groups.")
        text = f"{problem}. They are not taken for zero, so those years have no standardised rate."
        notes.append(caution("years_without_rate", text, years=groups.year[lacking].tolist()))
    methods = _describe_rate(used_standard, groups.ages, rates)

    table = pd.DataFrame({"year": groups.year, "estimate": estimate})
    table = table.reindex(columns=[*RATE_COLUMNS, "one_event", "one_event_variance"])
    if rates.has_counts:
        dispersion = estimate_dispersion(groups, np.where(skipped, np.nan, event_weight))
        scale = _variance_scale(dispersion, interval)
        notes += _overdispersion_notes(dispersion, interval)
        methods += _describe_interval(interval, scale)
        variance = scale * (event_weight**2 * groups.events).sum(axis=0)
        one_event, one_event_variance = _one_more_event(scale * event_weight, interval)
        table["se"] = np.sqrt(variance)
        table["lower"] = _gamma_quantile(TAIL, estimate, variance)
        table["upper"] = _gamma_quantile(1 - TAIL, estimate + one_event, variance + one_event_variance)
        table["events"] = groups.events.sum(axis=0)
        table["population"] = exposure.sum(axis=0)
        table["crude"] = PER * table.events / table.population
        table["one_event"], table["one_event_variance"] = one_event, one_event_variance
    else:
        text = "The data are rates without counts, so there is no interval and no crude rate."
        notes.append(caution("no_counts", text))
        if len(groups.age) < len(cells.age):
            text = "Ages within a group of the standard were averaged with the age mix of WHO's standard."
            notes.append(caution("assumed_age_mix", text))
    table["period_years"] = rates.period
    if skipped.any():
        table["left_out"] = table.estimate.where(skipped)
        table.loc[skipped, ["crude", "estimate", "se", "lower", "upper", "events"]] = np.nan
    table.attrs.update(
        period_years=rates.period,
        ages=groups.ages,
        standard=used_standard.title,
        weights=used_standard.weights_text,
        cause=rates.cause(cause),
        source=rates.source,
        notes=notes,
        methods=methods,
    )
    return table


def _variance_scale(dispersion: Dispersion | None, interval: str) -> float:
    """Return what the Poisson variance is multiplied by. It is never made smaller."""
    if interval != "overdispersed":
        return 1.0
    if dispersion is None:
        raise DataError(
            "Overdispersion can be estimated only from three or more successive single years with events. "
            "Choose the interval 'gamma', or add years."
        )
    return max(dispersion.ratio, 1.0)


def _overdispersion_notes(dispersion: Dispersion | None, interval: str) -> list[Note]:
    if dispersion is None or not dispersion.is_clear or interval == "overdispersed":
        return []
    text = (
        "The counts vary more from year to year than chance alone would explain (overdispersion). The intervals of "
        f"the standardised rates allow only for chance, and should be about {np.sqrt(dispersion.ratio):.1f} times as "
        'wide. To widen them, use --rate-interval overdispersed (in Python, interval="overdispersed").'
    )
    return [caution("overdispersed_counts", text, dispersion=dispersion.ratio)]


def _describe_rate(standard: Standard, ages: str, rates: RateTable) -> Methods:
    skipped = rates.subject.skipped_years
    return describe(
        f"The data for {listing(skipped, len(skipped))} were treated as missing." if skipped else "",
        f"Rates at ages {ages} were standardised directly to {standard.title}, in the age groups "
        f"{listing(standard.names, len(standard.names))}, with the weights rescaled to add up to 1.",
        *with_code(standard.notes, "part_of_standard_group"),
        *with_code(standard.notes, "open_group_weight"),
    )


def _describe_interval(interval: str, scale: float) -> Methods:
    methods = describe(
        "The 95% intervals of standardised rates are gamma intervals (Fay and Feuer, 1997), which take the counts as "
        "independent and Poisson, and the person-years as known.",
        citing=[references.FAY_FEUER],
    )
    if interval == "tiwari":
        methods += describe(
            "The upper limits use the modification of Tiwari and others (2006).", citing=[references.TIWARI]
        )
    if interval == "overdispersed":
        methods += describe(
            f"To allow for overdispersion, counts and person-years were first divided by a dispersion of {scale:.2f}, "
            "as in a quasi-Poisson model (Wedderburn, 1974). The dispersion is the sum, over ages and years, of the "
            "squared second differences of the weighted age-specific rates (Gasser and others, 1986), divided by the "
            "sum of their Poisson variances, and is at least 1. Combining these methods is drm-lab's own choice.",
            citing=[references.QUASI_LIKELIHOOD, references.GASSER],
        )
    return methods


def _one_more_event(event_weight: np.ndarray, interval: str) -> tuple[np.ndarray, np.ndarray]:
    """Return what one more event adds to the rate and to its variance, for the upper limit; each of shape (periods,).

    Fay and Feuer (1997) put it in the age group where it weighs most; Tiwari and others (2006) spread it evenly.
    """
    if interval == "tiwari":
        return event_weight.mean(axis=0), (event_weight**2).mean(axis=0)
    return event_weight.max(axis=0), event_weight.max(axis=0) ** 2


def _gamma_quantile(p: float, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Return a quantile of the gamma distribution with this mean and variance, or 0 where the mean is 0."""
    with np.errstate(invalid="ignore"):
        return np.where(mean == 0, 0, special.gammaincinv(mean**2 / variance, p) * variance / mean)


def rate_ratio(
    group: pd.DataFrame | RateTable,
    reference: pd.DataFrame | RateTable,
    standard: StandardLike = None,
    ages: Ages = None,
    cause: str | None = None,
    interval: str = "gamma",
) -> pd.DataFrame:
    """Divide one group's age-standardised rate by another's, with Fay's (1999) 95% F interval.

    Parameters
    ----------
    group
        A table that `standardise` made from rates. It may have been filtered, merged or saved as CSV. With only
        ``year``, ``estimate`` and ``se``, the interval is the usual normal one for the log of a ratio.
        Or a `RateTable`, which is standardised with the other arguments.
    reference
        The same for the group to divide by, with the same standard and ages. The two groups must not share people,
        as a region and its country do.
    standard
        For a `RateTable`: the standard population, as in `standardise`.
    ages
        For a `RateTable`: the youngest and the oldest age, such as ``(35, 64)``.
    cause
        For a `RateTable`: one of its causes, if it has several.
    interval
        For a `RateTable`: "gamma" (Fay and Feuer), "tiwari" or "overdispersed", as in `standardise`.

    Returns
    -------
    pandas.DataFrame
        A row for each year that both have: ``year``, ``estimate``, ``se``, ``lower`` and ``upper``. There is no
        ratio where the reference has no events. ``period_years`` is the length of a period, and
        ``attrs["notes"]`` says what was left out, and ``attrs["methods"]`` describes the calculation.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> men, women = (dl.standardise(rates, "esp2013", cause="stroke", sex=sex) for sex in ("male", "female"))
    >>> dl.rate_ratio(men, women)[["year", "estimate", "lower", "upper"]].tail(1).round(2)
        year  estimate  lower  upper
    29  2012      1.21   1.13    1.3
    """
    if not all(isinstance(data, pd.DataFrame | RateTable) for data in (group, reference)):
        raise DataError("rate_ratio needs two tables of rates, as made by read_rates or by standardise from them.")
    if not any(isinstance(data, RateTable) for data in (group, reference)) and (
        (standard, ages, cause, interval) != (None, None, None, "gamma")
    ):
        raise DataError("These tables are standardised already. Give the standard and other choices to standardise.")
    numerator, denominator = (
        standardise_rates(data, standard, ages, cause, interval) if isinstance(data, RateTable) else data
        for data in (group, reference)
    )
    notes = _check_comparable(numerator, denominator)
    years = np.intersect1d(numerator.year, denominator.year)
    if not len(years):
        raise DataError("The two groups have no year in common, so their rates cannot be compared.")

    top, bottom = _moments(numerator).loc[years], _moments(denominator).loc[years]
    ratio = top.rate / bottom.rate.where(bottom.rate > 0)
    se = np.sqrt(top.variance + ratio**2 * bottom.variance) / bottom.rate
    if all(column in table for table in (numerator, denominator) for column in _ONE_EVENT):
        lower = top.rate / bottom.raised_rate * special.fdtri(top.df, bottom.raised_df, TAIL)
        upper = top.raised_rate / bottom.rate * special.fdtri(top.raised_df, bottom.df, 1 - TAIL)
        kind, works = "F intervals (Fay, 1999)", [references.FAY_RATIO]
    else:
        factor = np.exp(special.ndtri(1 - TAIL) * se / ratio)
        lower, upper = ratio / factor, ratio * factor
        kind, works = "normal intervals for the log of the ratio", []
        text = "A table has only rates and standard errors, so the interval is a normal one, which needs many events."
        notes.append(info("normal_interval", text))
    about = facts_of(numerator, "period_years", "ages", "standard", "cause", "source")
    if says(denominator, "source"):
        about["reference_source"] = common_value(denominator, "source")
    table = pd.DataFrame(
        {
            "estimate": ratio,
            "se": se,
            "lower": lower.mask(ratio == 0, 0).where(upper.notna()),
            "upper": upper,
            "period_years": period_years(numerator),
        }
    ).reset_index()

    if eventless := years[bottom.rate == 0].tolist():
        text = f"There is no ratio for {listing(eventless)}: the reference has no events."
        notes.append(caution("no_reference_events", text, years=eventless))
    if alone := np.setxor1d(numerator.year, denominator.year).tolist():
        notes.append(info("years_of_one_group", f"Only one of the groups has data for {listing(alone)}.", years=alone))
    inherited = [*numerator.attrs.get("notes", []), *denominator.attrs.get("notes", [])]
    methods = describe(
        "Rate ratios divide one group's standardised rate by another's in the same year.",
        f"Their 95% intervals are {kind}, which assume that no event is counted in both groups." if se.any() else "",
        citing=works if se.any() else [],
    )
    table.attrs = {**about, "notes": list(dict.fromkeys([*inherited, *notes])), "methods": methods}
    return table


def _moments(table: pd.DataFrame) -> pd.DataFrame:
    """Return each year's rate, as it is and raised by one event, with the chi-square degrees of freedom of each."""
    rows = by_year(table.reindex(columns=["year", "estimate", "se", *_ONE_EVENT]), "estimate", "se", *_ONE_EVENT)
    variance, raised_rate = rows.se**2, rows.estimate + rows.one_event
    return pd.DataFrame(
        {
            "rate": rows.estimate,
            "variance": variance,
            "df": 2 * rows.estimate**2 / variance,
            "raised_rate": raised_rate,
            "raised_df": 2 * raised_rate**2 / (variance + rows.one_event_variance),
        }
    )


def _check_comparable(numerator: pd.DataFrame, denominator: pd.DataFrame) -> list[Note]:
    """Refuse rates that were standardised differently. Return a caution if only their age groups differ."""
    for table in (numerator, denominator):
        need_columns(table, "year", "estimate", "se")
    first, second = (facts_of(table, *_MUST_AGREE, "weights") for table in (numerator, denominator))
    for column, words in _MUST_AGREE.items():
        if column in first and column in second and first[column] != second[column]:
            raise DataError(f"The two groups have different {words} ({first[column]}; {second[column]}). Use the same.")
    if "weights" not in first or "weights" not in second:
        return [caution("unknown_standard", "A table does not say how it was standardised. Check that both are alike.")]
    ours, theirs = (parse_weights(facts["weights"]) or {} for facts in (first, second))
    for age in ours.keys() & theirs.keys():
        if not np.isclose(_weight_from(age, ours), _weight_from(age, theirs)):
            raise DataError("The two groups were standardised with different weights. Use one standard for both.")
    if ours.keys() == theirs.keys():
        return []
    text = "One group has wider age groups than the other, so part of the ratio may be due to age."
    return [caution("unequal_age_groups", text)]


def _weight_from(age: int, weights: dict[int, float]) -> float:
    return sum(weight for first_age, weight in weights.items() if first_age >= age)
