"""One figure of the evidence, such as how often an interval covered or a test raised a false alarm."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Row:
    """`share` is the figure, of the given `kind`; `warned` is the share of fits that told the user to beware."""

    what: str
    situation: str
    kind: Literal["coverage", "false alarms", "power", "error ratio"]
    share: float
    draws: int
    warned: float = 0.0


def covered(table: pd.DataFrame | pd.Series, truth: ArrayLike) -> float:
    """The share of a table's intervals that hold the truth."""
    return float(np.mean((np.asarray(table["lower"]) <= truth) & (truth <= np.asarray(table["upper"]))))
