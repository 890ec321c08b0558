"""Decomposition of the change between two years, for surveys and for rates."""

from collections.abc import Mapping

import pandas as pd

from ..classical.das_gupta import decompose_rates
from ..classical.standardise.rate_groups import Ages
from ..drm import Fit, fit_drm
from ..drm.population import decompose_fit
from ..errors import DataError
from ..rates import RateTable
from ..survey import Survey


def decompose(
    data: Survey | Fit | RateTable,
    first: int | None = None,
    last: int | None = None,
    weights: Mapping[int, float] | None = None,
    ages: Ages = None,
    cause: str | None = None,
    sex: str | None = None,
) -> pd.DataFrame:
    """Split the change between two years into its parts.

    For rates, the change in the number of events is split into population size, ageing and risk (Das Gupta).

    For surveys, the change in the mean is split into change within cohorts and their replacement (Firebaugh).
    The first part adds up, year by year, the mean trend of the cohorts then in the population; it includes
    their ageing. The rest comes from young cohorts taking the place of old ones. The two may have opposite signs.

    Parameters
    ----------
    data
        A table of rates, a fit, or a survey, which gets the default smooth fit.
    first, last
        The two years; by default those of the first and the last survey, or complete year of rates.
        A year picks the period that holds it.
    weights
        A fixed weight for each age, to split the age-standardised change. By default each year has its own age mix.
    ages, cause, sex
        For rates, as in `standardise`.

    Returns
    -------
    The rows "within cohorts", "cohort replacement" and "total" (``name``), with ``estimate``, ``se``, ``lower``
    and ``upper``; for rates, "population size", "ageing", "risk" and "total". The intervals take the age mix as known.
    For rates, ``first_year``, ``last_year``, ``first_events``, ``last_events``, ``period_years``, ``ages``, ``cause``
    and ``source`` say what was compared; for surveys, ``first``, ``last``, ``standardised`` and ``label``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> dl.decompose(dl.datasets.north_karelia(), 1982, 1992).name.tolist()
    ['within cohorts', 'cohort replacement', 'total']
    """
    if isinstance(data, RateTable):
        if weights is not None:
            raise DataError("The change in the number of events uses each year's own age mix. Leave out weights.")
        return decompose_rates(data, first, last, ages, cause, sex)
    if (ages, cause, sex) != (None, None, None):
        raise DataError("ages, cause and sex are for rates. Choose a survey's people in read_survey.")
    if isinstance(data, Survey):
        data = fit_drm(data, link="logit" if data.is_share else None)
    if not isinstance(data, Fit):
        raise DataError(f"decompose needs a Survey, a RateTable or a fit made by fit_drm, not a {type(data).__name__}.")
    return decompose_fit(data, first, last, weights)
