"""What a dynamic regression says, in plain sentences. Prevalences are in percent and percentage points."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy import sparse, special

from ...drm import Fit
from ...drm.generations import generations
from ...drm.percentages import shown
from ...drm.population import forecast_mean, mean_by_year
from ...drm.results import holm
from ...formatting import format_fixed, format_p, interval_places, size_of, with_interval
from ..wording import joined, sign, subject

_MOST_TESTS = 3  # any more are left to the table


def _subject(fit: Fit) -> str:
    return fit.label if fit.link == "log" else subject(fit.survey, fit.unit == "%")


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
            "blocks (drawn pale), so their trends rest almost wholly on the smoothing."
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
        f"No block stands out from chance, allowing for {len(blocks)} of them. That does not show that nothing "
        f"changed: their intervals reach from {format_fixed(low, digits)} to "
        f"{format_fixed(high, digits, fit.trend_unit)}."
    )


def _tests(fit: Fit) -> Iterator[str]:
    tests = fit.tests
    p = tests.p.to_numpy()
    differing = np.argsort(p)[: np.sum(p < 0.05)].tolist()
    for test in (tests.iloc[row] for row in differing[:_MOST_TESTS]):
        verdict = "holds" if test.p_holm < 0.05 else "could be chance"
        size = f"{abs(test.difference):.3g} {fit.trend_unit}"
        sentence = (
            f"The trend at {test['second']} is {size} {'higher' if test.difference > 0 else 'lower'} than at "
            f"{test['first']} ({format_p(test.p)}). "
            f"Allowing for {len(tests)} tests, this {verdict} ({format_p(test.p_holm)})."
        )
        if fit.survey_error is not None and fit.survey_error.how == "unknown" and test.direction == "period":
            shift = fit.shift_in_words(test.smallest_shift)
            sentence += f" It would vanish if the survey of {test.in_survey:.0f} had read {shift}."
        yield sentence
    if len(differing) > _MOST_TESTS:
        yield f"Further pairs that differ at p < 0.05: {len(differing) - _MOST_TESTS}. See the table of tests."
    if len(tests) and not differing:
        yield "No two neighbouring blocks differ at p < 0.05, which does not show that they are equal."


def generation_gaps(table: pd.DataFrame) -> pd.DataFrame:
    """From the table of `generations`, each one minus people born ten years earlier, at the same ages."""
    gaps = table.dropna(subset="gap")
    return gaps[["name", "born"]].assign(estimate=gaps.gap, lower=gaps.gap_lower, upper=gaps.gap_upper)


def generation_findings(fit: Fit) -> list[str]:
    """How the decades of birth differ at the same ages; then how each changed as it aged."""
    fit = shown(fit)
    table = generations(fit)
    sentences = [gap_finding(fit)]
    if table.gap.notna().any():
        sentences[0] += " Such gaps may come from the generations themselves or from the times."
    for _, row in table.iterrows():
        change = {1: "a rise of", -1: "a fall of", 0: "no clear change:"}[sign(row)]
        size = (size_of if sign(row) else with_interval)(row, fit.trend_unit)
        sentences.append(f"People {row['name']}, seen at ages {row.age_from}-{row.age_to}, showed {change} {size}.")
    return sentences


def gap_finding(fit: Fit) -> str:
    """Each decade of birth against the one before."""
    fit = shown(fit)
    gaps = generation_gaps(generations(fit))
    if gaps.empty:
        return "Generations cannot be compared at the same ages: that takes surveys that span at least ten years."
    clear = gaps[_beyond_chance(gaps)]
    if clear.empty:
        top = gaps.loc[gaps.estimate.abs().idxmax()]
        return (
            "At the same ages, no generation differs beyond chance from people born ten years earlier, which does "
            f"not show that they are alike. The largest gap, for those {top['name']}, is "
            f"{with_interval(top, fit.change_unit)}."
        )
    sides = {"higher": clear[clear.estimate > 0], "lower": clear[clear.estimate < 0]}
    verdicts = [f"clearly {side} for those born in the {_decades(rows)}" for side, rows in sides.items() if len(rows)]
    if len(clear) < len(gaps):
        verdicts.append(f"not clearly different for the {_decades(gaps.drop(clear.index))}")
    top = clear.loc[clear.born.idxmax()]  # the youngest: the oldest are compared at few ages, and matter least ahead
    return (
        f"Compared with people born ten years earlier, at the same ages, {_subject(fit)} is "
        f"{'; '.join(verdicts)}. "
        f"For the {top.born}s, the youngest with a clear gap, it is {with_interval(top, fit.change_unit)}."
    )


def _decades(rows: pd.DataFrame) -> str:
    born = rows.born.tolist()
    if len(born) > 2 and born[-1] - born[0] == 10 * (len(born) - 1):
        return f"{born[0]}s to {born[-1]}s"
    return joined(f"{year}s" for year in born)


def decomposition_finding(table: pd.DataFrame, unit: str) -> str:
    """The table of `decompose`. Its parts may have opposite signs, so they are given as amounts, never as shares."""
    within, replacement, total = (row for _, row in table.iterrows())

    def effect(row: pd.Series) -> str:
        if sign(row):
            return f"{'added' if sign(row) > 0 else 'took away'} {size_of(row, unit)}"
        return f"made no clear difference, at {with_interval(row, unit)}"

    why = ""
    if sign(within) * sign(replacement) < 0:
        why = " Those who enter are young and those who leave are old, so this does not compare generations at one age."
    return (
        f"In the model, which evens out the noise of single surveys, "
        f"the change from {table['first'].iloc[0]} to {table['last'].iloc[0]} is "
        f"{with_interval(total, unit)}. Change within cohorts, which includes their ageing, {effect(within)}; "
        f"younger cohorts taking the place of older ones {effect(replacement)}.{why}"
    )


def forecast_finding(fit: Fit, years: int, weights: Mapping[int, float] | None = None) -> str:
    """The age-standardised value that is forecast, beside the model's value for the last year."""
    fit = shown(fit)
    then, now = forecast_mean(fit, years, weights).iloc[-1], mean_by_year(fit, weights).iloc[-1]
    sentence = (
        f"If recent trends go on, {subject(fit.survey, fit.unit == '%')} will be {with_interval(then, fit.unit)} in "
        f"{then.year:.0f}, against the model's {format_fixed(now.estimate, interval_places(then), fit.unit)} "
        f"in {now.year:.0f}"
    )
    if weights is None:
        sentence += f", with each age from {fit.grid.first_age} to {fit.grid.last_age} counted equally"
    return (
        f"{sentence}; the interval allows a rise or a fall."
        if then.lower < now.estimate < then.upper
        else f"{sentence}."
    )


def contrast_finding(first: str, second: str, difference: pd.Series, unit: str) -> str:
    """The mean cohort trend of a second block or group, minus that of a first."""
    if sign(difference):
        side = "higher" if sign(difference) > 0 else "lower"
        return f"The mean cohort trend is {side} for {second} than for {first}, by {size_of(difference, unit)}."
    return (
        f"The mean cohort trend does not clearly differ between {first} and {second}: "
        f"{second} minus {first} is {with_interval(difference, unit)}."
    )
