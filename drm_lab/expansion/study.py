"""`fit_expansion` and its result: coefficients, simulated rates, and attributed and excess deaths."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError
from ..methods import Methods
from ..notes import Note
from ..rates import RateTable
from ..readers.icd.codes import leave_out, with_causes
from ..summary import Summary
from . import selection
from .bootstrap import REPLICATES, BootstrapModel, bootstrap_model, replicate
from .cautions import cautions, large_breaks
from .codes import deaths_by_code, has_codes
from .description import EXCESS, describe_fit, describe_interval, describe_model
from .excess import Excess, by_period, contrast, counted_excess
from .model import ExpansionModel, fit_model
from .panel import Setup
from .regression import by_age_group, coefficient_table, weights
from .terms import STEP, design, is_exposure


class Study(ExpansionModel):
    """A fitted expansion model, as `fit_expansion` returns it.

    Attributes
    ----------
    rates, setup
        The `RateTable`, and the choices that were made.
    data
        The rows of the regression, one for each age group and year.
    terms
        The names of the fitted terms.
    result
        The statsmodels result.
    cohorts
        The regression on the cohort dummies, if the cohort method was used.
    selection_steps
        The steps of the backward selection, if the terms were selected.
    coefficients
        A row for each term: ``estimate``, ``se``, ``t``, ``p``, ``lower`` and ``upper``.
    statistics
        Measures of fit, such as R2 and the Durbin-Watson statistic.
    warnings
        Cautions: reasons, found in these data, to trust the intervals less.
    methods
        What was fitted and assumed, as a paragraph for a paper with its references.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female", years=(1994, 2012))
    >>> study.terms[:3], study.refit(lag=2).setup.lag
    (['const', 'Age', 'TD2'], 2)
    """

    def __repr__(self) -> str:
        return f"<Study of {self.setup.outcome} on {self.setup.exposure}, {len(self.data)} rows. {self.rates.source}>"

    @property
    def methods(self) -> Methods:
        return describe_model(self) + describe_fit(self) + EXCESS + describe_interval()

    @property
    def coefficients(self) -> pd.DataFrame:
        """The paper's se, t and p, which take the errors for independent, and the bootstrap's 95% interval."""
        lower, upper = np.quantile(self._draws[1:], [0.025, 0.975], axis=0)
        return coefficient_table(self.result).join(pd.DataFrame({"lower": lower, "upper": upper}, self.terms))

    @property
    def cohort_effects(self) -> pd.DataFrame:
        """Figure 6: each cohort's coefficient, with the bootstrap's standard error and 95% interval."""
        if self.cohorts is None:
            return self.variant(cohort=True).cohort_effects
        table = self.cohorts.effects
        errors = self._bootstrap_errors[1]
        lower, upper = table.estimate.to_numpy() - np.quantile(errors, [0.975, 0.025], axis=0)
        return table.assign(se=errors.std(axis=0), lower=lower, upper=upper)

    @property
    def statistics(self) -> dict[str, float]:
        """The fit in a few numbers. The paper's R2 is that of the response multiplied by age."""
        result, log = self.result, self.setup.family == "log"
        residual = np.asarray(result.wresid if log else result.resid_pearson)
        facts = {"rows": len(residual), "durbin_watson": np.sum(np.diff(residual) ** 2) / np.sum(residual**2)}
        if not log:
            return {**facts, "dispersion": result.scale}
        multiplied = np.sqrt(weights(self.data, self.setup)) * np.log(self.data.rate)
        unexplained = result.ssr / np.sum((multiplied - multiplied.mean()) ** 2)
        return {
            **facts,
            "r2": result.rsquared,
            "adjusted_r2": result.rsquared_adj,
            "r2_multiplied": 1 - unexplained,
            "adjusted_r2_multiplied": 1 - unexplained * (len(residual) - 1) / result.df_resid,
        }

    def by_age_group(self) -> pd.DataFrame:
        """Fit the small models that the expansion joins together: (1), or (9) in the cohort method.

        Returns
        -------
        DataFrame
            ``age``, ``term``, ``estimate``, ``se``, ``t`` and ``p``.
        """
        return by_age_group(self.data, self.setup)

    def collinearity(self, terms: Sequence[str] | None = None) -> selection.Collinearity:
        """Measure how nearly the terms are linear combinations of each other.

        Parameters
        ----------
        terms
            By default those of the paper's Table 3A. ``study.terms`` gives those that were fitted.

        Returns
        -------
        Collinearity
            ``.correlations``, the variance inflation factors ``.vif``, and ``.condition_number``.
        """
        return selection.collinearity(self.data) if terms is None else selection.collinearity(self.data, terms)

    def refit(self, rates: RateTable | None = None, **changes: Any) -> "Study":
        """Fit the same study again, with other data or some other choices.

        Parameters
        ----------
        rates
            Other data. By default the same.
        **changes
            Arguments of `fit_expansion`, such as ``lag=2``.

        Returns
        -------
        Study
            The new fit.
        """
        return _fit(rates or self.rates, replace(self.setup, **changes))

    def variant(self, without: str | None = None, **changes: Any) -> "Study":
        """Like `refit`, perhaps `without` one ICD code of the outcome, but each variant is fitted only once."""
        key = (without, replace(self.setup, **changes))
        if key == (None, self.setup):
            return self
        if key not in self._variants:
            rates = self.rates
            if without:
                outcome = self.setup.outcome
                rates = with_causes(rates, {outcome: leave_out(rates.definitions.get(outcome, ""), without)})
            self._variants[key] = self.refit(rates, **changes)
        return self._variants[key]

    @cached_property
    def _variants(self) -> dict[tuple[str | None, Setup], "Study"]:
        return {}

    @cached_property
    def _bootstrap_model(self) -> BootstrapModel:
        return bootstrap_model(self)

    @cached_property
    def _bootstrap_errors(self) -> tuple[np.ndarray, np.ndarray]:
        return replicate(self, self._bootstrap_model, REPLICATES, seed=0)

    @cached_property
    def codes(self) -> pd.DataFrame:
        """The outcome's `deaths_by_code`; empty if the data have no ICD codes."""
        if not has_codes(self.rates, self.setup.outcome):
            return pd.DataFrame(columns=["year", "code", "deaths", "before", "jump", "flagged"])
        return deaths_by_code(self.rates, self.setup.outcome, self.setup.years, self.setup.ages)

    @cached_property
    def breaks(self) -> pd.DataFrame:
        """The outcome's `large_breaks`."""
        return large_breaks(self, self.setup.outcome)

    @cached_property
    def step_test(self) -> pd.Series:
        """The clearest step that the model leaves unexplained: its year, its estimate in the log rate, and p."""
        return self._bootstrap_model.errors.clearest_step()

    @property
    def yearly_residuals(self) -> pd.Series:
        """The weighted mean residual of each year."""
        assumed = self._bootstrap_model
        sums = pd.DataFrame({"residual": assumed.residual * assumed.weight, "weight": assumed.weight})
        sums = sums.groupby(assumed.rows.year.to_numpy()).sum()
        return sums.residual / sums.weight

    @cached_property
    def warnings(self) -> list[Note]:
        """Reasons, found in these data, to trust the intervals less."""
        return cautions(self, self._bootstrap_model.errors, self.breaks, self._attributed(self._estimate))

    @cached_property
    def _estimate(self) -> np.ndarray:
        return self.result.params[self.terms].to_numpy()

    @cached_property
    def _draws(self) -> np.ndarray:
        """Shape (1001, terms): the estimates, then 1,000 bootstrap draws. e(-1) plays no part in predictions."""
        return np.vstack([self._estimate, self._estimate - self._bootstrap_errors[0]])

    def simulate(self, medical_level: int | None = None) -> pd.DataFrame:
        """Give the fitted rates with and without the exposure (5), and their difference, the net effect (6).

        Parameters
        ----------
        medical_level
            A year at which to hold the trend over time, so that only the exposure changes.

        Returns
        -------
        DataFrame
            ``age``, ``age_end``, ``year``, ``deaths``, the observed ``rate`` and the exposure ``X``; the ``fitted``
            rate, the ``baseline`` without the exposure, and the ``net`` effect with its ``lower`` and ``upper`` limits.
        """
        data = self.data
        held = data
        if medical_level is not None:
            held = data.assign(TD=(medical_level - self.setup.origin) / 100)
            if self.setup.step is not None:
                held[STEP] = float(medical_level >= self.setup.step)
        columns = design(held, self.terms)
        effect = columns.to_numpy() * [is_exposure(term) for term in self.terms]
        baseline = np.exp((columns.to_numpy() - effect) @ self._draws[0])
        net = baseline[:, None] * np.expm1(np.minimum(effect @ self._draws.T, 50))
        lower, upper = np.quantile(net[:, 1:], [0.025, 0.975], axis=1)
        table = data[["age", "age_end", "year", "deaths", "rate", "X"]]
        return table.assign(fitted=baseline + net[:, 0], baseline=baseline, net=net[:, 0], lower=lower, upper=upper)

    @cached_property
    def _exposure_columns(self) -> np.ndarray:
        """Shape (rows, terms): the design matrix, with zeros in the terms that lack the exposure."""
        return design(self.data, self.terms).to_numpy() * [is_exposure(term) for term in self.terms]

    def _attributed(self, coefficients: np.ndarray) -> np.ndarray:
        """Return the attributed deaths, (..., rows), for coefficients of shape (..., terms)."""
        return -np.expm1(np.minimum(-coefficients @ self._exposure_columns.T, 50)) * self.data.deaths.to_numpy()

    @property
    def attributed(self) -> pd.DataFrame:
        """Deaths times the share of the fitted rate that is due to the exposure (12, 13)."""
        deaths = self._attributed(self._estimate)
        return self.data[["age", "age_end", "year", "deaths"]].assign(attributed=deaths)

    def excess(self, period: Sequence[int]) -> Excess:
        """Estimate the attributed deaths in a period, beyond what the other years would lead one to expect.

        As in the paper, the other years are scaled by the ratio of the lengths (9/10 for 1999-2007),
        counting the first year although the lag loses it.

        Parameters
        ----------
        period
            The first and last year of the period in which an excess is sought.

        Returns
        -------
        Excess
            The estimate, with a 95% interval from a parametric bootstrap.
        """
        totals = self._attributed(self._draws) @ contrast(self.data.year.to_numpy(), self.setup.years, period)
        lower, upper = np.quantile(totals[1:], [0.025, 0.975])
        table = by_period(self.attributed, "attributed", self.setup.years, period)
        return Excess(float(totals[0]), float(lower), float(upper), table, totals[1:])

    @cached_property
    def exposure_rows(self) -> pd.DataFrame:
        """The deaths from the exposure itself, in every year of the study."""
        return self.rates.select(self.setup.sex, self.setup.years, self.setup.ages).rates(self.setup.exposure)

    def exposure_excess(self, period: Sequence[int]) -> Excess:
        """Give the same excess for the deaths from the exposure itself, which are counted and need no model.

        Parameters
        ----------
        period
            The first and last year of the period in which an excess is sought.

        Returns
        -------
        Excess
            The count, with a 95% interval.
        """
        return counted_excess(self.exposure_rows, self.setup.years, period)

    def summary(self) -> Summary:
        """Return the choices, measures of fit, coefficients and notes, ready to print."""
        setup = self.setup
        facts = {"Source": str(self.rates.source), "Sex": setup.sex or "all", "Years": "{}-{}".format(*setup.years)}
        facts |= {name: f"{value:.4g}" for name, value in self.statistics.items()}
        title = f"Expansion model of {setup.outcome} on {setup.exposure}"
        return Summary(title, facts, {"Coefficients": self.coefficients}, [*self.warnings, *self.rates.notes])


