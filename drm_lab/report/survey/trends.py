"""What a dynamic regression says, in plain sentences. Prevalences are in percent and percentage points."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy import sparse, special

from ...classical.standardise.series import Series
from ...drm import Fit
from ...drm.generations import generations
from ...drm.percentages import shown
from ...drm.population import forecast_mean, mean_by_year
from ...drm.results import holm
from ...formatting import format_fixed, format_p, interval_places, size_of, with_interval
from ..wording import capital, joined, sign
from .naming import estimated

_MOST_TESTS = 3  # any more are left to the table


def _subject(fit: Fit) -> str:
    return fit.label if fit.link == "log" else estimated(fit.survey, fit.unit == "%")


def findings(fit: Fit) -> list[str]:
    """The cohort trends: on average, where they are fastest, and where neighbouring blocks differ."""
    fit = shown(fit)
    blocks = fit.overview
    rises, falls = np.sum(blocks.lower.to_numpy() > 0), np.sum(blocks.upper.to_numpy() < 0)
    sentences = [
        f"{_mean_trend(fit)} It clearly rises in {rises or 'none'} of the {len(blocks)} blocks of age and period, "
        f"and clearly falls in {falls or 'none'}.",
        _fastest(fit),
        *_tests(fit),
    ]
    if not blocks.observed.all():
        sentences.append(
            f"No cohort was followed from one survey to the next through {(~blocks.observed).sum()} of the "
            "blocks (drawn pale), so their trends are estimated from the neighbouring blocks."
        )
    return sentences


def _mean_trend(fit: Fit) -> str:
    cells = fit.followed | ~fit.followed.any()
    found = fit.combine(sparse.csr_array((cells / cells.sum() @ fit.grid.trend_matrix)[None]))
    mean = pd.Series({name: column[0] for name, column in found.items()})
    opening = f"As a cohort grows older, {_subject(fit)}"
    if sign(mean):
        return f"{opening} {'rises' if sign(mean) > 0 else 'falls'} on average by {size_of(mean, fit.trend_unit)}."
    return f"{opening} shows no clear change on average: {with_interval(mean, fit.trend_unit)}."


def _beyond_chance(rows: pd.DataFrame) -> np.ndarray:
    """Which intervals still miss zero when Holm's method allows for how many there are."""
    estimate, lower, upper = (rows[name].to_numpy(float) for name in ("estimate", "lower", "upper"))
    z = 2 * 1.96 * np.abs(estimate) / np.maximum(upper - lower, 1e-9)
    return holm(2 * special.ndtr(-np.nan_to_num(z))) < 0.05


def _fastest(fit: Fit) -> str:
    blocks = fit.overview
    clear = _beyond_chance(blocks) & blocks.observed.to_numpy()
    if clear.any():
        top = blocks.iloc[int(np.argmax(np.where(clear, np.abs(blocks.estimate.to_numpy()), 0)))]
        return (
            f"The fastest clear change is a {'rise' if top.estimate > 0 else 'fall'} at ages {top.ages} in "
            f"{top.years}, of {size_of(top, fit.trend_unit)}."
        )
    low, high = blocks.lower.min(), blocks.upper.max()
    digits = interval_places(pd.Series({"estimate": high, "lower": low, "upper": high}))
    return (
        f"After adjustment for multiple testing, none of the {len(blocks)} blocks shows a clear change. A change is "
        f"still possible: their intervals reach from {format_fixed(low, digits)} to "
        f"{format_fixed(high, digits, fit.trend_unit)}."
    )


def _tests(fit: Fit) -> Iterator[str]:
    tests = fit.tests
    p = tests.p.to_numpy()
    differing = np.argsort(p)[: np.sum(p < 0.05)].tolist()
    for test in (tests.iloc[row] for row in differing[:_MOST_TESTS]):
        verdict = "remains clear" if test.p_holm < 0.05 else "could be chance"
        size = f"{abs(test.difference):.3g} {fit.trend_unit}"
        sentence = (
            f"The trend at {test['second']} is {size} {'higher' if test.difference > 0 else 'lower'} than at "
            f"{test['first']} ({format_p(test.p)}). "
            f"After adjustment for {len(tests)} tests, the difference {verdict} ({format_p(test.p_holm)})."
        )
        if fit.survey_error is not None and fit.survey_error.how == "unknown" and test.direction == "period":
            shift = fit.shift_in_words(test.smallest_shift)
            sentence += f" It would no longer be significant if the survey of {test.in_survey:.0f} had read {shift}."
        yield sentence
    if len(differing) > _MOST_TESTS:
        yield f"Further pairs that differ at p < 0.05: {len(differing) - _MOST_TESTS}. See the table of tests."
    if len(tests) and not differing:
        yield "No two neighbouring blocks differ at p < 0.05, which does not show that they are equal."


def generation_gaps(table: pd.DataFrame) -> pd.DataFrame:
    """From the table of `generations`, each one minus people born ten years earlier, at the same ages."""
    gaps = table.dropna(subset="gap")
    return gaps[["name", "born"]].assign(estimate=gaps.gap, lower=gaps.gap_lower, upper=gaps.gap_upper)


