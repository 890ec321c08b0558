"""Age-period-cohort models, for rates and for survey means.

`fit_apc` takes four steps, each in its own module: merge the data into square cells (`apc_cells`), fit the models
(`apc_model`), work out the errors (`apc_errors`), and read off effects and drifts (`apc_curves`) and, for rates,
the curves and tests of NCI's web tool (`apc_nci`).
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...errors import DataError
from ...notes import Note
from ...rates import RateTable
from ...source import Source
from ...summary import Summary
from ...survey import Survey
from ...uncertainty.survey_error import Choice, check_choice
from ..linear import shift_notes
from .cells import allowed_widths, square_cells
from .covariance import LIMITS, rate_errors, survey_errors
from .curves import effect_rows, local_drift_rows, net_drift_row
from .model import deviances, fit_model
from .nci import curve_table, decompose, reference_groups, wald_tests


@dataclass(frozen=True, eq=False)
class APC:
    """The result of `fit_apc`.

    Attributes
    ----------
    deviance
        Of the models age, age-drift, age-period, age-cohort and age-period-cohort, with degrees of freedom.
    effects
        By ``scale`` (age, period, cohort) and ``at``, under the `constraint`. For rates, the age effects are
        rates per 100,000 and the others rate ratios. Another constraint would fit exactly as well.
    net_drift, local_drifts
        The change per year at fixed age, overall and by age; in percent for rates. These need no constraint.
    shifts
        For a survey: how far each survey lies from a steady change in each age group.
    tests
        For rates: NCI's seven Wald tests, with ``chi2``, ``df`` and ``p``. They need no constraint.
    curves
        For rates: NCI's other outputs, by ``output`` (NetDrift, LongAge, CrossAge, FittedTemporalTrends, PeriodRR,
        CohortRR, LocalDrifts, AgeDeviations, PerDeviations, CohDeviations) and ``at``.
    references
        The age, period and cohort that the `curves` refer to.
    shocks
        For rates: the SD of the yearly shocks to the log rate that the intervals and tests allow for.
    """

    label: str
    source: Source
    is_rate: bool
    deviance: pd.DataFrame
    effects: pd.DataFrame
    constraint: str
    net_drift: pd.Series
    local_drifts: pd.DataFrame
    dispersion: float
    notes: list[Note]
    shifts: pd.DataFrame = field(default_factory=pd.DataFrame)
    tests: pd.DataFrame = field(default_factory=pd.DataFrame)
    curves: pd.DataFrame = field(default_factory=pd.DataFrame)
    references: dict[str, float] = field(default_factory=dict)
    width: int = 5
    method: str = "poisson"
    shocks: float = 0.0

    def curve(self, output: str) -> pd.DataFrame:
        """One of the `curves`, such as ``"CohortRR"``."""
        if not self.is_rate:
            raise DataError("NCI's curves are for rates. For a survey, use the effects and drifts.")
        names = list(self.curves.output.unique())
        if output not in names:
            raise DataError(f"There is no curve {output!r}. Choose one of: {', '.join(names)}.")
        return self.curves[self.curves.output == output].drop(columns="output").reset_index(drop=True)

    def summary(self) -> Summary:
        unit = "%" if self.is_rate else ""
        drift = "{estimate:.3f} ({lower:.3f} to {upper:.3f})".format(**self.net_drift) + f"{unit} a year"
        facts = {"Source": str(self.source), "Net drift": drift, "Constraint": self.constraint}
        tables = {"Deviance": self.deviance, "Local drifts": self.local_drifts}
        if self.is_rate:
            tables["Wald tests"] = self.tests
        return Summary(f"Age-period-cohort models of {self.label}", facts, tables, self.notes)


def fit_apc(
    data: RateTable | Survey,
    cause: str | None = None,
    drift: str = "cohort",
    method: str = "poisson",
    width: int | None = None,
    survey_error: Choice = "estimate",
    reference_age: float | None = None,
    reference_period: float | None = None,
    reference_cohort: float | None = None,
) -> APC:
    """Fit the five classical models.

    Parameters
    ----------
    drift
        The data cannot say whether a steady trend belongs to ``"cohort"`` or ``"period"``; this chooses.
    method
        For rates: ``"poisson"``, or ``"wls"`` on log rates weighted by the counts, as in NCI's web tool.
        Either way, intervals allow for a dispersion above 1; with ``"poisson"`` and yearly data, also for
        shocks that strike all ages in a year. Survey means always use least squares.
    width
        The side of the square cells in years; by default 5, or the data's own if wider. Rates with too few
        years for three such periods keep their own periods. `apc_choices` lists the widths that a table allows.
    survey_error
        The SD of each survey's own shift (for rates, of each period's shock to the log rate), or ``"estimate"``.
        With 0 the errors are the textbook's: no shifts, and one SD for all ages and surveys.
    reference_age, reference_period, reference_cohort
        Any age, year or year of birth in the group that the curves should refer to. By default the middle age and
        period (the lower of two), and the cohort of the reference age and period.
    """
    if drift not in ("cohort", "period") or method not in ("poisson", "wls"):
        raise DataError("The drift must be 'cohort' or 'period', and the method 'poisson' or 'wls'.")
    choice = check_choice(survey_error)
    cells = square_cells(data, cause, width)
    if isinstance(data, Survey):
        method = "means"
        model = fit_model(cells, method)
        errors = survey_errors(data, cells, model, choice)
    else:
        model = fit_model(cells, method)
        errors = rate_errors(data, cells, model, method, choice)

    asked = {"age": reference_age, "period": reference_period, "cohort": reference_cohort}
    groups = reference_groups(model, cells, asked)
    references = {scale: float(model.at[scale][group]) for scale, group in groups.items()}
    is_middle = asked[drift] is None
    places, rows = effect_rows(model, drift, len(model.at[drift]) // 2 if is_middle else groups[drift])
    effects = errors.intervals(rows, model.coefficients)
    ages, local_rows = local_drift_rows(model, cells)
    net_row = net_drift_row(model, cells)
    drifts = errors.intervals(np.vstack([local_rows, net_row]), model.coefficients)
    notes = [*cells.notes, *model.notes, *errors.notes]
    if isinstance(data, Survey):
        notes += shift_notes(errors.shared, pd.Series(drifts[-1], LIMITS), net_row @ errors.moves, data, "net drift")
        tests, curves = pd.DataFrame(), pd.DataFrame()
    else:
        effects = np.exp(effects.clip(-50, 50))
        drifts = 100 * np.expm1(drifts.clip(-50, 50))
        parts = decompose(model)
        tests = wald_tests(model, parts, errors)
        curves = curve_table(model, parts, errors, groups, ages, drifts)
    flat = "period" if drift == "cohort" else "cohort"
    reference = f"the middle {drift}" if is_middle else f"the {drift} around {references[drift]:g}"
    reference += " is the reference"
    return APC(
        label=data.cause(cause) if isinstance(data, RateTable) else data.label,
        source=data.source,
        is_rate=cells.is_rate,
        deviance=deviances(cells, method, model),
        effects=pd.DataFrame(places | dict(zip(LIMITS, effects.T, strict=True))),
        constraint=f"The {flat} effects have no slope, so the drift goes to the {drift}s; {reference}.",
        net_drift=pd.Series(drifts[-1], LIMITS),
        local_drifts=pd.DataFrame(np.column_stack([ages, drifts[:-1]]), columns=["age", *LIMITS]),
        dispersion=model.dispersion,
        notes=notes,
        shifts=errors.shared.shifts,
        tests=tests,
        curves=curves,
        references=references,
        width=cells.width,
        method=method,
        shocks=errors.shared.sd if cells.is_rate else 0.0,
    )


@dataclass(frozen=True)
class APCChoices:
    """The `widths` of cell that a table allows and, at one `width`, the middles of the possible reference groups."""

    widths: list[int]
    width: int
    ages: list[float]
    periods: list[float]
    cohorts: list[float]


def apc_choices(
    rates: RateTable, cause: str | None = None, width: int | None = None, method: str = "poisson"
) -> APCChoices:
    """What `fit_apc` accepts for this table. The method matters because Poisson fits leave out empty groups."""
    cells = square_cells(rates, cause, width)
    at = fit_model(cells, method).at
    widths = sorted({*allowed_widths(rates, cause), cells.width})
    return APCChoices(widths, cells.width, at["age"].tolist(), at["period"].tolist(), at["cohort"].tolist())
