"""Heteroscedasticity: the variance between people may differ by age, or between surveys."""

import numpy as np
from scipy import special

from ..survey import Survey


def relative_variance(survey: Survey) -> np.ndarray | None:
    """Return each cell's variance over the average one, of shape (cells,); None unless they differ (p < 0.01).

    Its log is a cubic in age plus a term for each survey, fitted to the sums of squares within cells as a gamma
    regression. So few terms keep a cell's weight from depending on its own mean.
    """
    cells, wave = survey.cells, survey.waves.of_cell
    if survey.n is not None and survey.sd is None:
        return None
    df = np.maximum(cells.people - 1, 0)
    squares = cells.xx * cells.people / cells.weight
    age = cells.age + (cells.width - 1) / 2
    degree = min(3, len(np.unique(age)) - 1)
    curve = np.vander((age - age.mean()) / max(age.std(), 1), degree + 1)[:, :-1]
    terms = np.column_stack([curve, wave[:, None] == np.arange(len(survey.waves))])
    if df.sum() < 20 * terms.shape[1] or squares.sum() <= 0:
        return None
    observed = squares / np.maximum(df, 1e-9) / (squares.sum() / df.sum())
    # The ridge draws a survey with very few people towards the rest.
    information = (terms.T * df) @ terms + 10 * np.eye(terms.shape[1])
    step = np.linalg.solve(information, terms.T * df)
    log_ratio = np.zeros(len(df))
    for _ in range(6):
        log_ratio = np.clip(terms @ (step @ (log_ratio + np.minimum(observed / np.exp(log_ratio), 50) - 1)), -3, 3)
    chi2 = df @ (
        observed - log_ratio - observed / np.exp(log_ratio)
    )  # the likelihood-ratio statistic, for normal errors
    # Heavy tails make variances noisier than that, which shows in the scatter of the cells' variances.
    dispersion = max(df @ (observed / np.exp(log_ratio) - 1) ** 2 / 2 / np.count_nonzero(df), 1)
    if special.chdtrc(terms.shape[1] - 1, max(chi2, 0) / dispersion) >= 0.01:
        return None
    return np.exp(log_ratio) * (df @ (observed / np.exp(log_ratio))) / df.sum()
