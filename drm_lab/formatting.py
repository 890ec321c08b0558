"""How numbers are written in sentences, tables and charts.

A `row` here is anything with the attributes ``estimate``, ``lower`` and ``upper``, such as a row of a result's table.
"""

import math

import pandas as pd

MINUS = "\N{MINUS SIGN}"  # unlike a hyphen, a line never breaks after it
_ROUNDING_ERROR = 1e-9


def decimal_places(value: float, digits: int) -> int:
    """Return the decimal places that leave `digits` significant digits. It is negative for tens, hundreds and so on."""
    if value == 0 or not math.isfinite(value):
        return 0
    return digits - 1 - math.floor(math.log10(abs(value)))


def format_fixed(value: float, places: int, unit: str = "") -> str:
    """Write a number with so many decimal places, and its unit: ``1,234.5 mmHg`` or ``12.0%``. Zero has no sign.

    Negative `places` round to tens, hundreds and so on.
    """
    number = f"{round(float(value), places):z,.{max(places, 0)}f}".replace("-", MINUS)
    return f"{number}%" if unit == "%" else f"{number} {unit}".strip()


def format_significant(value: float, digits: int = 3) -> str:
    """Round a number to some significant digits, and write it without an exponent: ``12,300`` or ``0.0123``."""
    return format_fixed(value, decimal_places(value, digits))


def format_number(value: float) -> str:
    """Write a number in a table: three decimals, but one from 100 upwards, and two significant digits below 0.01."""
    size = abs(value)
    if size >= 100:
        return format_fixed(value, 1)
    return format_fixed(value, 3) if size >= 0.01 or size == 0 else f"{value:.2g}".replace("-", MINUS)


def format_rate(rate: float, unit: str = "") -> str:
    """Write a rate that has no interval, with at least one decimal and three significant digits."""
    return format_fixed(rate, max(decimal_places(rate, 3), 1), unit)


def format_p_cell(p: float) -> str:
    """Write a p-value in a table: ``0.042`` or ``< 0.001``."""
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def format_p(p: float) -> str:
    """Write a p-value in a sentence: ``p = 0.042`` or ``p < 0.001``."""
    return f"p {format_p_cell(p)}" if p < 0.001 else f"p = {format_p_cell(p)}"


def supported_places(*rows: pd.Series) -> int:
    """Return the decimal places that the data support, for a brief. Give all the rows that are read side by side.

    The last digit shown is the first digit of the narrowest interval's width: 42 for an interval of 39 to 46, and
    1,910 for one of 1,880 to 1,940. The largest estimate keeps between two and four significant digits.
    """
    largest = max((abs(row.estimate) for row in rows if math.isfinite(row.estimate)), default=0)
    widths = [width for row in rows if _ROUNDING_ERROR < (width := row.upper - row.lower) < math.inf]
    if not widths:
        return decimal_places(largest, 3)
    places = decimal_places(min(widths), 1)
    if largest < min(widths):  # an estimate near zero needs no digits of its own
        return decimal_places(min(widths), 2)
    return min(max(places, decimal_places(largest, 2)), decimal_places(largest, 4))


def format_estimate(row: pd.Series, unit: str = "", places: int | None = None, signed: bool = False) -> str:
    """Write an estimate, by default to its `supported_places`: ``42%``, or ``+1.2 kg`` if it is `signed`."""
    places = supported_places(row) if places is None else places
    plus = "+" if signed and round(row.estimate, places) > 0 else ""
    return plus + format_fixed(row.estimate, places, unit)


def format_interval(row: pd.Series, unit: str = "", places: int | None = None) -> str:
    """Write an interval to go with `format_estimate`: ``95% interval 39% to 46%``. It is empty if there is none.

    Up to two places are added if an end that is not zero would look like zero, or if the two ends would look alike.
    """
    if not math.isfinite(row.upper - row.lower):
        return ""
    places = supported_places(row) if places is None else places
    for more in range(places, places + 3):
        if len({0, round(row.lower, more), round(row.upper, more)}) == 3:
            places = more
            break
    lower, upper = (format_fixed(end, places, "%" if unit == "%" else "") for end in (row.lower, row.upper))
    return f"95% interval {lower} to {upper}"


def interval_places(row: pd.Series) -> int:
    """Return the decimal places for an estimate: enough for two digits of its interval's width, and at least one.

    Up to two more are added if an end of the interval that is not zero would look like zero.
    """
    width = row.upper - row.lower
    size = width if width > _ROUNDING_ERROR else abs(row.estimate) / 10
    places = max(decimal_places(size, 2), 1) if size > _ROUNDING_ERROR else 1
    nearest = min(abs(row.lower), abs(row.upper))
    return next((more for more in range(places, places + 3) if round(nearest, more)), places)


def with_interval(row: pd.Series, unit: str = "") -> str:
    """Write an estimate with its confidence interval: ``1.20 a year (95% interval 0.80 to 1.60)``."""
    places = interval_places(row)
    estimate = format_fixed(row.estimate, places, unit)
    if not math.isfinite(row.upper - row.lower):
        return f"{estimate} (the data give no interval)"
    lower, upper = (format_fixed(end, places, "%" if unit == "%" else "") for end in (row.lower, row.upper))
    return f"{estimate} (95% interval {lower} to {upper})"


def size_of(row: pd.Series, unit: str) -> str:
    """Write an estimate as `with_interval` does, but turned positive, to follow a word such as "fell" or "lower"."""
    if row.estimate < 0:
        row = pd.Series({"estimate": -row.estimate, "lower": -row.upper, "upper": -row.lower})
    return with_interval(row, unit)