def fit_expansion(
    rates: RateTable,
    *,
    outcome: str,
    exposure: str,
    sex: str | None = None,
    years: Sequence[int] | None = None,
    ages: Sequence[int] = (55, 85),
    terms: str | Sequence[str] = "published",
    cohort: bool = False,
    family: str = "log",
    lag: int = 1,
    trend: str = "squared",
    age_weights: bool = True,
    lagged_residual: bool = True,
    step: int | None = None,
) -> Study:
    """Regress one cause's death rate on another's, with coefficients that vary with age and time.

    Parameters
    ----------
    rates
        Deaths from both causes, by age group and single calendar year.
    outcome
        The name of the cause whose death rate is explained, such as ``"stroke"``.
    exposure
        The name of the cause whose death rate explains it, such as ``"malnutrition"``.
    sex
        One sex; by default all are added up.
    years
        The first and last year. By default all years with both causes are used.
    ages
        The first ages of the first and last age group.
    terms
        ``"published"`` (those for women, unless `sex` is male), ``"full"`` for all of (4), ``"selected"``
        for the collinearity screen and backward selection, or a list such as ``["const", "Age", "Age*X"]``.
    cohort
        Add the cohort variable B, in the paper's three stages (7-11).
    family
        ``"log"`` for the paper's least squares on log rates, or ``"quasi-poisson"``, which allows cells
        with no deaths and uses neither age weights nor e(-1). ``"auto"`` takes the first unless a cell
        has fewer than 5 deaths.
    lag
        How many years ``X_lag`` looks back.
    trend
        The trend in time: ``"squared"`` as in the paper, ``"linear"``, ``"quadratic"`` (both) or ``"flat"``.
    age_weights
        Multiply each row by its age, as the paper does. That is a weight of age squared.
    lagged_residual
        Fit a second time with the residual of the year before, e(-1), as a term, as the paper does.
    step
        A year from which all log rates may shift, as after a change of coding. The shift is one more term,
        ``Step``, and is not attributed to the exposure.

    Returns
    -------
    Study
        The fit, with its ``coefficients``, ``excess(period)`` and ``warnings``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female")
    >>> len(study.data)
    126
    """
    rates.need_counts("The expansion method")
    if years is None:
        known = rates.table.dropna(subset=[rates.cause(outcome), rates.cause(exposure)]).year
        if known.empty:
            raise DataError(f"No year has counts of both {outcome} and {exposure}.")
        years = int(known.min()), int(known.max())
    chosen = terms if isinstance(terms, str) else tuple(terms)
    setup = Setup(
        outcome=outcome,
        exposure=exposure,
        sex=sex,
        years=(years[0], years[1]),
        ages=(ages[0], ages[1]),
        terms=chosen,
        cohort=cohort,
        family=family,
        lag=lag,
        trend=trend,
        age_weights=age_weights,
        lagged_residual=lagged_residual,
        step=step,
    )
    return _fit(rates, setup)


def _fit(rates: RateTable, setup: Setup) -> Study:
    return Study(**vars(fit_model(rates, setup)))