def _clear_gaps(fit: Fit) -> tuple[pd.DataFrame, pd.DataFrame]:
    """All the gaps between generations, and those that are clear after adjustment for multiple testing."""
    gaps = generation_gaps(generations(fit))
    return gaps, gaps if gaps.empty else gaps[_beyond_chance(gaps)]


def gap_title(fit: Fit) -> str:
    """A title for the chart of generations."""
    fit = shown(fit)
    gaps, clear = _clear_gaps(fit)
    if gaps.empty:
        return f"{capital(_subject(fit))} in each generation, by age"
    if clear.empty:
        return f"It is unclear whether {_subject(fit)} differs between generations"
    sides = {"higher" if gap > 0 else "lower" for gap in clear.estimate}
    if len(sides) > 1:
        return f"At the same age, {_subject(fit)} differs between generations"
    which = "each later generation" if len(clear) == len(gaps) else "some later generations"
    return f"At the same age, {_subject(fit)} is {sides.pop()} in {which}"


def gap_finding(fit: Fit) -> str:
    """Do the generations differ at the same age? With the size of one gap."""
    fit = shown(fit)
    gaps, clear = _clear_gaps(fit)
    if gaps.empty:
        return "Generations cannot be compared at the same ages: that takes surveys that span at least ten years."
    if clear.empty:
        return "At the same age, no generation clearly differs from people born ten years earlier."
    top = clear.loc[clear.born.idxmax()]  # the oldest generations are compared at few ages, and matter least ahead
    side = "higher" if top.estimate > 0 else "lower"
    unit = fit.change_unit or ("" if fit.link == "log" else fit.survey.subject.unit)
    size = format_fixed(abs(top.estimate), interval_places(top), unit)
    return f"{gap_title(fit)}. In people {top['name']} it is {size} {side} than in those born ten years earlier."


def clear_generations(fit: Fit) -> list[str]:
    """A sentence that names the generations that are clearly higher than the one before, and one for the lower."""
    _, clear = _clear_gaps(shown(fit))
    sides = {"higher": clear[clear.estimate > 0], "lower": clear[clear.estimate < 0]}
    return [
        f"After adjustment for multiple testing, the level is clearly {side} for those born in the {_decades(rows)}."
        for side, rows in sides.items()
        if len(rows)
    ]


def _decades(rows: pd.DataFrame) -> str:
    born = rows.born.tolist()
    if len(born) > 2 and born[-1] - born[0] == 10 * (len(born) - 1):
        return f"{born[0]}s to {born[-1]}s"
    return joined(f"{year}s" for year in born)


def decomposition_finding(table: pd.DataFrame, unit: str) -> str:
    """The table of `decompose`. Its parts may have opposite signs, so they are given as amounts, never as shares."""
    within, replacement, _ = (row for _, row in table.iterrows())

    def effect(row: pd.Series) -> str:
        if sign(row):
            return f"{'added' if sign(row) > 0 else 'took away'} {size_of(row, unit)}"
        return f"made no clear difference, at {with_interval(row, unit)}"

    return (
        f"Change within cohorts, which includes their ageing, {effect(within)}; "
        f"younger cohorts taking the place of older ones {effect(replacement)}."
    )


def forecast_finding(fit: Fit, years: int, weights: Mapping[int, float] | None = None) -> str:
    """The age-standardised value that is forecast."""
    fit = shown(fit)
    then = forecast_mean(fit, years, weights).iloc[-1]
    sentence = (
        f"If recent trends continue, {estimated(fit.survey, fit.unit == '%')} will be "
        f"{with_interval(then, fit.unit)} in {then.year:.0f}"
    )
    if weights is None:
        sentence += f", with each age from {fit.grid.first_age} to {fit.grid.last_age} counted equally"
    return f"{sentence}."


def forecast_direction(fit: Fit, then: pd.Series, series: Series) -> str:
    """Is the forecast `then` clearly above or below both the last survey and the model's value for that year?"""
    now = series.table.estimate.iloc[-1], mean_by_year(shown(fit), series.age_weights).estimate.iloc[-1]
    if then.lower > max(now) or then.upper < min(now):
        side = "higher" if then.lower > max(now) else "lower"
        return f"If recent trends continue, the level will be {side} in {then.year:.0f} than in the last survey."
    return f"The forecast is uncertain: the level in {then.year:.0f} could be higher or lower than in the last survey."


def contrast_finding(first: str, second: str, difference: pd.Series, unit: str) -> str:
    """The mean cohort trend of a second block or group, minus that of a first."""
    if sign(difference):
        side = "higher" if sign(difference) > 0 else "lower"
        return f"The mean cohort trend is {side} for {second} than for {first}, by {size_of(difference, unit)}."
    return (
        f"The mean cohort trend does not clearly differ between {first} and {second}: "
        f"{second} minus {first} is {with_interval(difference, unit)}."
    )
