"""What next? The answer of a projection, in words."""

import numpy as np

from ...classical.standardise.standards import StandardLike
from ...formatting import format_significant
from ...notes import with_code
from ...projection.rate_backtest import longest_tested
from ...projection.rates import Projection


def what_next(projection: Projection, standard: StandardLike = None) -> str:
    """State the last projected rate, the cases if there is a population, and how well the method did before."""
    end = projection.standardised(standard).iloc[-1]
    past = projection.past(standard)
    kind = "crude" if standard is None else "standardised"
    estimate, lower, upper = map(format_significant, end[["estimate", "lower", "upper"]])
    condition = "the rate at each age stays as it is" if projection.method == "no-change" else "past trends go on"
    text = (
        f"If {condition}, the {kind} rate of {projection.cause} will be about {estimate} per 100,000 in "
        f"{projection.label(end.year)} (95% interval {lower} to {upper})"
    )
    if standard is None and projection.future is None:
        text += " at today's mix of ages"
    if len(past):
        text += f", against {format_significant(past.estimate.iloc[-1])} in {projection.label(past.year.iloc[-1])}"
    if projection.future is not None:
        total = projection.totals.iloc[-1] / projection.history.period
        text += (
            f". With the given population that is about {format_significant(total.events)} a year "
            f"({format_significant(total.events_lower)} to {format_significant(total.events_upper)})"
        )
    return f"{text}. {_track_record(projection)}"


def _track_record(projection: Projection) -> str:
    """State the method's error at the longest horizon that several back-tests reach."""
    record = projection.track_record
    record = record[record.method == projection.method]
    if record.empty:
        return "The series is too short to test the method on it."
    row = record[record.horizon == longest_tested(record.set_index("horizon").origins)].iloc[0]
    tests = "one back-test" if row.origins == 1 else f"{row.origins} back-tests"
    ahead = "a year" if row.horizon == 1 else f"{row.horizon} years"
    factor = np.exp(row.total_error)
    miss = f"about {factor - 1:.0%}" if factor < 1.7 else f"a factor of {factor:,.1f}, so do not rely on this number"
    text = f"In {tests} on these data, the method missed the total {ahead} ahead by {miss}."
    if with_code(projection.notes, "no_change_won"):
        text += " By age group, assuming no change did better."
    return text
