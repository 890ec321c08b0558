"""Is it the same for each generation? The fitted surface, averaged by decade of birth."""

import numpy as np
import pandas as pd
from scipy import sparse

from .results import Fit

_YEARS = 10


def _averages(group: np.ndarray, used: np.ndarray, groups: np.ndarray) -> sparse.csr_array:
    """Return the (groups, cells) matrix that averages the `used` cells of each of the sorted `groups`."""
    cells = np.flatnonzero(used & np.isin(group, groups))
    row = np.searchsorted(groups, group[cells])
    return sparse.csr_array((1 / np.bincount(row)[row], (row, cells)), shape=(len(groups), len(group)))


def _decades(fit: Fit) -> np.ndarray:
    year, age = fit.grid.cells
    return (year - age) // _YEARS * _YEARS


def _levels(fit: Fit) -> sparse.csr_array:
    return fit.grid.along(*fit.grid.cells, 1 - fit.season, fit.season)


def generations(fit: Fit) -> pd.DataFrame:
    """Summarise a fit by decade of birth.

    Parameters
    ----------
    fit
        A result of `fit_drm`.

    Returns
    -------
    A row for each decade of birth that was followed from one survey to another:

    - ``name`` ("born in the 1950s"), ``born`` (1950), and the ages at which it was seen: ``age_from``, ``age_to``.
    - ``estimate``, ``se``, ``lower``, ``upper``, ``p``: its mean change a year as it aged. Generations are seen at
      different ages, so these differ even if all of them take the same course through life.
    - ``gap``, ``gap_se``, ``gap_lower``, ``gap_upper``, ``gap_p``: its level minus that of people born ten years
      earlier, at the same ages. It is blank unless both were seen at those ages. It may come from the generation or
      from the times: no data can tell those apart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> dl.generations(fit).name.tolist()[-1]
    'born in the 1960s'
    """
    decade, (_, age), seen = _decades(fit), fit.grid.cells, fit.surveyed
    born = np.unique(decade[fit.followed])
    trend = fit.test(_averages(decade, fit.followed, born) @ fit.grid.trend_matrix)

    back = _YEARS * fit.grid.cell_shape[1]  # cells are numbered year by year, so this far back is the same age
    earlier = np.maximum(np.arange(len(decade)) - back, 0)
    paired = seen & seen[earlier] & (np.arange(len(decade)) >= back)
    levels = _levels(fit)
    gap = fit.test(_averages(decade, paired, born) @ (levels - levels[earlier]))
    has_gap = np.isin(born, decade[paired])

    columns = ("estimate", "se", "lower", "upper", "p")
    return pd.DataFrame(
        {
            "name": [f"born in the {year}s" for year in born],
            "born": born,
            "age_from": [age[seen & (decade == year)].min() for year in born],
            "age_to": [age[seen & (decade == year)].max() for year in born],
            **{name: trend[name] for name in columns},
            **{f"gap_{name}".removesuffix("_estimate"): np.where(has_gap, gap[name], np.nan) for name in columns},
        }
    )


def generation_levels(fit: Fit) -> pd.DataFrame:
    """Return the mean (never the log-odds) of each decade of birth at the ages at which most of it was seen.

    At the ends of its ages only a birth year or two are in the surveys, and the line would follow those instead.
    """
    key = _decades(fit) * 1000 + fit.grid.cells[1]
    keys, birth_years = np.unique(key[fit.surveyed], return_counts=True)
    keys = keys[birth_years >= 0.6 * birth_years.max()]
    born, age = np.divmod(keys, 1000)
    return pd.DataFrame({"born": born, "age": age, **fit.mean_of(_averages(key, fit.surveyed, keys) @ _levels(fit))})
