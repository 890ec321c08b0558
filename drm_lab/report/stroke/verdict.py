"""Does the link hold? The checks of an expansion study and their verdict, in everyday words."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ...charts.stroke import who
from ...expansion import (
    Calibration,
    SeriesBreak,
    Study,
    calibrate,
    excess_table,
    is_robust,
    main_change,
    negative_controls,
    readings,
    sensitivity,
)
from ...expansion.calibration import LEAST_CONTROLS
from ...expansion.totals import BOTH, can_add
from ...formatting import format_estimate, format_fixed, format_interval, supported_places
from ..wording import capital, joined, sign
from .findings import NO_WIDENING, Period


@dataclass(frozen=True)
class Check:
    """A question to the result, and its answer. `passed` is None if the data do not allow the check."""

    question: str
    answer: str
    passed: bool | None


@dataclass(frozen=True)
class Verdict:
    """The facts that decide whether the link holds.

    Attributes
    ----------
    studies
        The study of each sex.
    shown
        The one of them that is examined in detail. It also gives the headline, unless the sexes add up.
    period
        The first and last year in which an excess is sought.
    """

    studies: list[Study]
    shown: Study
    period: Period

    @property
    def sex(self) -> str:
        """Whose rows give the headline, in the tables of `excess_table` and `readings`."""
        return BOTH if can_add(self.studies) else self.shown.setup.sex or "all"

    @cached_property
    def totals(self) -> pd.DataFrame:
        return excess_table(self.studies, self.period)

    def total(self, cause: str, sex: str | None = None) -> pd.Series:
        """The excess of deaths from the outcome or the exposure, with its interval; by default the headline's."""
        rows = self.totals[(self.totals.cause == cause) & (self.totals.sex == (sex or self.sex))]
        return rows[["estimate", "lower", "upper"]].iloc[0]

    @property
    def excess(self) -> pd.Series:
        return self.total(self.shown.setup.outcome)

    @cached_property
    def change(self) -> SeriesBreak | None:
        return main_change(self.studies)

    @cached_property
    def _all_readings(self) -> pd.DataFrame:
        return readings(self.studies, self.period, self.change).dropna(subset="estimate")

    @property
    def readings(self) -> pd.DataFrame:
        """The headline's excess under each way of handling the `change` that could be fitted."""
        return self._all_readings[self._all_readings.sex == self.sex]

    @cached_property
    def calibration(self) -> Calibration:
        return calibrate(self.studies, self.period)

    @property
    def widened(self) -> pd.Series:
        """The `excess`, with an interval that allows for the errors seen in other causes of death."""
        excess, calibration = self.excess, self.calibration
        is_too_narrow = calibration.count >= LEAST_CONTROLS and calibration.factor >= NO_WIDENING
        return excess.estimate + (excess - excess.estimate) * (calibration.factor if is_too_narrow else 1)

    @property
    def is_fragile(self) -> bool:
        """Whether the conclusion, for either sex or both, depends on how the `change` is handled."""
        return bool(_count_clear(self._all_readings)) and not is_robust(self._all_readings)

    @property
    def is_untested(self) -> bool:
        """Whether there is a `change` that the data allow only one way of handling."""
        return self.change is not None and self._all_readings.name.nunique() < 2

    def deaths(self, count: float) -> str:
        """A number of deaths from the outcome, rounded like the headline."""
        return format_fixed(count, min(supported_places(self.excess), 0))

    @property
    def years(self) -> str:
        return " to ".join(map(str, dict.fromkeys(self.period)))

    def title(self) -> str:
        """The verdict in one sentence."""
        outcome, exposure = self.shown.setup.outcome, self.shown.setup.exposure
        link = f"the link between {exposure} and deaths from {outcome}"
        if self.is_fragile:
            text = f"{link} is not robust to {self.change}"
        elif not sign(self.widened):
            text = f"it is unclear whether {exposure} is linked to extra deaths from {outcome}"
        elif self.is_untested:
            text = f"it is unclear whether {link} is robust to {self.change}"
        else:
            count = f"{self.deaths(abs(self.excess.estimate))} {'extra' if self.excess.estimate > 0 else 'fewer'}"
            text = f"{exposure} is linked to about {count} deaths from {outcome}"
        return f"Synthetic data, which prove nothing: {text}" if self.shown.rates.source.synthetic else capital(text)

    def answer(self, checks: list[Check]) -> str:
        """The answer to "Does it hold?", once the `checks` have been made."""
        made = [check.passed for check in checks if check.passed is not None]
        if self.shown.rates.source.synthetic:
            return "These data are synthetic, so passing a check proves nothing about real deaths"
        if self.is_fragile:
            return f"No: the link is not robust to {self.change}"
        if not sign(self.widened):
            return "No: these data show no clear link"
        if self.is_untested:
            return f"It is unclear: these data cannot show whether the link is robust to {self.change}"
        if all(made):
            return f"Yes, as far as these data can show: the link passes all {len(made)} checks that could be made"
        return f"Only in part: the link passes {sum(made)} of the {len(made)} checks that could be made"


