"""The exercises of lesson 8."""

from typing import Any

import numpy as np

from ... import datasets
from ...classical.standardise.series import observed_series
from ...readers.survey import read_survey
from ...survey import Survey
from ..questions import Choice, Function, Number, Words


def _men(**options: Any) -> Survey:
    return read_survey(datasets.NORTH_KARELIA_FILE, value="bmi", time="exam_date", birth="birth_date", **options)


def _share_in_1992(threshold: float) -> float:
    return observed_series(_men(threshold=threshold)).table.estimate.iloc[-1] / 100


EXERCISES = {
    "8.1": Number(
        right=lambda: _men(ages=(30, 59)).people,
        hint="Pass ages=(30, 59) to dl.read_survey, and look at .people.",
        mistakes=[(lambda: _men().people, "That is everyone in the file.")],
    ),
    "8.2": Number(
        right=lambda: _share_in_1992(25),
        hint="Read with threshold=25, and look at the column 'estimate' of dl.observed_series(...).table.",
        mistakes=[
            (lambda: _share_in_1992(30), "That is the share at 30 or more."),
            (lambda: 1 - _share_in_1992(25), "That is the share below 25."),
        ],
        share=True,
    ),
    "8.3": Choice(
        right="c",
        why={
            "a": "The second period starts from the low survey. What does a low start do to a gain?",
            "b": "The error is the same for everyone, so it adds no scatter. The model takes it for real change.",
            "c": "Cohorts seem to gain little on the way to the low survey, and much on the way from it.",
        },
        model="One low survey ends the first period and starts the second, which makes a false turn at every age.",
    ),
    "8.4": Function(
        reference=lambda means, weights: float(np.average(means, weights=weights)),
        cases=[([24, 28], [0.5, 0.5]), ([25, 27, 28], [3, 2, 1]), ([120, 140], [900, 100])],
        hint="Multiply each mean by its weight, add up, and divide by the sum of the weights.",
    ),
    "8.5": Words(
        model="Two surveys give one trend, so we cannot say that anything slowed: that takes an earlier trend. "
        "The one we have spans years before and after the tax, and holds ageing and any difference of method too. "
        "Even a real slowing would need a comparison, such as a place without the tax, before we credited the tax.",
        points=["a change of pace needs three surveys", "each survey's own error", "timing does not prove a cause"],
    ),
}
