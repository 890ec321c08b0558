"""Confidence intervals from estimates and their standard errors."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special


def interval(estimate: ArrayLike, se: ArrayLike, df: ArrayLike = np.inf) -> dict[str, np.ndarray]:
    """Return the columns estimate, se, lower and upper of 95% intervals from Student's t distribution.

    `estimate` and `se` have the same shape. The degrees of freedom are one number, or one for each estimate.
    """
    estimate, se = np.asarray(estimate), np.asarray(se)
    distinct, position = np.unique(np.minimum(df, 1e9), return_inverse=True)  # most estimates share their df
    margin = special.stdtrit(distinct, 0.975)[position].reshape(np.shape(df)) * se
    return {"estimate": estimate, "se": se, "lower": estimate - margin, "upper": estimate + margin}
