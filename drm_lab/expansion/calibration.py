"""The same method on causes that nobody has blamed on the exposure, and what that says about its interval."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import special

from ..errors import DataError
from ..methods import Methods, describe
from ..rates import RateTable
from ..readers.icd.codes import matches, with_causes
from .causes import CONTROL_CAUSES
from .codes import coded_deaths
from .excess import Excess
from .model import HISTORY
from .panel import Setup
from .study import Study

LEAST_DEATHS = 50
"""A control needs this many deaths a year, on average."""

LEAST_CONTROLS = 10
"""Fewer controls than this say too little about an interval."""


@dataclass(frozen=True)
class Calibration:
    """The excess that the method finds in causes of death that serve as negative controls.

    Attributes
    ----------
    table
        A row for each control cause and sex: ``name``, ``sex``, ``estimate``, ``lower``, ``upper``, and the
        ``problem`` of one that cannot be fitted.
    count
        The number of controls that could be fitted.
    excluding_zero
        The number of their intervals that exclude zero.
    factor
        How many times wider the study's interval must be to allow for errors like those of the controls.

    Examples
    --------
    >>> import drm_lab as dl
    >>> import pandas as pd
    >>> controls = pd.DataFrame({"estimate": [-30, 30] * 5}).eval("lower = estimate - 20").eval("upper = estimate + 20")
    >>> calibration = dl.expansion.Calibration(controls)
    >>> calibration.excluding_zero, round(calibration.factor, 1)
    (10, 3.3)
    """

    table: pd.DataFrame

    @property
    def count(self) -> int:
        return int(self.table.estimate.notna().sum())

    @property
    def excluding_zero(self) -> int:
        return int(((self.table.lower > 0) | (self.table.upper < 0)).sum())

    @property
    def factor(self) -> float:
        """How many times wider an interval must be to hold zero for 95% of such causes; never below 1.

        Each estimate is measured in its margin of error on the side of zero. These ratios are taken to be
        normal about zero, and the factor is the 95% limit for one more of them.
        """
        rows = self.table.dropna(subset="estimate")
        if len(rows) < LEAST_CONTROLS:
            raise DataError(f"{len(rows)} control causes are too few to judge an interval; it takes {LEAST_CONTROLS}.")
        margin = np.where(rows.estimate > 0, rows.estimate - rows.lower, rows.upper - rows.estimate)
        root_mean_square = np.sqrt(np.mean((rows.estimate / margin) ** 2))
        return max(float(special.stdtrit(len(rows), 0.975) * root_mean_square), 1.0)

    @property
    def methods(self) -> Methods:
        """How the controls were fitted, and where the `factor` comes from."""
        fitted = describe(
            f"As negative controls, which the paper does not have, we repeated the fit {self.count} times with "
            "another cause of death as the outcome."
        )
        if self.count < LEAST_CONTROLS:
            return fitted
        return fitted + describe(
            f"Where an interval is said to be widened, its margins were multiplied by {self.factor:.2f}: the root mean "
            "square of the controls' estimates, each divided by its margin of error on the side of zero, times the "
            f"97.5% point of t with {self.count} degrees of freedom, and at least 1."
        )

    def widen(self, excess: Excess) -> Excess:
        """Widen an interval to allow for errors like those of the controls.

        Parameters
        ----------
        excess
            An excess of the study that was calibrated.

        Returns
        -------
        Excess
            The same estimate, with both margins of error multiplied by `factor`.
        """
        lower = excess.estimate - self.factor * (excess.estimate - excess.lower)
        upper = excess.estimate + self.factor * (excess.upper - excess.estimate)
        return replace(excess, lower=lower, upper=upper, draws=None)


def overlaps(study: Study, definition: str, codes: Sequence[str]) -> bool:
    """Whether a cause shares codes with the study's outcome or exposure."""
    own = matches(definition, codes)
    named = study.rates.definitions
    return any(matches(named[cause], own) for cause in (study.setup.outcome, study.setup.exposure) if cause in named)


