"""The findings of an expansion study, in words."""

from collections.abc import Sequence

import pandas as pd

from ...charts.stroke import SEX_NAMES, who
from ...expansion import (
    Calibration,
    Study,
    calibrate,
    code_moves,
    is_robust,
    main_change,
    readings,
    total_excess,
    total_exposure_excess,
)
from ...expansion.calibration import LEAST_CONTROLS
from ...expansion.model import FEW_DEATHS
from ...expansion.totals import can_add
from ...notes import Note, caution, info

Period = tuple[int, int]

NO_WIDENING = 1.05
"""A factor below this rounds to 1.0, and the interval is left as it is."""

PAPERS_TESTS = (
    "The se, t and p are those of least squares, and take the errors for independent; "
    "the 95% intervals come from the bootstrap."
)


_INCLUDES_ZERO = " The interval includes zero: there may be no excess at all."


def excess_sentence(study: Study, period: Period) -> str:
    """State one study's excess and its interval."""
    setup = study.setup
    excess = study.excess(period)
    sentence = (
        f"For {setup.outcome} among {who(study)} in {period[0]}-{period[1]}, "
        f"the model links {setup.exposure} to {excess}"
    )
    sentence += f", with a step from {setup.step}." if setup.step else "."
    if excess.lower <= 0 <= excess.upper:
        sentence += _INCLUDES_ZERO
    if setup.family != "log" and study.data.deaths.min() < FEW_DEATHS:
        sentence += f" The fit is quasi-Poisson, which suits cells with fewer than {FEW_DEATHS} deaths."
    return sentence


def totals(studies: Sequence[Study], period: Period) -> list[str]:
    """The outcome's excess in both sexes together, and the excess of deaths from the exposure itself."""
    parts = [f"among {who(study)}, {study.exposure_excess(period)}" for study in studies]
    sentences = []
    if can_add(studies):
        setup, total = studies[0].setup, total_excess(studies, period)
        sentence = (
            f"For {setup.outcome} among both sexes together in {period[0]}-{period[1]}, "
            f"the model links {setup.exposure} to {total}."
        )
        if total.lower <= 0 <= total.upper:
            sentence += _INCLUDES_ZERO
        sentences.append(sentence)
        parts.append(f"together, {total_exposure_excess(studies, period)}")
    counted = f"From {studies[0].setup.exposure} itself, by a plain count: {'; '.join(parts)}."
    return [*sentences, f"{counted} A slow drift in these counts would call for slightly wider intervals."]


def controls(studies: Sequence[Study], period: Period, calibration: Calibration) -> Note:
    """How often the negative controls exclude zero, and what that means for the interval."""
    if calibration.count < LEAST_CONTROLS:
        text = (
            f"These data have fewer than {LEAST_CONTROLS} other causes to try as negative controls, so nothing "
            "checks the interval against real series. It allows for chance, not for a wrong baseline or new coding."
        )
        return caution("few_negative_controls", text, count=calibration.count)
    sentence = (
        f"With other causes of death as the outcome (negative controls), {calibration.excluding_zero} of "
        f"{calibration.count} intervals exclude zero, where chance would give about {0.05 * calibration.count:.0f}."
    )
    if calibration.factor < NO_WIDENING:
        return info("negative_controls_pass", f"{sentence} They give no reason to widen the interval.")
    excesses = {who(study): study.excess(period) for study in studies}
    if can_add(studies):
        excesses["both sexes"] = total_excess(studies, period)
    widened = {name: calibration.widen(excess) for name, excess in excesses.items()}
    spans = "; ".join(f"{excess.lower:,.0f} to {excess.upper:,.0f} for {name}" for name, excess in widened.items())
    text = (
        f"{sentence} Unless {studies[0].setup.exposure} affects those causes too, the 95% interval is too narrow. "
        f"To allow for errors like theirs it must be {calibration.factor:.1f} times as wide: {spans}."
    )
    return caution("interval_too_narrow", text, factor=calibration.factor)


