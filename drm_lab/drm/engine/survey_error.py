"""Each survey's own error (see `drm_lab.uncertainty.survey_error`), for a fitted surface."""

from dataclasses import replace

import numpy as np

from ...survey import Survey
from ...uncertainty.steps import Step, survey_step
from ...uncertainty.survey_error import SurveyErrorOption, SurveyResiduals, survey_error
from .design_variance import Scores
from .observations import Observations
from .solution import Solution


def indicators(survey: Survey, data: Observations) -> np.ndarray:
    """Return a (rows, surveys) matrix with 1 in the rows of a survey's means. A shift changes no slope in a cell."""
    columns = np.zeros((len(data.weight), len(survey.waves)))
    columns[np.arange(len(survey.waves.of_cell)), survey.waves.of_cell] = 1
    return columns


def shift_sensitivity(survey: Survey, data: Observations, solution: Solution) -> np.ndarray:
    """Return the change in each level when one survey is shifted by 1, of shape (nodes, surveys)."""
    return solution.inverse.solve(data.design.T @ (indicators(survey, data) * data.weight[:, None]))


def survey_residuals(
    survey: Survey, data: Observations, solution: Solution, sensitivity: np.ndarray, scores: Scores | None = None
) -> SurveyResiduals:
    """Add up the residuals within each survey. Give the `shift_sensitivity`, and the `scores` if there is a design."""
    shifted = indicators(survey, data)
    weighted = shifted.T * data.weight
    unfitted = shifted - data.design @ sensitivity
    if scores is not None:
        covariance = scores.of_survey_residuals(sensitivity).matrix()
    else:
        covariance = solution.variance * (unfitted.T * data.weight) @ unfitted
    return SurveyResiduals(
        names=survey.waves.names,
        time=survey.waves.time,
        weight=weighted.sum(axis=1),
        total=weighted @ data.residuals(solution.levels),
        sensitivity=weighted @ unfitted,
        covariance=covariance,
    )


def add_survey_error(
    option: SurveyErrorOption, survey: Survey, data: Observations, solution: Solution, scores: Scores | None = None
) -> Solution:
    """Return the same estimates, with the surveys' shifts in their variances."""
    sensitivity = shift_sensitivity(survey, data, solution)
    step = survey_step(survey)
    error = survey_error(option, survey_residuals(survey, data, solution, sensitivity, scores), step)
    if step:
        solution = replace(solution, untrusted=_beside(step, survey))
    return replace(solution, survey_error=error, shift_sensitivity=sensitivity, notes=(*solution.notes, *error.notes))


def _beside(step: Step, survey: Survey) -> np.ndarray:
    """Mark the trends from the second survey before a step to the second after it; shape (cells,)."""
    after, (year, _) = survey.waves.names.index(step.survey), survey.grid.cells
    return (year >= int(survey.waves.time[after - 2])) & (year < survey.waves.time[after + 1])