def rounded(row: pd.Series) -> tuple[str, str]:
    """A number of deaths and its interval, to the digits that the data support and never with decimals."""
    places = min(supported_places(row), 0)
    return format_estimate(row, places=places), format_interval(row, places=places)


def _count_clear(table: pd.DataFrame) -> int:
    return sum(sign(row) != 0 for _, row in table.iterrows())


def chance(verdict: Verdict) -> Check:
    """Whether the interval excludes zero."""
    question = "Is it more than chance?"
    if sign(verdict.excess):
        return Check(question, "Taken at face value, the link is stronger than chance alone would explain.", True)
    return Check(question, "The link could be chance: there may be no extra deaths at all.", False)


def sudden_change(verdict: Verdict) -> Check:
    """Whether the conclusion is the same under each way of handling a break in the series."""
    if verdict.change is None:
        question = "Does it survive a sudden change in the records?"
        if verdict.shown.rates.codes is None:
            answer = "The rates show no sudden step. These data do not give diagnosis codes, so those were not checked."
            return Check(question, answer, None)
        return Check(question, "Neither the rates nor the coding of the deaths show a large, sudden change.", True)
    question, rows = f"Does it survive {verdict.change}?", verdict.readings
    if verdict.is_untested:
        return Check(question, f"These data are too few to try other ways of handling {verdict.change}.", None)
    answer = (
        f"Depending on how {verdict.change} is handled, the estimate runs from {verdict.deaths(rows.estimate.min())} "
        f"to {verdict.deaths(rows.estimate.max())} extra deaths. The link is clear in {_count_clear(rows)} of the "
        f"{len(rows)} ways that were tried."
    )
    if not verdict.is_fragile:
        return Check(question, answer, bool(_count_clear(rows)))
    if is_robust(rows):
        answer += " For men or women alone, the conclusion depends on the way that is chosen."
    return Check(question, f"{answer} These data cannot show which way is right.", False)


def other_causes(verdict: Verdict) -> Check:
    """Whether the negative controls call for a wider interval."""
    question, calibration = "Does the method avoid false links with other causes?", verdict.calibration
    if calibration.count < LEAST_CONTROLS:
        answer = "These data have too few other causes of death to check how often the method finds a false link."
        return Check(question, answer, None)
    answer = (
        f"Tried on other causes of death, the method finds a link in {calibration.excluding_zero} of "
        f"{calibration.count} trials, where chance would give about {0.05 * calibration.count:.0f}."
    )
    if calibration.factor < NO_WIDENING:
        return Check(question, answer, True)
    result = "remains" if sign(verdict.widened) else "could be chance"
    return Check(
        question, f"{answer} Allowing for this alone, the link {result} ({rounded(verdict.widened)[1]}).", False
    )


def other_choices(study: Study, period: Period) -> Check:
    """Whether one sex's conclusion is the same in each row of `sensitivity`."""
    question = "Does it survive other reasonable choices?"
    chosen, *others = (row for _, row in sensitivity(study, period).dropna(subset="estimate").iterrows())
    differing = [f"“{row['name']}”" for row in others if sign(row) != sign(chosen)]
    answer = (
        f"For {who(study)}, the conclusion stays the same under {len(others) - len(differing)} of {len(others)} "
        "other ways of doing the analysis."
    )
    if differing:
        answer += f" It changes with {joined(differing)}."
    return Check(question, answer, not differing if others else None)


def wrong_years(study: Study, period: Period) -> Check:
    """Whether one sex's link also appears when the exposure is moved to other years."""
    question = "Does it vanish when the years are wrong on purpose?"
    table = negative_controls(study, period, outcomes={}).dropna(subset="estimate")
    signs = [sign(row) for _, row in table[table.group == "Shifted exposure"].iterrows()]
    direction = 1 if study.excess(period).estimate >= 0 else -1
    answer = (
        f"For {who(study)}, moving {study.setup.exposure} to the wrong years gives the same kind of link in "
        f"{signs.count(direction)} of {len(signs)} trials."
    )
    if opposite := signs.count(-direction):
        answer += f" It gives the opposite link in {opposite}."
    return Check(question, answer, direction not in signs if signs else None)


def main_checks(verdict: Verdict) -> list[Check]:
    """The checks of the headline."""
    return [chance(verdict), sudden_change(verdict), other_causes(verdict)]


def refit_checks(study: Study, period: Period) -> list[Check]:
    """The slower checks, of one sex."""
    return [other_choices(study, period), wrong_years(study, period)]