def what_changed(study: Study) -> str:
    """The largest break in the codes, and where the deaths may have gone."""
    setup = study.setup
    top = study.breaks.iloc[0]
    sentence = f"Deaths coded {top.code} go from {top.before:,.0f} to {top.deaths:,.0f} in {top.year}"
    moves = code_moves(study.rates, setup.outcome, setup.years, setup.ages)
    moves = moves[(moves.year == top.year) & ((moves.from_code == top.code) | (moves.to_code == top.code))]
    if moves.empty:
        return f"{sentence}, which suggests a change in coding."
    move = moves.iloc[0]
    if move.from_code == top.code:
        sentence += f", while {move.to_code} gains {move.gained:,}"
    else:
        sentence += f", while {move.from_code} loses {move.lost:,}"
    if not move.within:
        return f"{sentence}: deaths may have moved between {setup.outcome} and another cause."
    return f"{sentence}: deaths seem to have moved between codes, so leaving out {top.code} is no fair test by itself."


def robustness(studies: Sequence[Study], period: Period) -> list[Note]:
    """Whether the excess survives every reading of a sudden change; nothing if there is no such change."""
    change = main_change(studies)
    if change is None:
        return []
    table = readings(studies, period, change)
    fitted = table.dropna(subset="estimate")
    if fitted.name.nunique() < 2:
        verdict = caution("robustness_unknown", f"These data cannot show whether the excess is robust to {change}.")
    elif ((fitted.lower <= 0) & (fitted.upper >= 0)).all():
        verdict = info("no_excess", f"No reading of {change} shows an excess. {_ranges(fitted)}")
    elif not is_robust(table):
        text = f"The excess is not robust to {change}, and these data cannot settle it. {_ranges(fitted)}"
        verdict = caution("not_robust", text, year=change.year)
    else:
        text = f"The result holds in each reading of {change} that could be fitted. {_ranges(fitted)}"
        verdict = info("robust", text, year=change.year)
    if not change.code:
        return [verdict]
    return [verdict, caution("code_break", what_changed(studies[0]), year=change.year, icd_code=change.code)]


def _ranges(table: pd.DataFrame) -> str:
    """State, for each sex, the lowest and highest estimate in a table of `readings`."""
    parts = []
    for sex, rows in table.groupby("sex", sort=False):
        clear = int(((rows.lower > 0) | (rows.upper < 0)).sum())
        parts.append(
            f"{rows.estimate.min():,.0f} to {rows.estimate.max():,.0f} for {SEX_NAMES.get(sex, sex)} "
            f"({clear} of {len(rows)} intervals exclude zero)"
        )
    return f"The readings run from {'; '.join(parts)}."


def warnings(studies: Sequence[Study]) -> list[Note]:
    """Each warning once, with the sex that it concerns unless it concerns all."""
    concerns: dict[Note, list[str]] = {}
    for study in studies:
        for warning in study.warnings:
            concerns.setdefault(warning, []).append(who(study))
    return [
        warning if len(sexes) == len(studies) else warning.reworded(f"{' and '.join(sexes).capitalize()}: {warning}")
        for warning, sexes in concerns.items()
    ]


def caveat(study: Study) -> Note:
    """What no study of this kind can show, whatever its result."""
    if study.rates.source.synthetic:
        text = "These deaths are synthetic, so they prove nothing about real people."
        if "Danish" in study.rates.source.name:
            text = "This synthetic stand-in was drawn from the paper's own equations, so agreement proves nothing."
        return info("synthetic", text)
    text = (
        "Two death rates that move together need not cause one another. A break in coding does not prove that "
        f"{study.setup.exposure} did no harm, and the counts cannot tell why a code changed."
    )
    return info("not_causal", text)


def summarise(studies: Sequence[Study], period: Period) -> tuple[list[str], list[Note], list[str]]:
    """The findings, with the headline first; what could make them wrong; and the lesser details."""
    *total, counted = totals(studies, period)
    robust = robustness(studies, period)
    found = [*total, *(excess_sentence(study, period) for study in studies), *robust[:1]]
    cautions = [*robust[1:], controls(studies, period, calibrate(studies, period)), *warnings(studies)]
    return found, [*cautions, caveat(studies[0])], [counted]
