"""Body mass index from columns of weight and height, in the units that their labels give."""

import re

import numpy as np

from ...errors import DataError
from ...notes import info
from .survey_rows import SurveyRows

# Each unit's spellings, and its size in metres or kilograms. A bare "in" is a unit only at the end of a name.
_HEIGHTS = {
    "centimetres": (r"cms?|centimet(re|er)s?", 0.01),
    "millimetres": (r"mm|millimet(re|er)s?", 0.001),
    "metres": (r"m$|met(re|er)s?", 1.0),
    "inches": (r"in$|inch(es)?", 0.0254),
}
_WEIGHTS = {"kilograms": (r"kgs?|kilo(gram)?s?", 1.0), "pounds": (r"lbs?|pounds?", 0.45359237)}
_REMEDY = "Correct those cells, or list their codes as missing."


def body_mass_index(rows: SurveyRows, weight: str, height: str) -> np.ndarray:
    """Return each row's BMI in kg/m². A weight with no unit is in kilograms, as `read_survey` asks."""
    weights, heights = rows.numbers(weight, "body weight"), rows.numbers(height, "height")
    rows.finish()
    weight_unit = _stated_unit(rows, weight, _WEIGHTS) or "kilograms"
    height_unit = _stated_unit(rows, height, _HEIGHTS) or _metric_unit(height, np.median(heights[rows.keep]))
    metres = heights * _HEIGHTS[height_unit][1]
    rows.require(height, (metres < 0.3) | (metres > 2.8), f"has heights that are not in {height_unit}", _REMEDY)
    rows.require(weight, weights <= 0, "has impossible weights", _REMEDY)
    rows.flag_outliers(weight, weights)
    rows.notes.append(
        info("bmi", f"BMI was computed from {weight!r} in {weight_unit} and {height!r} in {height_unit}.")
    )
    bmi = weights * _WEIGHTS[weight_unit][1] / np.where(metres > 0, metres, np.nan) ** 2
    if (median := np.median(bmi[rows.keep])) >= 40:  # the WHO's limit for severe obesity
        rows.warn(
            "bmi_units",
            f"The median BMI is {median:.0f}, which is very high. "
            f"Check that {weight!r} is in {weight_unit}, and {height!r} in {height_unit}.",
        )
    return bmi


def _stated_unit(rows: SurveyRows, name: str, units: dict[str, tuple[str, float]]) -> str | None:
    """Return the unit that a column's name or label gives, if they give just one."""
    texts = [re.sub(r"[\W_]+", " ", text).strip().lower() for text in (name, rows.table.title_of(name))]
    found = [unit for unit, (words, _) in units.items() if any(re.search(rf"\b({words})\b", text) for text in texts)]
    return found[0] if len(found) == 1 else None


def _metric_unit(name: str, median: float) -> str:
    """Choose between the two units that `read_survey` asks for. In the other one, nobody could be that height."""
    if 0.4 < median < 2.5:
        return "metres"
    if 85 < median < 250:  # a smaller median could be in inches
        return "centimetres"
    raise DataError(
        f"The median of column {name!r} is {median:g}, which is neither metres nor centimetres. "
        f"Convert it, or put its unit in its name, as in '{name} (inches)'."
    )
