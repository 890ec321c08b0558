"""Lee and Carter's model (1992): log rate = a(age) + b(age) k(year), with k forecast as a random walk."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ... import references
from ...errors import DataError, listing
from ...methods import Methods, describe
from ...notes import Note, caution, info, with_code
from ...rates import PER, RateTable, age_label
from ...uncertainty.intervals import interval
from ..rate_matrix import RateMatrix
from .variance import drift_variance, errors_by_age, noisy_random_walk, random_walk, step_variance

_FEW_EVENTS = 10
"""An age group is sparse, and a whole table too sparse, if most years have fewer events than this."""

_SD_OF_B = 0.1  # the prior SD of b at a sparse age around b a year younger, as a share of a typical b


@dataclass(frozen=True, eq=False)
class LeeCarter:
    """The result of `fit_lee_carter`.

    Attributes
    ----------
    rates, cause
        The data that were fitted, and their column of events.
    ages
        A row for each age group (``age``, ``age_end``), with the mean log rate ``a`` and the pace ``b``.
        The paces sum to 1.
    index
        The index ``k`` of each ``year``. It sums to 0.
    fitted
        The observed ``rate`` and the fitted one (``estimate``) of each cell, per 100,000.
    notes
        What was left out or steadied, and any cautions.
    method
        ``"poisson"`` or ``"svd"``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> dl.fit_lee_carter(dl.datasets.bladder_cancer()).forecast(10).year.unique().tolist()
    [1980, 1985]
    """

    rates: RateTable
    cause: str
    ages: pd.DataFrame
    index: pd.DataFrame
    fitted: pd.DataFrame
    notes: list[Note] = field(default_factory=list)
    method: str = "poisson"

    @cached_property
    def _observed(self) -> RateMatrix:
        return RateMatrix.from_rows(self.fitted, self.rates.period).zero_filled()

    @cached_property
    def _expected(self) -> np.ndarray:
        """The events that the model expects; shape (ages, periods)."""
        rate = np.exp(self.ages.a.to_numpy()[:, None] + np.outer(self.ages.b, self.index.k))
        return self._observed.exposure / PER * rate

    @property
    def _time(self) -> np.ndarray:
        """The date of each k, in periods; shape (periods,)."""
        return self.index.year.to_numpy() / self.rates.period

    @property
    def _k_variance(self) -> np.ndarray:
        """The Poisson sampling variance of each k; shape (periods,)."""
        return 1 / (self.ages.b.to_numpy() ** 2 @ self._expected)

    @property
    def _is_noisy(self) -> bool:
        """Whether sampling error makes up over a third of the variance of the steps of k."""
        return bool(2 * self._k_variance.mean() > step_variance(self.index.k.to_numpy(), self._time) / 3)

    @property
    def model_methods(self) -> Methods:
        """The part of `methods` that gives the estimates."""
        by_svd = self.method == "svd"
        how = "singular value decomposition" if by_svd else "Poisson likelihood (Brouhns and others, 2002)"
        sparse = (
            f"As drm-lab's own addition, at ages with under {_FEW_EVENTS} events in most years b has a random-walk "
            f"prior over age, with an SD of {_SD_OF_B:.0%} of a typical b for each year of age."
        )
        noisy = (
            "Sampling error made up over a third of the variance of its steps, so drm-lab treated k as observed with "
            "Poisson error, and averaged over the SD of the true steps, weighted by its likelihood."
        )
        return describe(
            "We fitted log rate = a(age) + b(age) k(year) (Lee and Carter, 1992) to "
            f"{self.index.year.iloc[0]}-{self.index.year.iloc[-1] + self.rates.period - 1}, by {how}.",
            sparse if with_code(self.notes, "sparse_ages") else "",
            "The index k was forecast as a random walk with drift, starting from the last fitted rates.",
            noisy if self._is_noisy else "",
            citing=[references.LEE_CARTER] if by_svd else [references.LEE_CARTER, references.BROUHNS],
        )

    @property
    def methods(self) -> Methods:
        """The model, its forecast and their intervals, for a paper."""
        return self.model_methods + describe(
            "The 95% prediction intervals of the rates use Student's t, and add four variances of drm-lab's own to "
            "that of the random walk and its estimated drift: the variance of k's ten-year drifts around the overall "
            "one; the squared residual of the last year; a random walk of each age's residuals in the last 30 years, "
            "with a drift known as well as ten years would tell it; and the future count's Poisson variance at the "
            "last person-years. The residual variances are net of Poisson error, and pooled over ages within 5 years."
        )

    def forecast_index(self, years: int = 10) -> pd.DataFrame:
        """Forecast k for so many years. The intervals allow for future steps and for the error of the drift."""
        if not 1 <= years <= 100:
            raise DataError(f"Forecast 1 to 100 years, not {years}.")
        k = self.index.k.to_numpy()
        skipped = self.rates.skipped_at_end // self.rates.period
        ahead = skipped + np.arange(1, -(-years // self.rates.period) + 1)
        if self._is_noisy:
            found = noisy_random_walk(k, self._time, self._k_variance, ahead)
        else:
            found = random_walk(k, self._time, ahead)
        return pd.DataFrame({"year": self.index.year.iloc[-1] + ahead * self.rates.period, **found})

    def forecast(self, years: int = 10) -> pd.DataFrame:
        """Forecast the rates per 100,000 by year and age, with intervals for the rates that will be observed.

        Five variances add up: k's random walk, a change in its drift, the model's misfit in the last year (jump-off
        error), each age's own random walk away from the model, and the Poisson error of the future count, if the
        population keeps its size.
        """
        period = self.rates.period
        steps = len(self.index) - 1
        errors = errors_by_age(self._observed.events, self._expected, self.ages.age.to_numpy(), period)
        errors["exposure"] = self._observed.latest_exposure / PER
        table = self.forecast_index(years).merge(self.ages.join(errors), how="cross")
        ahead = (table.year - self.index.year.iloc[-1]) / period
        log_rate = table.a + table.b * table.estimate

        of_drift = drift_variance(self.index.k.to_numpy(), self._time, self._k_variance, period) * ahead**2
        of_index = table.b**2 * (table.se**2 + of_drift)
        # An age's own pace is known about as well as ten years of its steps would tell it.
        of_age = table.step_variance * (ahead + ahead**2 / min(steps, 10 / period))
        of_count = 1 / (1 + np.exp(log_rate) * table.exposure)
        found = interval(log_rate, np.sqrt(of_index + table.jump_off_variance + of_age + of_count), steps - 1)
        rates = {name: np.exp(found[name]) for name in ("estimate", "lower", "upper")}
        return table[["year", "age", "age_end"]].assign(**rates)


def fit_lee_carter(rates: RateTable, cause: str | None = None, method: str = "poisson") -> LeeCarter:
    """Fit Lee and Carter's model: log rate = a(age) + b(age) k(year).

    A table with too few events to follow from year to year is declined.

    Parameters
    ----------
    rates
        A table with counts and at least four periods. Its sexes are added up, so select one first.
    cause
        The column of events, if the table has several.
    method
        ``"poisson"`` is maximum likelihood. It allows empty cells, and an age group with few events borrows its pace b
        from its neighbours. ``"svd"`` is the original singular value decomposition of the log rates.

    Returns
    -------
    LeeCarter
        With the tables ``ages`` (age, age_end, a, b) and ``index`` (year, k), and ``forecast(years)``, which gives
        year, age, age_end, estimate, lower and upper.

    Examples
    --------
    >>> import drm_lab as dl
    >>> model = dl.fit_lee_carter(dl.datasets.bladder_cancer())
    >>> round(float(model.ages.b.sum()), 6), len(model.index)
    (1.0, 5)
    """
    if method not in ("poisson", "svd"):
        raise DataError(f"The method must be 'poisson' or 'svd', not {method!r}.")
    rates.need_counts("A Lee-Carter model")
    chosen = rates.select()
    table = chosen.rates(cause)
    table, notes = _usable(table[~table.year.isin(chosen.skipped_periods)])
    notes += with_code(chosen.notes, "years_left_out")
    matrix = RateMatrix.from_rows(table, rates.period).zero_filled()
    _check(matrix, method)
    if method == "svd":
        a, b, k = _by_svd(np.log(matrix.observed()))
    else:
        sparse = np.median(matrix.events, axis=1) < _FEW_EVENTS
        a, b, k = _by_poisson(matrix.events, matrix.exposure / PER, _penalty(matrix.age, sparse))
        if names := matrix.rows(sparse).names:
            text = (
                f"Ages {listing(names)} have fewer than {_FEW_EVENTS} events in most years, "
                "so their pace b is steadied towards that of the neighbouring ages."
            )
            notes.append(info("sparse_ages", text, ages=names))
    ages = pd.DataFrame({"age": matrix.age, "age_end": matrix.age_end, "a": a + b * k.mean(), "b": b / b.sum()})
    index = pd.DataFrame({"year": matrix.year, "k": (k - k.mean()) * b.sum()})
    terms = table.merge(ages).merge(index)
    fitted = terms[table.columns].assign(estimate=np.exp(terms.a + terms.b * terms.k))
    notes += _misfit_notes(fitted)
    text = "Lee-Carter carries the past pace on. Its intervals do not cover a sudden change unlike any seen before."
    notes.append(info("unforeseen", text))
    return LeeCarter(chosen, rates.cause(cause), ages, index, fitted, notes, method)


def _names(rows: pd.DataFrame) -> list[str]:
    """Return the names of the age groups in some rows, each once."""
    return list(dict.fromkeys(map(age_label, rows.age, rows.age_end)))


def _usable(table: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """Leave out the years that have no rates, and the age groups whose log rate is minus infinity."""
    has_events = (table.rate > 0).groupby(table.age).transform("any")
    has_rates = table.rate.notna().groupby(table.year).transform("any")
    if not has_events.any():
        raise DataError("Lee-Carter needs events, and there are none. Widen the ages or years.")
    notes = []
    if not has_events.all():
        names = _names(table[~has_events])
        text = f"Lee-Carter leaves out ages {listing(names)}, which have no events in any year."
        notes.append(info("ages_left_out", text, ages=names))
    if not has_rates.all():
        years = table.year[~has_rates].unique().tolist()
        text = f"Lee-Carter leaves out {listing(years)}: no counts or person-years."
        notes.append(info("years_left_out", text, years=years))
    return table[has_events & has_rates], notes


def _check(matrix: RateMatrix, method: str) -> None:
    """Refuse a table with too few periods or events."""
    years = matrix.year
    if len(years) < 4:
        raise DataError(f"Lee-Carter needs at least 4 periods; the data have {listing(years)}. Add years.")
    yearly = matrix.events.sum(axis=0)
    if not yearly.all():
        raise DataError(
            f"Lee-Carter needs events in every year, and there are none in {listing(years[yearly == 0])}. "
            "Widen the ages, or choose other years."
        )
    if np.median(yearly) < _FEW_EVENTS:
        raise DataError(
            f"Most years have fewer than {_FEW_EVENTS} events at all ages together, so Lee-Carter's index would follow "
            "chance. Widen the ages, add the sexes up, or use the net drift of an age-period-cohort model."
        )
    if method == "svd" and not matrix.events.all():
        raise DataError("The method 'svd' needs events in every cell. Narrow the ages, or use method='poisson'.")


def _by_svd(log_rates: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a, b and k from the first singular vectors of the centred log rates, of shape (ages, periods)."""
    a = log_rates.mean(axis=1)
    left, size, right = np.linalg.svd(log_rates - a[:, None], full_matrices=False)
    return a, left[:, 0], size[0] * right[0]


