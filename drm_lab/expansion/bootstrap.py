"""How much the coefficients would vary in another run of the same years: a parametric bootstrap.

Each replicate adds new errors (see `error_model`) to the fitted log rates and repeats every stage, the cohort
dummies and both passes included.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..rates import PER
from .error_model import LogRateErrors
from .model import ExpansionModel
from .regression import RESIDUAL, previous, weights
from .terms import design

REPLICATES = 1000


@dataclass(frozen=True)
class BootstrapModel:
    """The model that the replicates are drawn from. With cohorts it is equation (7), on all its years.

    Attributes
    ----------
    rows
        The rows of the regression.
    design_matrix
        Shape (rows, terms).
    coefficients
        Shape (terms,): the estimates, which are the true values for the replicates.
    weight, residual
        Shape (rows,): the weights of least squares, and the residuals on the scale of log rates.
    errors
        The distribution of new errors.
    """

    rows: pd.DataFrame
    design_matrix: np.ndarray
    coefficients: np.ndarray
    weight: np.ndarray
    residual: np.ndarray
    errors: LogRateErrors


def bootstrap_model(model: ExpansionModel) -> BootstrapModel:
    """Return the model to draw replicates from: the fitted log rates, and a model of the errors around them."""
    fit = model.cohorts or model
    columns = fit.result.model.data.orig_exog.drop(columns=RESIDUAL, errors="ignore")
    truth = fit.result.params[columns.columns].to_numpy()
    mean = columns.to_numpy(float) @ truth
    # The floor keeps a cell that is fitted at no deaths from getting an infinite variance.
    expected = np.maximum(np.exp(mean) * fit.data.population.to_numpy() / PER, 1e-6)
    if model.setup.family == "log":
        residual = np.log(fit.data.rate.to_numpy()) - mean
        weight = weights(fit.data, model.setup)
    else:  # the last step of a Poisson fit is this least squares
        residual = fit.data.deaths.to_numpy() / expected - 1
        weight = expected
    errors = LogRateErrors(fit.data, columns.to_numpy(float), residual, expected)
    return BootstrapModel(fit.data, columns.to_numpy(float), truth, weight, residual, errors)


def _weighted_least_squares(
    columns: np.ndarray, varying: list[np.ndarray], response: np.ndarray, weight: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fit every replicate at once. Return the coefficients, (replicates, terms), and residuals, (replicates, rows).

    `response` has the shape (replicates, rows), and `weight` (rows,). All replicates share `columns`, (rows, shared
    terms). Each item of `varying` is one more term, (replicates, rows), whose values differ between replicates.
    Regressing on the shared columns first (the Frisch-Waugh theorem) needs only one QR decomposition.
    """
    root_weight = np.sqrt(weight)
    q, r = np.linalg.qr(columns * root_weight[:, None])
    projection = (np.linalg.solve(r, q.T) * root_weight).T
    coefficients = response @ projection
    residual = response - coefficients @ columns.T
    if not varying:
        return coefficients, residual
    explained = [column @ projection for column in varying]
    adjusted = np.stack([column - part @ columns.T for column, part in zip(varying, explained, strict=True)], axis=1)
    weighted = adjusted * weight
    slopes = np.linalg.solve(weighted @ adjusted.transpose(0, 2, 1), weighted @ residual[..., None])[..., 0]
    coefficients = coefficients - np.einsum("rk,krc->rc", slopes, explained)
    return np.hstack([coefficients, slopes]), residual - np.einsum("rk,rkn->rn", slopes, adjusted)


def replicate(
    model: ExpansionModel, assumed: BootstrapModel, replicates: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return bootstrap draws of the estimated minus the true coefficients.

    The first array, (replicates, terms), is for `model.terms`. The second, (replicates, cohorts), is for the cohort
    dummies, and has no columns if there are none.
    """
    data = model.data
    response = assumed.design_matrix @ assumed.coefficients + assumed.errors.draw(
        replicates, np.random.default_rng(seed)
    )
    columns = design(data, [term for term in model.terms if term != "B" or not model.cohorts]).to_numpy()
    truth = assumed.coefficients[: columns.shape[1]]
    weight = assumed.weight
    varying = []
    dummy_errors = np.empty((replicates, 0))
    if model.cohorts:
        effects = _weighted_least_squares(assumed.design_matrix, [], response, weight)[0][:, len(truth) :]
        dummy_errors = effects - assumed.coefficients[len(truth) :]
        varying.append(effects[:, np.searchsorted(model.cohorts.born, data.cohort)])
        keys = ["age", "year"]
        kept = pd.MultiIndex.from_frame(assumed.rows[keys]).get_indexer(pd.MultiIndex.from_frame(data[keys]))
        response = response[:, kept]
        weight = weight[kept]
        truth = np.append(truth, 1)  # B is the cohort effect itself
    estimate, residual = _weighted_least_squares(columns, varying, response, weight)
    if RESIDUAL in model.result.params:
        estimate = _weighted_least_squares(columns, [*varying, previous(residual, data)], response, weight)[0][:, :-1]
    return estimate - truth, dummy_errors
