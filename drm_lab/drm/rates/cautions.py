"""Where a smooth surface of rates cannot be trusted: beside a sudden lasting change, or with very few events."""

import numpy as np
from scipy import ndimage

from ...errors import listing
from ...notes import Note, caution, info
from ...survey import Cells

FORECAST_LIMITS = info(
    "forecast_limits",
    "A forecast cannot foresee an epidemic or a turn in the trend, and its intervals are too narrow when one comes.",
)

_FEW_EVENTS = 200
_SIDE = 3  # years on each side of a step that must agree on it; one odd year is a shift, not a step
_NEAR = 7  # the smooth surface spreads a step over about this many years on each side


def lasting_steps(cells: Cells, events: np.ndarray) -> np.ndarray:
    """Return the years in which the age-standardised rate jumps, and stays 4 usual yearly changes away."""
    years, year = np.unique(cells.year, return_inverse=True)
    if len(years) < 3 * _SIDE:
        return years[:0]
    age = cells.age - cells.age.min()
    expected = cells.people * np.bincount(age, events)[age] / np.bincount(age, cells.people)[age]
    index = np.log((np.bincount(year, events) + 0.5) / (np.bincount(year, expected) + 0.5))
    change = np.diff(index)
    change -= ndimage.median_filter(change, size=15, mode="mirror")
    usual = max(1.4826 * np.median(np.abs(change)), np.sqrt(2 * len(years) / events.sum()), 0.005)
    level = np.append(0, np.cumsum(change))
    found = []
    for k in range(_SIDE, len(years) - _SIDE + 1):
        jump = change[k - 1]
        lasting = np.median(level[k : k + _SIDE]) - np.median(level[k - _SIDE : k])
        if abs(jump) > 3.5 * usual and abs(lasting) > 4 * usual and lasting / jump > 0.6:
            found.append(k)
    return years[found]


def near(steps: np.ndarray, year: np.ndarray) -> np.ndarray:
    """Return whether the trend of each `year` is bent by one of the steps."""
    return (np.abs(year[:, None] + 0.5 - steps) < _NEAR).any(axis=1)


def cautions_for(events: np.ndarray, steps: np.ndarray) -> list[Note]:
    """Return the cautions about lasting steps in the years `steps`, and about too few events, shape (cells,)."""
    notes = []
    if len(steps):
        text = (
            f"The rate changes suddenly, and stays changed, in {listing(steps.tolist())}. A smooth surface cannot "
            "follow that, so intervals near it cannot be trusted. Look for a change of coding or an epidemic, "
            "and fit the years before and after it apart."
        )
        notes.append(caution("step", text, years=steps.tolist()))
    if events.sum() < _FEW_EVENTS:
        text = (
            f"With only {events.sum():,.0f} events the surface rests mostly on the smoothing, and its intervals "
            "cannot be trusted. Add years, ages or the other sex."
        )
        notes.append(caution("few_events", text, events=float(events.sum())))
    return notes
