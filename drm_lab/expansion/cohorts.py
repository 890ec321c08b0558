"""Stage 1 of the cohort method (7, 8): a dummy per year of birth, whose coefficients become the variable B."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..rates import RateTable
from .panel import Setup, panel
from .regression import regress
from .terms import design

HISTORY = 11
"""The dummies are fitted on up to this many earlier years as well: 1983-93 in the paper."""


@dataclass(frozen=True)
class CohortStage:
    """The rows, the cohorts with a dummy, and the statsmodels result of equation (7)."""

    data: pd.DataFrame
    born: np.ndarray
    result: Any

    @property
    def effects(self) -> pd.DataFrame:
        """Figure 6: each cohort's coefficient, on the scale of log rates."""
        count = len(self.born)
        lower, upper = self.result.conf_int().to_numpy()[-count:].T
        estimate, se = self.result.params.to_numpy()[-count:], self.result.bse.to_numpy()[-count:]
        return pd.DataFrame({"cohort": self.born, "estimate": estimate, "se": se, "lower": lower, "upper": upper})

    @property
    def dummies(self) -> pd.DataFrame:
        """Table 5A: which dummy is 1 in each row."""
        return pd.concat([self.data[["year", "age", "cohort"]], _dummies(self.data, self.born)], axis=1)

    def attach(self, data: pd.DataFrame) -> pd.DataFrame:
        """Equation (10): the rows whose cohort has a coefficient, with that coefficient as B."""
        effect = data.cohort.map(self.effects.set_index("cohort").estimate)
        return data.assign(B=effect).dropna(subset="B").reset_index(drop=True)


def _dummies(data: pd.DataFrame, born: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame((data.cohort.to_numpy()[:, None] == born).astype(int), columns=[f"Coh{b}" for b in born])


def fit_cohorts(rates: RateTable, setup: Setup, terms: Sequence[str]) -> CohortStage:
    """The oldest cohort and those seen only in the youngest age group get no dummy: they are the reference."""
    known = rates.select(setup.sex).rates(setup.outcome).dropna().year.unique()
    first = setup.years[0]
    while first - 1 in known and first > setup.years[0] - HISTORY:
        first -= 1
    data = panel(rates, setup, first)
    born = np.unique(data.cohort[data.age > data.age.min()])[1:]
    columns = pd.concat([design(data, terms), _dummies(data, born)], axis=1)
    return CohortStage(data, born, regress(data, columns, setup))
