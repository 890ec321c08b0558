"""Times or generations? An age-period-cohort analysis in words and figures."""

from enum import StrEnum

from ...charts import classical, rate_plots
from ...charts.base import Chart
from ...classical import APC
from ...formatting import format_p
from ...notes import with_code
from ...rates import RateTable
from .wording import estimate, with_limits

_LEVEL = 0.05
_DEVIATIONS = {"period": "All Period Deviations = 0", "cohort": "All Cohort Deviations = 0"}


class Verdict(StrEnum):
    """The possible answers. Code compares the members, and a page shows their values."""

    TOO_FEW_EVENTS = "Too few events"
    BOTH = "Both"
    PERIOD = "Times"
    COHORT = "Generations"
    UNCLEAR = "Cannot tell"


def verdict(apc: APC) -> Verdict:
    """Return the short answer. Only curvature is identified, so it rests on the two tests of deviations."""
    if with_code(apc.notes, "too_few_events"):
        return Verdict.TOO_FEW_EVENTS
    period, cohort = (apc.tests.p[test] < _LEVEL for test in _DEVIATIONS.values())
    if period and cohort:
        return Verdict.BOTH
    if period or cohort:
        return Verdict.PERIOD if period else Verdict.COHORT
    return Verdict.UNCLEAR


def headline(apc: APC) -> str:
    """Give the verdict in everyday words, as a title."""
    return {
        Verdict.TOO_FEW_EVENTS: "The numbers are too small to tell whether generations differ",
        Verdict.BOTH: "Generations differ, and the trend has also changed for all ages at once",
        Verdict.PERIOD: "The trend changed at the same time for all ages; whether generations differ is unclear",
        Verdict.COHORT: "Generations differ: the trend changes with people's year of birth",
        Verdict.UNCLEAR: "It is unclear whether the year of birth matters, beyond any steady trend",
    }[verdict(apc)]


def answer(apc: APC) -> str:
    """Say what the tests show, what they leave open, and what no data can show."""
    found = verdict(apc)
    if found is Verdict.TOO_FEW_EVENTS:
        return "There are too few events to tell times from generations. Try wider cells or older ages."
    period, cohort = (_p(apc.tests.p[test]) for test in _DEVIATIONS.values())
    swings = " beyond its swings from year to year" if apc.shocks else ""
    trend = f"the trend in {apc.label}"
    lead = {
        Verdict.BOTH: f"Both times and generations: {trend} bends with the calendar period ({period}) and with the "
        f"year of birth ({cohort}).",
        Verdict.PERIOD: f"Times, as far as the data show: {trend} bends with the calendar period ({period}). An "
        f"effect of generations is neither shown nor ruled out ({cohort}).",
        Verdict.COHORT: f"Generations, as far as the data show: {trend} bends with the year of birth ({cohort}). "
        f"An effect of the times{swings} is neither shown nor ruled out ({period}).",
        Verdict.UNCLEAR: f"The data cannot tell times from generations: {trend} shows no clear bend with the "
        f"calendar period{swings} ({period}) or with the year of birth ({cohort}), which does not rule either out.",
    }[found]
    return f"{lead} {_drift(apc)}"


def _p(p: float) -> str:
    if not p >= 0:
        return "too few years to test"
    return format_p(p) if p < 0.1 else f"p = {p:.2f}"


def _drift(apc: APC) -> str:
    """Describe the net drift."""
    drift = apc.net_drift
    size = with_limits(drift, "%", signed=True, after=" a year")
    if drift.lower > 0 or drift.upper < 0:
        return (
            f"At a fixed age the rate changes by {size}; no data can say how much of that steady change comes from "
            "times and how much from generations."
        )
    return (
        f"At a fixed age there is no clear steady change: {size}. Steady effects of times and generations could "
        "cancel, and no data can separate them."
    )


def _local_drifts(apc: APC) -> str:
    """Say whether the yearly change differs by age."""
    p = apc.tests.p["All Local Drifts = Net Drift"]
    if not p < _LEVEL:
        return f"The change per year does not clearly differ by age ({_p(p)})."
    # By the inner ends of the intervals, so that an age with few events is not picked for its noise.
    drifts = apc.local_drifts
    low, high = drifts.loc[drifts.upper.idxmin()], drifts.loc[drifts.lower.idxmax()]
    if low.upper >= high.lower:
        return f"The change per year differs by age ({_p(p)}), though no two ages stand clearly apart."
    return (
        f"The change per year differs by age ({_p(p)}): it is {estimate(low, '%', True)} around age {low.age:g} and "
        f"{estimate(high, '%', True)} around age {high.age:g}. The model attributes this to generations, but a change "
        "in the times that helps some ages more than others would look the same."
    )


def findings(apc: APC) -> list[str]:
    """Return the findings, with the answer first. A fit to survey means gets only the drift and the deviances."""
    deviance, df = apc.deviance.deviance, apc.deviance.df
    fit = (
        f"The deviance is {deviance['AC']:,.0f} with age and cohort ({df['AC']:,.0f} degrees of freedom), "
        f"{deviance['AP']:,.0f} with age and period ({df['AP']:,.0f}), "
        f"and {deviance['APC']:,.0f} with all three ({df['APC']:,.0f})."
    )
    if apc.tests.empty:
        drift = "{estimate:+.3g} a year (95% interval {lower:+.3g} to {upper:+.3g})".format(**apc.net_drift)
        return [f"At a fixed age, {apc.label} changes by {drift}, which may be due to times or to generations.", fit]
    if with_code(apc.notes, "too_few_events"):
        return [answer(apc), fit]
    return [answer(apc), _local_drifts(apc), " ".join([fit, *with_code(apc.notes, "overdispersion")])]


def apc_figures(apc: APC) -> dict[str, Chart]:
    """Draw the effects under the chosen constraint, and the drifts."""
    effects = {f"{scale}_effects": classical.apc_effects(apc, scale) for scale in ("age", "period", "cohort")}
    return {**effects, "drifts": classical.drifts(apc)}


def curve_figures(apc: APC) -> dict[str, Chart]:
    """Draw NCI's nine curves."""
    names = {
        "drifts": "LocalDrifts",
        "period_rate_ratios": "PeriodRR",
        "cohort_rate_ratios": "CohortRR",
        "longitudinal_age_curve": "LongAge",
        "cross_sectional_age_curve": "CrossAge",
        "fitted_temporal_trend": "FittedTemporalTrends",
        "age_deviations": "AgeDeviations",
        "period_deviations": "PerDeviations",
        "cohort_deviations": "CohDeviations",
    }
    return {name: classical.apc_curve(apc, output) for name, output in names.items()}


def rate_figures(rates: RateTable, cause: str | None = None) -> dict[str, Chart]:
    """Draw the observed rates: the four classical plots, and two hexamaps. They need no counts."""
    plots = {
        f"rates_by_{by}_and_{per}": rate_plots.classical_plot(rates, by, per, cause) for by, per in rate_plots.PLOTS
    }
    return plots | {
        "hexamap": rate_plots.hexamap(rates, cause),
        "relative_hexamap": rate_plots.hexamap(rates, cause, relative=True),
    }