@dataclass(frozen=True)
class _ControlsKey:
    """All that the fits of the controls depend on. Studies that differ only in the outcome's codes share them."""

    study: Study = field(compare=False)
    setup: Setup
    names: tuple[str, ...]
    codes_id: int
    exposure: bytes


def _usable_causes(study: Study) -> tuple[str, ...]:
    setup = study.setup
    rows = coded_deaths(study.rates, setup.years, setup.ages)
    if setup.sex in study.rates.sexes:
        rows = rows[rows.sex == setup.sex]
    yearly = rows.groupby("code").deaths.sum() / rows.year.nunique()
    codes = yearly.index.tolist()
    return tuple(
        name
        for name, definition in CONTROL_CAUSES.items()
        if name not in (setup.outcome, setup.exposure)
        and yearly[matches(definition, codes)].sum() >= LEAST_DEATHS
        and not overlaps(study, definition, codes)
    )


def _fit_each(study: Study, rates: RateTable, names: Sequence[str]) -> dict[str, Study | str]:
    """The study with each cause as its outcome, or the reason why that cannot be fitted."""
    family = "auto" if study.setup.family == "log" else study.setup.family
    found: dict[str, Study | str] = {}
    for name in names:
        try:
            found[name] = study.refit(rates, outcome=name, family=family)
        except DataError as error:
            found[name] = str(error)
    return found


@lru_cache(maxsize=4)
def _fit_coded(key: _ControlsKey) -> dict[str, Study | str]:
    setup = key.setup
    rates = key.study.rates
    # Cutting the data down once spares each fit from doing it.
    years = (setup.years[0] - HISTORY, setup.years[1]) if setup.cohort else setup.years
    rates = replace(rates, codes=coded_deaths(rates, years, setup.ages))
    rates = with_causes(rates, {name: CONTROL_CAUSES[name] for name in key.names})
    return _fit_each(key.study, rates.select(setup.sex, years, setup.ages), key.names)


@lru_cache(maxsize=4)  # the fits take seconds and do not depend on the period, which a slider moves
def _control_studies(study: Study) -> dict[str, Study | str]:
    setup = study.setup
    rates = study.rates
    if rates.codes is None:
        return _fit_each(study, rates, [name for name in rates.causes if name not in (setup.outcome, setup.exposure)])
    exposure = study.data[["population", "X", "X_lag"]].to_numpy().tobytes()
    return _fit_coded(_ControlsKey(study, setup, _usable_causes(study), id(rates.codes), exposure))


def calibrate(studies: Sequence[Study], period: Sequence[int]) -> Calibration:
    """Repeat each study with other causes of death as its outcome, to check the width of its interval.

    The causes are `CONTROL_CAUSES` if the data have single ICD codes, and otherwise the table's other causes.
    If the exposure harms none of them, about 1 interval in 20 should exclude zero. More than that means that
    real series hold errors which the interval does not allow for. If it does harm some, the check is too strict.

    Parameters
    ----------
    studies
        One study, or the same study of each sex, as `each_sex` gives them.
    period
        The first and last year of the period in which an excess is sought.

    Returns
    -------
    Calibration
        The excess in each control cause, and the `factor` by which to widen the study's interval.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in(codes=True)  # synthetic
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female", years=(1994, 2012))
    >>> dl.expansion.calibrate([study], (1999, 2007)).table.name.tolist()
    ['dementia', 'arterial disease']
    """
    rows = []
    for study in studies:
        for name, control in _control_studies(study).items():
            result = {"problem": control} if isinstance(control, str) else control.excess(period).row()
            rows.append({"name": name, "sex": study.setup.sex or "all", "problem": "", **result})
    table = pd.DataFrame(rows, columns=["name", "sex", "estimate", "lower", "upper", "problem"])
    return Calibration(table.astype({"estimate": float, "lower": float, "upper": float}))
