"""Lee and Carter's model (1992): log rate = a(age) + b(age) k(year), with k forecast as a random walk."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import DataError, listing
from ..rates import PER, RateTable
from .linear import interval


@dataclass(frozen=True, eq=False)
class LeeCarter:
    """`ages` has a and b (which sums to 1), `index` has k (which sums to 0), and `fitted` the rates per 100,000."""

    rates: RateTable
    cause: str
    ages: pd.DataFrame
    index: pd.DataFrame
    fitted: pd.DataFrame

    def forecast_index(self, years: int = 10) -> pd.DataFrame:
        """k, with intervals that allow for future steps and for the estimated drift."""
        if not 1 <= years <= 100:
            raise DataError(f"Forecast 1 to 100 years, not {years}.")
        steps, h = np.diff(self.index.k), np.arange(1, -(-years // self.rates.period) + 1)
        se = steps.std(ddof=1) * np.sqrt(h + h**2 / len(steps))
        year = self.index.year.iloc[-1] + h * self.rates.period
        return pd.DataFrame({"year": year, **interval(self.index.k.iloc[-1] + h * steps.mean(), se, len(steps) - 1)})

    def forecast(self, years: int = 10) -> pd.DataFrame:
        """Rates per 100,000 by year and age. The intervals hold a and b fixed, and so are on the narrow side."""
        table = self.forecast_index(years).merge(self.ages, how="cross")
        estimate, *ends = (np.exp(table.a + table.b * table[name]) for name in ("estimate", "lower", "upper"))
        return table[["year", "age", "age_end"]].assign(
            estimate=estimate, lower=np.minimum(*ends), upper=np.maximum(*ends)
        )


def fit_lee_carter(rates: RateTable, cause: str | None = None, method: str = "poisson") -> LeeCarter:
    """Fit by Poisson likelihood, which allows empty cells, or by the original ``"svd"`` of the log rates."""
    chosen = rates.select()
    table = chosen.rates(cause)
    deaths, people = (
        table.pivot(index=["age", "age_end"], columns="year", values=name) for name in ("events", "population")
    )
    years, known = deaths.columns.to_numpy(), (deaths.notna() & (people > 0)).to_numpy()
    if len(years) < 4 or (np.diff(years) != rates.period).any():
        raise DataError(
            f"Lee-Carter needs at least 4 periods with no gap; the data have {listing(years, 8)}. Choose such years."
        )
    D, E = np.where(known, deaths, 0), np.where(known, people / PER, 0)
    if (
        not (D.sum(axis=1).all() and D.sum(axis=0).all())
        or (method == "svd" and not D.all())
        or method not in ("svd", "poisson")
    ):
        raise DataError(
            "The method 'poisson' needs events in every age group and year, and 'svd' in every cell. Narrow the ages."
        )
    logs = (
        np.log(D / E)
        if method == "svd"
        else np.log((D + 0.5) / (E + 0.5 * E.sum(1, keepdims=True) / D.sum(1, keepdims=True)))
    )
    a = logs.mean(axis=1)
    left, size, right = np.linalg.svd(logs - a[:, None], full_matrices=False)
    b, k = left[:, 0], size[0] * right[0]
    for _ in range(500 if method == "poisson" else 0):  # a Newton step for each set of parameters in turn
        before = np.outer(b, k)
        a = np.log(D.sum(axis=1) / (E * np.exp(before)).sum(axis=1))
        expected = E * np.exp(a[:, None] + before)
        k = k + b @ (D - expected) / (b**2 @ expected)
        expected = E * np.exp(a[:, None] + np.outer(b, k))
        b = b + np.clip((D - expected) @ k / (expected @ k**2 + 1e-12), -0.2, 0.2)
        if np.abs(np.outer(b, k) - before).max() < 1e-9:
            break
    a, b, k = a + b * k.mean(), b / b.sum(), (k - k.mean()) * b.sum()
    ages, index = deaths.index.to_frame(index=False).assign(a=a, b=b), pd.DataFrame({"year": years, "k": k})
    fitted = table.merge(ages).merge(index).pipe(lambda t: t.assign(estimate=np.exp(t.a + t.b * t.k)))
    return LeeCarter(chosen, rates.cause(cause), ages, index, fitted[[*table.columns, "estimate"]])
