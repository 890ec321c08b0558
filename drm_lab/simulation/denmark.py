"""The generator of the synthetic Danish stand-in. It is drawn from the paper, so it cannot test the paper."""

import numpy as np
import pandas as pd

from ..expansion.panel import ORIGIN
from ..expansion.published import printed
from ..expansion.terms import PUBLISHED, design
from ..rates import PER, age_label

SEED = 2015
_AGES, _YEARS = np.arange(55, 90, 5), np.arange(1983, 2013)

# Thousands of people by age group in five years (Statistics Denmark, rounded from the R package Epi).
_CENSUS = (1977, 1986, 1994, 2003, 2012)
_THOUSANDS = {
    "male": "139 126 114 83 55 31 17; 126 124 111 91 65 36 21; 134 115 106 92 65 42 25; "
    "198 145 111 87 68 44 29; 176 171 170 112 77 49 36",
    "female": "147 137 131 108 82 51 31; 132 137 129 116 98 66 48; 137 123 121 118 94 75 62; "
    "195 148 121 103 93 74 71; 177 175 176 124 93 69 78",
}


def danish_records(seed: int = SEED) -> pd.DataFrame:
    """Spread malnutrition deaths within Table 1A's totals, and draw stroke deaths from Appendix 2's model."""
    rng, paper, parts = np.random.default_rng(seed), printed(), []
    for sex, text in _THOUSANDS.items():
        census = np.array([row.split() for row in text.split(";")], float)
        published = (
            paper[(paper.sex == sex) & (paper.method != "cohort")]
            .set_index(["table", "column", "row"])
            .value.sort_index()
        )
        for age, thousands in zip(_AGES.tolist(), census.T, strict=True):
            label = age_label(age, np.inf if age == 85 else age + 5)
            population = 1000 * np.interp(_YEARS, _CENSUS, thousands)
            hump = np.array([2, 3, 4, 5, 5, 4, 4, 3, 2])  # our choice of shape for 1999-2007
            shares = {"1994-1998": np.ones(5), "1999-2007": hump, "2008-2012": np.ones(5)}
            malnutrition_deaths = np.concatenate(
                [rng.multinomial(int(published["1A", span, label]), w / w.sum()) for span, w in shares.items()]
            )
            malnutrition_deaths = np.concatenate(
                [np.full(len(_YEARS) - len(malnutrition_deaths), np.nan), malnutrition_deaths]
            )
            exposure = np.nan_to_num(PER * malnutrition_deaths / population)
            rows = pd.DataFrame(
                {"age": age, "TD": (_YEARS - ORIGIN) / 100, "X": exposure, "X_lag": [0, *exposure[:-1]]}
            )
            log_rate = design(rows, PUBLISHED[sex]) @ published["coefficients", "estimate"][list(PUBLISHED[sex])]
            stroke = rng.poisson(np.exp(log_rate) * population / PER)
            columns = {
                "population": population.round().astype(int),
                "stroke": stroke,
                "malnutrition": pd.array(malnutrition_deaths, "Int64"),
            }
            parts.append(pd.DataFrame({"sex": sex, "year": _YEARS, "age": label, **columns}))
    return pd.concat(parts, ignore_index=True)
