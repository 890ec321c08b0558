"""A survey's sampling design: its weights, strata and sampling clusters."""

from typing import Any

import numpy as np

from ...notes import caution, info
from ...survey import Survey
from ..rows import Rows
from ..values.codes import key
from .columns import SurveyColumns


def sampling_weights(rows: Rows, name: str | None) -> np.ndarray | None:
    if not name:
        return None
    weight = rows.numbers(name, "sampling weights", coded=False)
    rows.require(name, weight < 0, "has negative sampling weights")
    rows.drop(weight < 1e-60, f"{name} is 0")  # some programs read SAS's zero as 5.4e-79
    rows.notes.append(
        info("sampling_weights", f"{name!r} was used as sampling weights, with design-based standard errors.")
    )
    return weight


def on_one_scale(rows: Rows, survey: Survey, name: str | None) -> Survey:
    """Weights may count people in one survey and average 1 in another. Then neither their means nor totals agree.

    Rescaling changes no estimate for a single survey, only how much each survey counts beside the others.
    """
    if not name or rows.explained(name):
        return survey
    total = np.bincount(survey.waves.of_cell, survey.cells.weight)
    mean = total / np.bincount(survey.waves.of_cell, survey.cells.people)
    if mean.max() <= 3 * mean.min() or total.max() <= 1.5 * total.min():
        return survey
    text = (
        f"The weights in {name!r} are {mean.max() / mean.min():,.0f} times as large in the survey of "
        f"{survey.waves.names[mean.argmax()]} as in that of {survey.waves.names[mean.argmin()]}, so they were "
        "rescaled to average 1 within each survey. Check that the surveys cover the same population. "
        f"To use the weights as they are, give codes={ {name: {}} }."
    )
    rows.notes.append(caution("weights_rescaled", text))
    return survey.evenly_weighted


def sampling_units(rows: Rows, columns: SurveyColumns) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """The arrays of strata and clusters; and, of the whole file, `Survey.units_drawn` and `Survey.unit_names`."""
    strata, psu = columns.strata, columns.psu
    if not (columns.weight or strata or psu):
        return {}, {}
    stratum = rows.codes(strata, "strata") if strata else np.zeros(len(rows.table.frame), int)
    arrays = {"strata": rows.passed(stratum)} if strata else {}
    names = None
    if psu:  # clusters are often numbered afresh in each stratum
        cluster = rows.codes(psu, "sampling clusters")
        _, first, unit = np.unique(stratum * (cluster.max() + 2) + cluster, return_index=True, return_inverse=True)
        arrays["psu"], stratum = rows.passed(unit), stratum[first[cluster[first] >= 0]]
        cells = [rows.table.column(name, "units").iloc[first] if name else [""] * len(first) for name in (strata, psu)]
        names = np.array([[str(key(cell)) for cell in column] for column in cells]).T
    return arrays, {"units_drawn": np.bincount(stratum[stratum >= 0]), "unit_names": names}
