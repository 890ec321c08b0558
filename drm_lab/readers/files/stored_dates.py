"""Dates that Stata, SPSS and SAS store as plain numbers, with only a display format to say what they count."""

import re

import numpy as np
import pandas as pd

_STATA_PER_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}
_DAY = 86_400
_SPSS_DAYS_BEFORE_1960 = 137_775  # SPSS counts seconds from 14 October 1582
_SAS_SECONDS = re.compile(r"DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|NLDATM[A-Z]*|[BE]8601(D[NTXZ]|LX)|IS8601D[NTZ]")
_SAS_MONTHS = re.compile(r"MONYY|YYMON|(YYMM|MMYY)[CNPS]?|MMYYD|EURDFMY|NLDATEYM[A-Z]?")
_SAS_QUARTERS = re.compile(r"YYQR?[CDNPS]?|NLDATEYQ[A-Z]?")
_SAS_DAYS = re.compile(
    r"DATE|YEAR|JULIAN|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|WORDDAT[EX]|WEEKDAT[EX]|(YY)?WEEK[UVW]|NLDATE[A-Z]*"
    r"|EURDF(DD|DE|WDX|WKX)|([BE]|IS)8601DA"
)


def as_dates(column: pd.Series, display: str, program: str) -> pd.Series | None:
    """The dates in a column of numbers, if its `display` format is one for dates. A month is dated to its middle."""
    if not pd.api.types.is_numeric_dtype(column):
        return None
    read = {"Stata": _stata, "SPSS": _spss, "SAS": _sas}[program]
    values = column.to_numpy(float, na_value=np.nan)
    if (np.abs(values) > 1e15).any() or (days := read(values, display)) is None or (np.abs(days) > 700_000).any():
        return None  # with numbers that no calendar has, the column is refused when it is used as dates
    return pd.Series(_dates(days).astype("datetime64[s]"), column.index)


def _stata(values: np.ndarray, display: str) -> np.ndarray | None:
    """Days since 1960. A yearly date is the year itself, and needs no conversion."""
    if not (found := re.match(r"%-?(?:t([cCdwmqh])|d)", display)):
        return None
    if (unit := found[1] or "d") in "cCd":
        return values if unit == "d" else values / (1000 * _DAY)
    if unit == "w":  # each year has 52 weeks, the first of which starts on 1 January
        return _first_day(values // 52 * 12) + values % 52 * 7 + 3
    months = 12 // _STATA_PER_YEAR[unit]
    return _middle(np.floor(values) * months, months)


def _spss(values: np.ndarray, display: str) -> np.ndarray | None:
    days, name = values / _DAY - _SPSS_DAYS_BEFORE_1960, display.upper().rstrip("0123456789.")
    if name in ("MOYR", "QYR"):
        return _centred(days, 1 if name == "MOYR" else 3)
    return days if re.fullmatch(r"WKYR|[AEJS]?DATE|DATETIME|YMDHMS", name) else None


def _sas(values: np.ndarray, display: str) -> np.ndarray | None:
    name = display.upper().rstrip("0123456789.")
    if _SAS_SECONDS.fullmatch(name):
        return values / _DAY
    if _SAS_MONTHS.fullmatch(name) or _SAS_QUARTERS.fullmatch(name):
        return _centred(values, 1 if _SAS_MONTHS.fullmatch(name) else 3)
    return values if _SAS_DAYS.fullmatch(name) else None


def _centred(days: np.ndarray, months: int) -> np.ndarray:
    """If each day is the first of its month or quarter, it stands for all of it. Otherwise the days are known."""
    month = (_dates(days).astype("datetime64[M]") - np.datetime64("1960-01")) / np.timedelta64(1, "M")
    start = month // months * months
    return _middle(start, months) if np.array_equal(_first_day(start), days, equal_nan=True) else days


def _middle(month: np.ndarray, months: int) -> np.ndarray:
    return (_first_day(month) + _first_day(month + months)) // 2


def _first_day(month: np.ndarray) -> np.ndarray:
    """Months since January 1960 as days since then."""
    first = (np.datetime64("1960-01") + month.astype("timedelta64[M]")).astype("datetime64[D]")
    return (first - np.datetime64("1960-01-01")) / np.timedelta64(1, "D")


def _dates(days: np.ndarray) -> np.ndarray:
    return np.datetime64("1960-01-01") + np.floor(days).astype("timedelta64[D]")
