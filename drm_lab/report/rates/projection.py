"""What next? The answer of a projection, in words."""

import numpy as np

from ...classical.standardise.standards import Choice
from ...projection.rates import Projection


def what_next(projection: Projection, standard: Choice = None) -> str:
    """The last projected rate, the cases if there is a population, and how well the method has done before."""
    end = projection.standardised(standard).iloc[-1]
    past = projection.past(standard)
    kind = "crude" if standard is None else "standardised"
    text = (
        f"If past trends go on, the {kind} rate of {projection.cause} will be about {_rounded(end.estimate)} per "
        f"100,000 in {projection.label(end.year)} (95% interval {_rounded(end.lower)} to {_rounded(end.upper)})"
    )
    if standard is None and projection.future is None:
        text += " at today's mix of ages"
    if len(past):
        text += f", against {_rounded(past.estimate.iloc[-1])} in {projection.label(past.year.iloc[-1])}"
    if projection.future is not None:
        total = projection.totals.iloc[-1] / projection.history.period
        text += (
            f". With the given population that is about {_rounded(total.events)} a year "
            f"({_rounded(total.events_lower)} to {_rounded(total.events_upper)})"
        )
    return f"{text}. {_track_record(projection)}"


def _track_record(projection: Projection) -> str:
    record = projection.track_record
    record = record[record.method == projection.method]
    if record.empty:
        return "The series is too short to test the method on it, so the interval rests on an assumed error."
    tested = record[record.origins >= min(record.origins.max(), 3)]  # one lucky back-test would flatter the method
    row = tested.loc[tested.horizon.idxmax()]
    tests = "one back-test" if row.origins == 1 else f"{row.origins} back-tests"
    ahead = "a year" if row.horizon == 1 else f"{row.horizon} years"
    factor = np.exp(row.total_error)
    miss = f"about {factor - 1:.0%}" if factor < 1.7 else f"a factor of {factor:,.1f}, so do not rely on this number"
    return f"In {tests} on these data, the method missed the total {ahead} ahead by {miss}."


def _rounded(value: float) -> str:
    """Three significant digits: a projection has no more."""
    digits = 2 - int(np.floor(np.log10(value))) if value > 0 else 0
    return f"{round(value, digits):,.{max(digits, 0)}f}"
