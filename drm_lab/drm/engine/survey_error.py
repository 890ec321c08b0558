"""Each survey's own error (see `drm_lab.uncertainty.survey_error`), for a fitted surface."""

from dataclasses import replace

import numpy as np

from ...survey import Survey
from ...uncertainty.survey_error import Choice, Departures, survey_error
from .design_variance import Scores
from .observations import Observations
from .solution import Solution


def indicators(survey: Survey, data: Observations) -> np.ndarray:
    """A column for each survey: 1 in the rows that hold its means. A shift changes no slope within a cell."""
    columns = np.zeros((len(data.weight), len(survey.waves)))
    columns[np.arange(len(survey.waves.of_cell)), survey.waves.of_cell] = 1
    return columns


def shift_moves(survey: Survey, data: Observations, solution: Solution) -> np.ndarray:
    """How far each level moves when each survey is shifted by 1: the same fit, to the indicators."""
    return solution.inverse.solve(data.design.T @ (indicators(survey, data) * data.weight[:, None]))


def departures(
    survey: Survey, data: Observations, solution: Solution, moves: np.ndarray, scores: Scores | None = None
) -> Departures:
    """How far the surveys lie from the surface. Give the `scores` under a sampling design."""
    shifted = indicators(survey, data)
    weighted = shifted.T * data.weight
    left = shifted - data.design @ moves
    kept = weighted @ left
    if scores is not None:
        units, strata = scores.of_departures(moves)
        noise = units.T @ units - strata.T @ strata
    else:
        noise = solution.variance * (left.T * data.weight) @ left
    total = weighted @ data.residuals(solution.levels)
    return Departures(survey.waves.names, survey.waves.time, weighted.sum(axis=1), total, kept, noise)


def add_survey_error(
    choice: Choice, survey: Survey, data: Observations, solution: Solution, scores: Scores | None = None
) -> Solution:
    """The same estimates, with the surveys' shifts in their variances."""
    moves = shift_moves(survey, data, solution)
    error = survey_error(choice, departures(survey, data, solution, moves, scores))
    return replace(solution, survey_error=error, moves=moves, notes=(*solution.notes, error.note))