def _penalty(age: np.ndarray, sparse: np.ndarray) -> np.ndarray:
    """Return the penalty on the differences of b between sparse ages and their neighbours; shape (ages, ages)."""
    years_apart = np.diff(age)
    differences = np.diff(np.eye(len(age)), axis=0) / (_SD_OF_B * np.sqrt(years_apart))[:, None]
    tied = differences[sparse[1:] | sparse[:-1]]
    return tied.T @ tied


def _by_poisson(
    events: np.ndarray, exposure: np.ndarray, penalty: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a, b and k by penalised maximum likelihood. `events` and `exposure` have shape (ages, periods).

    The product b k makes this no GLM, so it takes a Newton step for k and for b in turn, starting from equal b.
    """

    def expected(b: np.ndarray, k: np.ndarray) -> np.ndarray:
        """Return the expected events with the best a, which makes each age's total equal that observed."""
        shape = exposure * np.exp(np.outer(b, k))
        return shape * (events.sum(axis=1) / shape.sum(axis=1))[:, None]

    b = np.ones(len(events))
    k = np.log(events.sum(axis=0) / expected(b, np.zeros(events.shape[1])).sum(axis=0))
    for _ in range(500):
        before = np.outer(b, k)
        mean = expected(b, k)
        k = k + np.clip(b @ (events - mean) / (b**2 @ mean), -1, 1)
        k = k - k.mean()
        mean = expected(b, k)
        information = np.diag(mean @ k**2 + 1e-9) + penalty
        b = b + np.clip(np.linalg.solve(information, (events - mean) @ k - penalty @ b), -1, 1)
        typical = np.average(np.abs(b), weights=events.sum(axis=1))  # held at 1, so the penalty keeps its meaning
        b, k = b / typical, k * typical
        if np.abs(np.outer(b, k) - before).max() < 1e-9:
            break
    a = np.log(events.sum(axis=1) / (exposure * np.exp(np.outer(b, k))).sum(axis=1))
    return a, b, k


def _misfit_notes(fitted: pd.DataFrame) -> list[Note]:
    """Return a caution if the model misses some large counts of the last year by more than 30%."""
    last = fitted[(fitted.year == fitted.year.max()) & (fitted.events >= 100)]
    ratio = last.estimate / last.rate
    names = _names(last[(ratio > 1.3) | (ratio < 1 / 1.3)])
    if not names:
        return []
    text = (
        f"In the last year Lee-Carter misses the rates at ages {listing(names)} by more than 30%, and its forecast "
        "starts from that miss. One index does not describe these years: fit fewer, more recent ones."
    )
    return [caution("jump_off_error", text, ages=names)]
