"""Age-period-cohort models, for rates and for survey means.

`fit_apc` takes four steps, each in its own module: merge the data into square cells (`cells`), fit the models
(`model`), estimate the covariance of the coefficients (`covariance`), and read off effects and drifts (`curves`) and,
for rates, the curves and tests of NCI's web tool (`nci`).
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ... import references as works
from ...errors import DataError
from ...methods import Methods, describe
from ...notes import Note, with_code
from ...rates import RateTable
from ...source import Source
from ...summary import Summary
from ...survey import Survey
from ...uncertainty.survey_error import SurveyErrorOption, check_survey_error
from ..linear import shift_notes
from .cells import allowed_widths, square_cells
from .covariance import LIMITS, rate_errors, survey_errors
from .curves import effect_contrasts, local_drift_contrasts, net_drift_contrast
from .model import deviances, fit_model
from .nci import curve_table, holford_split, reference_groups, wald_tests


@dataclass(frozen=True, eq=False)
class APC:
    """The result of `fit_apc`.

    Attributes
    ----------
    label, source, is_rate
        What was analysed, where the data came from, and whether they are rates or survey means.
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
    dispersion
        Pearson's chi-squared over its degrees of freedom; at least 1 for rates.
    width, method
        The side of the cells in years, and how they were fitted: "poisson", "wls" or, for a survey, "means".
    notes
        What was done to the data, and any cautions.

    Examples
    --------
    >>> import drm_lab as dl
    >>> apc = dl.fit_apc(dl.datasets.bladder_cancer())
    >>> apc.curve("PeriodRR").columns.tolist()
    ['at', 'estimate', 'lower', 'upper']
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

    @property
    def methods(self) -> Methods:
        """What was fitted, for the methods paragraph of a paper."""
        how = {
            "poisson": "Poisson regression, with the log of the person-years as an offset",
            "wls": "least squares on log rates weighted by the counts, with a count of zero taken as 0.1",
            "means": "weighted least squares on the cells' means",
        }[self.method]
        is_square = not with_code(self.notes, "short_series")
        methods = describe(
            f"Age-period-cohort models (Clayton and Schifflers, 1987) were fitted by {how}.",
            f"They have one effect for each {self.width}-year age group, period and diagonal (cohort), and leave out "
            "any open top age group."
            if is_square
            else f"They have one effect for each {self.width}-year age group and for each of the data's own periods. "
            f"In drm-lab's own variant for short series, cohort effects {self.width} years apart are joined by lines.",
            *with_code(self.notes, "partial_cells"),
            self.constraint,
            citing=[works.APC],
        )
        if not self.is_rate:
            return methods + describe("Intervals allow for the sampling design and survey error that the notes state.")
        groups = "age {age:g}, the period around {period:g} and births around {cohort:g}".format(**self.references)
        return methods + describe(
            "Net drift, local drifts, curves and Wald tests are the estimable functions of Holford (1983) and "
            f"Rosenberg, Check and Anderson (2014), and refer to {groups}.",
            f"Their variances were multiplied by {self.dispersion:.2f} (Pearson's chi-squared over its degrees of "
            "freedom, and at least 1).",
            self._shocks_sentence(),
            citing=[works.HOLFORD, works.NCI],
        )

    def _shocks_sentence(self) -> str:
        if not self.shocks:
            return ""
        origin = "was assumed"
        if any(note.values["how"] == "estimated" for note in with_code(self.notes, "shocks")):
            origin = (
                "was estimated from the second differences of the yearly age-adjusted log rates, less their Poisson "
                "variance; intervals and tests use t and F distributions to allow for its uncertainty"
            )
        return (
            "As drm-lab's own addition, the variances also include independent shocks to the log rate that all ages "
            f"share in a year or period. Their SD of {self.shocks:.1%} {origin}."
        )

    def curve(self, output: str) -> pd.DataFrame:
        """Return one of the `curves`, such as ``"CohortRR"``."""
        if not self.is_rate:
            raise DataError("NCI's curves are for rates. For a survey, use the effects and drifts.")
        names = list(self.curves.output.unique())
        if output not in names:
            raise DataError(f"There is no curve {output!r}. Choose one of: {', '.join(names)}.")
        return self.curves[self.curves.output == output].drop(columns="output").reset_index(drop=True)

    def summary(self) -> Summary:
        """Return the net drift and the main tables, for printing."""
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
    survey_error: SurveyErrorOption = "estimate",
    reference_age: float | None = None,
    reference_period: float | None = None,
    reference_cohort: float | None = None,
) -> APC:
    """Fit the five classical models: age, age-drift, age-period, age-cohort and age-period-cohort.

    Parameters
    ----------
    data
        A table of rates with counts, or a survey. The sexes of a table are added up, so select one first.
    cause
        For rates: the column of events, if the table has several.
    drift
        The data cannot say whether a steady trend belongs to ``"cohort"`` or ``"period"``; this chooses.
    method
        For rates: ``"poisson"``, or ``"wls"`` on log rates weighted by the counts, as in NCI's web tool.
        Either way, intervals allow for a dispersion above 1; with ``"poisson"`` and yearly data, also for
        shocks that strike all ages in a year. Survey means always use least squares.
    width
        The side of the square cells in years; by default 5, or the data's own if those are wider or are periods of
        2 to 4 years. Rates with too few years for three such periods keep their own periods. `apc_choices` lists
        the widths that a table allows.
    survey_error
        The SD of each survey's own shift (for rates, of each period's shock to the log rate), or ``"estimate"``.
        With 0 the errors are the textbook's: no shifts, and one SD for all ages and surveys.
    reference_age, reference_period, reference_cohort
        Any age, year or year of birth in the group that the curves should refer to. By default the middle age and
        period (the lower of two), and the cohort of the reference age and period.

    Returns
    -------
    APC
        With the tables ``deviance`` (deviance, df), ``effects`` (scale, at, estimate, lower, upper) and
        ``local_drifts`` (age, estimate, lower, upper), the ``net_drift`` and, for rates, ``tests`` and ``curves``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> apc = dl.fit_apc(dl.datasets.bladder_cancer())
    >>> apc.deviance.deviance.round(1).to_dict()
    {'A': 2223.8, 'Ad': 518.5, 'AP': 512.5, 'AC': 39.4, 'APC': 33.2}
    """
    if drift not in ("cohort", "period") or method not in ("poisson", "wls"):
        raise DataError("The drift must be 'cohort' or 'period', and the method 'poisson' or 'wls'.")
    option = check_survey_error(survey_error)
    cells = square_cells(data, cause, width)
    if isinstance(data, Survey):
        method = "means"
        model = fit_model(cells, method)
        errors = survey_errors(data, cells, model, option)
    else:
        model = fit_model(cells, method)
        errors = rate_errors(data, cells, model, method, option)

    asked = {"age": reference_age, "period": reference_period, "cohort": reference_cohort}
    groups = reference_groups(model, cells, asked)
    references = {scale: float(model.at[scale][group]) for scale, group in groups.items()}
    is_middle = asked[drift] is None
    places, contrasts = effect_contrasts(model, drift, len(model.at[drift]) // 2 if is_middle else groups[drift])
    effects = errors.intervals(contrasts, model.coefficients)
    ages, local_contrasts = local_drift_contrasts(model, cells)
    net_contrast = net_drift_contrast(model, cells)
    drifts = errors.intervals(np.vstack([local_contrasts, net_contrast]), model.coefficients)
    notes = [*cells.notes, *model.notes, *errors.notes]
    if isinstance(data, Survey):
        notes += shift_notes(
            errors.shared, pd.Series(drifts[-1], LIMITS), net_contrast @ errors.sensitivity, data, "net drift"
        )
        tests, curves = pd.DataFrame(), pd.DataFrame()
    else:
        effects = np.exp(effects.clip(-50, 50))
        drifts = 100 * np.expm1(drifts.clip(-50, 50))
        split = holford_split(model)
        tests = wald_tests(model, split, errors)
        curves = curve_table(model, split, errors, groups, ages, drifts)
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
    """Return what `fit_apc` accepts for this table. The method matters, as Poisson fits leave out empty groups."""
    cells = square_cells(rates, cause, width)
    at = fit_model(cells, method).at
    widths = sorted({*allowed_widths(rates, cause), cells.width})
    return APCChoices(widths, cells.width, at["age"].tolist(), at["period"].tolist(), at["cohort"].tolist())
