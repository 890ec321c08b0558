"""Prevalences and event rates: the same model on the log-odds or the log scale."""

from dataclasses import replace

import numpy as np
from scipy import special

from ...errors import DataError
from ...rates import PER, RateTable
from ...survey import Survey
from .observations import Observations

LINKS = {"identity": "{}", "logit": "log-odds of {}", "log": "log of {}"}
"""Each link, and how it renames what was measured."""


def to_response(link: str, level: np.ndarray) -> np.ndarray:
    """From the scale of the levels back to means, proportions or rates."""
    return {"identity": np.asarray, "logit": special.expit, "log": np.exp}[link](level)


def slope(link: str, level: np.ndarray) -> np.ndarray:
    """The derivative of `to_response`."""
    mean = to_response(link, level)
    return {"identity": np.ones_like(mean), "logit": mean * (1 - mean), "log": mean}[link]


def rates_as_survey(rates: RateTable, cause: str | None) -> Survey:
    """A table of mean rates, each dated to the middle of its period and weighted by its person-years."""
    table, notes = rates.closed_cells(cause)
    return Survey(
        time=table.year.to_numpy() + rates.period / 2,
        age=table.age.to_numpy(),
        value=table.rate.to_numpy(),
        width=(table.age_end - table.age).to_numpy(),
        n=table.population.to_numpy(float),
        label=f"{rates.cause(cause)} per {PER:,}",
        counted="person-years",
        source=rates.source,
        notes=notes,
    )


def check_values(survey: Survey, link: str) -> None:
    if link not in LINKS:
        raise DataError(f"The link must be one of {', '.join(LINKS)}, not {link!r}.")
    if link != "identity":
        low, high = survey.value.min(), survey.value.max()
        if low < 0 or low == high or (link == "logit" and high > 1):
            needs = "0 and 1 (or proportions between them)" if link == "logit" else "counts or rates of 0 or more"
            raise DataError(
                f"{survey.label} runs from {low:g} to {high:g}, but the {link} link needs {needs}. Recode it."
            )


def is_binary(survey: Survey) -> bool:
    """Whether each row is one person's yes or no."""
    return survey.n is None and bool(np.all((survey.value == 0) | (survey.value == 1)))


def working(data: Observations, survey: Survey, link: str, levels: np.ndarray | None) -> Observations:
    """One step of iteratively reweighted least squares on the cell means, around the given levels.

    The scatter between cells sets the dispersion, as in a quasi-likelihood.
    """
    cells = survey.cells
    design = data.design[: len(cells.key)]
    if levels is None:
        start = 0.9 * cells.mean + 0.1 * np.average(cells.mean, weights=cells.weight)
        level = special.logit(start) if link == "logit" else np.log(start)
    else:
        level = np.clip(design @ levels, -20, 20)
    mean = to_response(link, level)
    variance = slope(link, level)  # of one person's value: with these links, the two are the same
    response, weight = level + (cells.mean - mean) / variance, cells.weight * variance
    return replace(
        data, design=design, response=response, weight=weight, cell=np.arange(len(mean)), scatter=0.0, count=len(mean)
    )
