"""Does the scatter between people differ by age, or between surveys?"""

import numpy as np
from scipy import special

from ..survey import Survey


def relative_variance(survey: Survey) -> np.ndarray | None:
    """Each cell's variance between people over the average one; None unless it clearly differs (p < 0.01).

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
    seen = squares / np.maximum(df, 1e-9) / (squares.sum() / df.sum())
    # The ridge draws a survey with very few people towards the rest.
    information = (terms.T * df) @ terms + 10 * np.eye(terms.shape[1])
    step = np.linalg.solve(information, terms.T * df)
    log = np.zeros(len(df))
    for _ in range(6):
        log = np.clip(terms @ (step @ (log + np.minimum(seen / np.exp(log), 50) - 1)), -3, 3)
    gain = df @ (seen - log - seen / np.exp(log))  # twice the gain in log-likelihood, for normal errors
    # Heavy tails make variances noisier than that, which shows in the scatter of the cells' variances.
    heavy = max(df @ (seen / np.exp(log) - 1) ** 2 / 2 / np.count_nonzero(df), 1)
    if special.chdtrc(terms.shape[1] - 1, max(gain, 0) / heavy) >= 0.01:
        return None
    return np.exp(log) * (df @ (seen / np.exp(log))) / df.sum()
