"""How the cohort trend depends on the level, for one measurement or several."""

from dataclasses import dataclass

from ..drm.feedback import Feedback, fit_feedback
from ..errors import DataError
from ..readers.survey import read_survey
from ..survey import Survey
from .base import DATA, Analysis
from .caching import cached


@dataclass(frozen=True, kw_only=True)
class FeedbackAnalysis(Analysis):
    """The data are one survey file, which is read once for each measurement.

    Attributes
    ----------
    values
        The column of each measurement.
    age_breaks, year_breaks
        As for `fit_feedback`.
    """

    kind = "feedback"
    READER = read_survey

    values: tuple[str, ...] = ()
    age_breaks: tuple[int, ...] = ()
    year_breaks: tuple[int, ...] = ()

    def surveys(self) -> list[Survey]:
        """The data of each measurement."""
        if len(self.files) != 1:
            raise DataError(f"This analysis needs one data file, and has {len(self.files)}. Name one with --data.")
        if not self.values or "value" in self.reading:
            raise DataError('Name the columns to analyse under [choices] only, such as values = ["bmi"].')
        return [read_survey(self.files[0].open(), value=value, **self.reading) for value in self.values]

    @cached(*DATA, "values", "age_breaks", "year_breaks")
    def feedback(self) -> Feedback:
        return fit_feedback(self.surveys(), self.age_breaks, self.year_breaks)
