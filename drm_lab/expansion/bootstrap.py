"""How much the coefficients would vary in another run of the same years: a parametric bootstrap.

Each replicate adds new errors to the fitted log rates and repeats every stage, the cohort dummies and
both passes included. The errors are serially correlated within an age group, share a shock between the
age groups of a year, and are larger where deaths are few.
"""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import linalg

from ..rates import PER
from .regression import RESIDUAL, previous, weights
from .terms import design

if TYPE_CHECKING:
    from .study import Study


def _solve(columns: np.ndarray, response: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Weighted least squares for a stack of responses, with one design for all or one for each."""
    scaled = columns * np.sqrt(weight)[:, None]
    q, r = np.linalg.qr(scaled)
    return np.linalg.solve(r, np.swapaxes(q, -1, -2) @ (response * np.sqrt(weight))[..., None])[..., 0]


class Errors:
    """A model of the errors in log rates, matched to the residuals of a regression.

    Residuals look less variable and less correlated than errors, since the fit absorbs part of them.
    So we choose the correlations under which the *residuals* are most likely (REML), and draw them anew
    for each replicate in proportion to that likelihood, which carries their uncertainty along.
    """

    def __init__(self, data: pd.DataFrame, columns: np.ndarray, residual: np.ndarray, deaths: np.ndarray) -> None:
        year, age = data.year.to_numpy(), data.age.to_numpy()
        apart, same_age = np.abs(year[:, None] - year), age[:, None] == age
        basis = np.linalg.qr(columns)[0]
        self.df = len(year) - basis.shape[1]
        self.candidates = [
            (serial, shared, extra)
            for serial in (0, 0.3, 0.6, 0.85)
            for shared in (0, 0.4, 0.8)
            for extra in (0.1, 0.4, 1.5, 6)
        ]
        self.candidates += [(0, 0, 0)] * 24  # no drift at all gets a third of the prior weight
        # Chance in the counts, 1 / deaths, plus a slow drift whose size is `extra` times the typical chance.
        self._covariance = lambda serial, shared, extra: (
            np.diag(1 / deaths) + (extra * np.median(1 / deaths) * serial**apart * np.where(same_age, 1, shared))
        )
        score, self.squares = np.empty((2, len(self.candidates)))
        for k, candidate in enumerate(self.candidates):
            if candidate == self.candidates[k - 1] and k:
                score[k], self.squares[k] = score[k - 1], self.squares[k - 1]
                continue
            root = np.linalg.cholesky(self._covariance(*candidate))
            white = linalg.solve_triangular(root, np.column_stack([basis, residual]), lower=True)
            diagonal = np.abs(np.diag(np.linalg.qr(white, mode="r")))
            self.squares[k] = max(diagonal[-1] ** 2, 1e-300)
            score[k] = (
                -np.log(np.diag(root)).sum() - np.log(diagonal[:-1]).sum() - self.df / 2 * np.log(self.squares[k])
            )
        self.chance = np.exp(score - score.max()) / np.exp(score - score.max()).sum()

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        parts = []
        for k, n in enumerate(rng.multinomial(count, self.chance)):
            if n:
                root = np.linalg.cholesky(self._covariance(*self.candidates[k]))
                scale = np.sqrt(self.squares[k] / rng.chisquare(self.df, (n, 1)))
                parts.append(scale * rng.standard_normal((n, len(root))) @ root.T)
        return np.vstack(parts)


def coefficient_errors(study: "Study", replicates: int, seed: int) -> np.ndarray:
    """Draws of estimated minus true coefficients of `study.terms`, one row per replicate."""
    setup, stage, data = study.setup, study.cohorts, study.data
    # The world we draw from is the widest model: with dummies, on all its years, if there is a cohort stage.
    rows, result = (stage.data, stage.result) if stage else (data, study.result)
    world = result.model.data.orig_exog.drop(columns=RESIDUAL, errors="ignore")
    truth = result.params[world.columns].to_numpy()
    mean = world.to_numpy() @ truth
    expected = np.exp(mean) * rows.population.to_numpy() / PER
    # For counts, the last step of the Poisson fit is least squares on (deaths - expected) / expected.
    counts = setup.family != "log"
    residual = rows.deaths.to_numpy() / expected - 1 if counts else np.log(rows.rate.to_numpy()) - mean
    weight = expected if counts else weights(rows, setup)
    response = mean + Errors(rows, world.to_numpy(), residual, expected).draw(replicates, np.random.default_rng(seed))

    columns = np.repeat(design(data, study.terms).to_numpy()[None], replicates, axis=0)
    if stage:
        effects = _solve(world.to_numpy(float), response, weight)[:, -len(stage.born) :]
        columns[:, :, study.terms.index("B")] = effects[:, np.searchsorted(stage.born, data.cohort)]
        kept = pd.MultiIndex.from_frame(rows[["age", "year"]]).get_indexer(list(zip(data.age, data.year, strict=True)))
        response, weight, truth = response[:, kept], weight[kept], np.append(truth[: len(study.terms) - 1], 1)
    estimate = _solve(columns, response, weight)
    if RESIDUAL in study.result.params:
        lagged = previous(response - (columns @ estimate[..., None])[..., 0], data)
        estimate = _solve(np.concatenate([columns, lagged[..., None]], axis=2), response, weight)[:, :-1]
    return estimate - truth
