"""The generator of the synthetic North Karelia stand-in."""

import numpy as np
import pandas as pd

from .designs import NORTH_KARELIA
from .truths import north_karelia_truth

SEED = 2008
"""The year of the paper. It was fixed before anyone had seen a fit to the data it gives."""


def north_karelia_records(seed: int = SEED) -> pd.DataFrame:
    """Synthetic records with the paper's columns, drawn from `north_karelia_truth`.

    Weight is in kg, height in cm, and ``bmi`` is computed from the two.
    """
    rng, truth = np.random.default_rng(seed), north_karelia_truth()
    time, age = NORTH_KARELIA.sample(rng)
    height = rng.normal(175, 6.5, len(time)).round(1)
    weight = ((truth.mean(time, age) + rng.normal(0, truth.sd, len(time))) * (height / 100) ** 2).round(1)
    records = pd.DataFrame(
        {
            "sex": "male",
            "birth_date": _dates(np.floor(time) - age + rng.uniform(size=len(time))),
            "exam_date": _dates(time),
            "weight": weight,
            "height": height,
            "bmi": (weight / (height / 100) ** 2).round(2),
        }
    ).sort_values("exam_date", kind="stable", ignore_index=True)
    records.attrs["name"] = "synthetic North Karelia stand-in"
    return records


def _dates(time: np.ndarray) -> np.ndarray:
    year = (time.astype(int) - 1970).astype("datetime64[Y]")
    return (year + (time % 1 * 365).astype(int).astype("timedelta64[D]")).astype(str)
