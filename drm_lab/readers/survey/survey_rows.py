"""The rows of a survey: `Rows`, with open age groups set aside and with checks for stray values."""

from typing import Any

import numpy as np
import pandas as pd

from ...errors import listing
from ..rows import Rows

_CODES = [-9999, -999, -99, -9, -8, -7, -1, 77, 88, 98, 99, 99.9, 777, 888, 998, 999, 999.9, 7777, 9998, 9999, 99999]


class SurveyRows(Rows):
    """`aside` marks the rows that were left out only because their age group is open."""

    aside: np.ndarray | None = None

    def drop(self, rows: np.ndarray, reason: str, code: str = "left_out", **values: Any) -> None:
        if self.aside is not None:
            self.aside &= ~rows
        super().drop(rows, reason, code, **values)

    def set_aside(self, rows: np.ndarray, reason: str) -> None:
        """Drop rows, but keep track in `aside` of those that no later step would have dropped."""
        aside = rows & self.keep
        self.drop(rows, reason)
        self.aside = aside

    def flag_outliers(self, name: str, values: np.ndarray, tolerated: float = 0) -> None:
        """Point out values that look like codes for "missing" or slips of the finger. They stay as they are.

        `tolerated` is the share of slips that cannot matter, as when only their side of a threshold is used.
        """
        sample = values[:: len(values) // 20_000 + 1][self.keep[:: len(values) // 20_000 + 1]]
        if len(sample) < 5 or (sample.min() >= 0 and values.max(where=self.keep, initial=0) <= 1):
            return
        low, middle, high = np.quantile(sample, [0.1, 0.5, 0.9])
        spread = 2.5 * min(middle - low, high - middle) or high - low or 1  # many codes can swell one side
        far = np.flatnonzero(((values < middle - 2.5 * spread) | (values > middle + 2.5 * spread)) & self.keep)
        coded = np.isin(values[far], _CODES)
        if coded.any():
            codes = [f"{code:g}" for code in np.unique(values[far[coded]])]
            self.warn(
                "missing_code",
                f"{name} is {listing(codes)} in rows {listing(self.index[far[coded]])}, which may mean 'missing'. "
                "These values were used as they are; to leave them out, list them as missing codes.",
            )
        wild = far[~coded & (np.abs(values[far] - middle) > 6 * max(spread, high - low))]
        if len(wild) > tolerated * self.keep.sum():
            self.warn(  # notes go into reports, so this one must not quote anyone's value
                "implausible_value",
                f"{name} is implausible in rows {listing(self.index[wild])}: far from its median of {middle:.3g}. "
                f"These values were used as they are.{self.told_apart(name, wild)}",
            )

    def people_accounts(self, n: str | None) -> pd.DataFrame:
        """Return `Survey.accounts`. The people whom pooling put in no row of the table come last."""
        accounts = self.accounts(people=self.amounts(n) if n else None)
        for note in self.table.notes:
            for reason, count in note.values.get("not_pooled", {}).items():
                if count:  # in a table of means, the people of such rows are not known
                    accounts.loc[len(accounts)] = [reason, count, np.nan if n else count]
        return accounts
