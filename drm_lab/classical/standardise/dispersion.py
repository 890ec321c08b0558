"""Do the counts behind a standardised rate vary more than Poisson counts would (overdispersion)?"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..rate_matrix import RateMatrix


@dataclass(frozen=True)
class Dispersion:
    """The variance of the counts over their Poisson variance, and its degrees of freedom."""

    ratio: float
    df: float

    @property
    def is_clear(self) -> bool:
        """Whether the ratio is both significant and large enough to matter, by the rule that `fit_apc` uses."""
        return bool(self.ratio > 1.5 and special.chdtrc(self.df, self.df * self.ratio) < 0.05)


def estimate_dispersion(groups: RateMatrix, event_weight: np.ndarray) -> Dispersion | None:
    """Compare the squared second differences of each age's rates with their Poisson variance (Gasser and others, 1986).

    `event_weight`, of shape (ages, periods), is what one event adds to the standardised rate, so each age counts as
    much as it does in that rate's variance. It is NaN for cells that are not to be used. There is no estimate without
    three successive single years, because in longer periods a real bend would pass for noise.
    """
    rate, variance = event_weight * groups.events, event_weight**2 * groups.events
    successive = groups.year[2:] - groups.year[:-2] == 2
    observed = ((rate[:, :-2] - 2 * rate[:, 1:-1] + rate[:, 2:]) ** 2)[:, successive]
    expected = (variance[:, :-2] + 4 * variance[:, 1:-1] + variance[:, 2:])[:, successive]
    if not np.nansum(expected) > 0:
        return None
    # Satterthwaite's degrees of freedom. Differences one and two years apart have the correlations -2/3 and 1/6.
    df = np.nansum(expected) ** 2 / np.nansum(expected**2) / (1 + 2 * (2 / 3) ** 2 + 2 * (1 / 6) ** 2)
    return Dispersion(float(np.nansum(observed) / np.nansum(expected)), float(df))
