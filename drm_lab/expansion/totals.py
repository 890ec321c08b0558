"""The excess of men and women together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import DataError
from ..methods import describe
from .excess import Excess, counted_excess
from .study import Study

BOTH = "both"
PAIRINGS = 20
"""Each draw is paired this many times, so that Monte Carlo error in the pairing hardly moves the interval."""

TOTAL_METHODS = describe(
    "The total for both sexes is the sum of their excesses. For its interval, drm-lab pairs the sexes' replicates by "
    "a normal copula, with the correlation of their yearly mean residuals (0 if negative) plus one standard error."
)


def can_add(studies: Sequence[Study]) -> bool:
    """Whether these are one question, asked of men and of women."""
    if len(studies) != 2:
        return False
    one, other = (study.setup for study in studies)
    same = replace(one, sex=other.sex, family=other.family) == other
    return same and one.sex != other.sex and not {one.sex, other.sex} & {None, "all"}


def _check(studies: Sequence[Study]) -> None:
    if not can_add(studies):
        raise DataError('A total needs two studies that differ only in their sex: [study, study.refit(sex="male")].')


def each_sex(study: Study) -> list[Study]:
    """Repeat a study for the other sex.

    Parameters
    ----------
    study
        A result of `fit_expansion`.

    Returns
    -------
    list of Study
        The study and, if the data have one other sex and it can be fitted, the same study of that sex.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female", years=(1994, 2012))
    >>> [one.setup.sex for one in dl.expansion.each_sex(study)]
    ['female', 'male']
    """
    others = [sex for sex in study.rates.sexes if sex not in (study.setup.sex, "all")]
    if study.setup.sex in (None, "all") or len(others) != 1:
        return [study]
    try:
        return [study, study.variant(sex=others[0])]
    except DataError:
        return [study]


def total_excess(studies: Sequence[Study], period: Sequence[int]) -> Excess:
    """Add up the two sexes' excesses, each from its own model.

    A hard winter or a new coding rule strikes both sexes, so their errors are not independent. The two sets
    of bootstrap draws are paired so that they correlate as the sexes' yearly residuals do. That estimate
    rests on few years, and one standard error is added to it.

    Parameters
    ----------
    studies
        Two studies that differ only in their sex, as `each_sex` gives them.
    period
        The first and last year of the period in which an excess is sought.

    Returns
    -------
    Excess
        The total, with its 95% interval.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female", years=(1994, 2012))
    >>> round(dl.expansion.total_excess(dl.expansion.each_sex(study), (1999, 2007)).estimate)
    2422
    """
    _check(studies)
    one, other = (study.excess(period) for study in studies)
    assert one.draws is not None
    assert other.draws is not None
    first, second = (study.yearly_residuals for study in studies)
    measured = np.clip(np.nan_to_num(first.corr(second)), 0, 0.999)
    correlation = np.tanh(np.arctanh(measured) + 1 / np.sqrt(max(len(first) - 3, 1)))
    normal = np.random.default_rng(0).multivariate_normal(
        [0, 0], [[1, correlation], [correlation, 1]], PAIRINGS * len(one.draws), method="cholesky"
    )
    rank = normal.argsort(axis=0).argsort(axis=0) // PAIRINGS
    draws = np.sort(one.draws)[rank[:, 0]] + np.sort(other.draws)[rank[:, 1]]
    lower, upper = np.quantile(draws, [0.025, 0.975])
    return Excess(one.estimate + other.estimate, float(lower), float(upper), one.table + other.table, draws)


def total_exposure_excess(studies: Sequence[Study], period: Sequence[int]) -> Excess:
    """Count the excess of deaths from the exposure itself, in the two sexes together.

    Parameters
    ----------
    studies
        Two studies that differ only in their sex, as `each_sex` gives them.
    period
        The first and last year of the period in which an excess is sought.

    Returns
    -------
    Excess
        The same measure as `Study.exposure_excess`, for the sum of the two sexes' deaths.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female", years=(1994, 2012))
    >>> round(dl.expansion.total_exposure_excess(dl.expansion.each_sex(study), (1999, 2007)).estimate)
    328
    """
    _check(studies)
    return counted_excess(pd.concat(study.exposure_rows for study in studies), studies[0].setup.years, period)


def excess_table(studies: Sequence[Study], period: Sequence[int]) -> pd.DataFrame:
    """Tabulate the excess of the outcome, and of the exposure itself, by sex.

    Parameters
    ----------
    studies
        One study, or the same study of each sex, as `each_sex` gives them.
    period
        The first and last year of the period in which an excess is sought.

    Returns
    -------
    DataFrame
        ``cause``, ``sex``, ``estimate``, ``lower`` and ``upper``. The sex ``both`` is there if the studies add up.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female", years=(1994, 2012))
    >>> dl.expansion.excess_table([study], (1999, 2007))[["cause", "sex", "estimate"]].round()
              cause     sex  estimate
    0        stroke  female    1509.0
    1  malnutrition  female     215.0
    """
    setup = studies[0].setup
    found = []
    for study in studies:
        sex = study.setup.sex or "all"
        found += [(setup.outcome, sex, study.excess(period)), (setup.exposure, sex, study.exposure_excess(period))]
    if can_add(studies):
        found.append((setup.outcome, BOTH, total_excess(studies, period)))
        found.append((setup.exposure, BOTH, total_exposure_excess(studies, period)))
    return pd.DataFrame([{"cause": cause, "sex": sex, **excess.row()} for cause, sex, excess in found])
