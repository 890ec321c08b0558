"""A fit in words: its summary, and how easily its main finding could be undone."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..notes import Note, info
from ..summary import Summary

Fit = Any  # a `results.Fit`, which imports this module


def fragility(fit: Fit) -> list[Note]:
    """If the surveys are too few to estimate their own error, say which shift would remove the main finding."""
    if fit.survey_error is None or fit.survey_error.how != "unknown":
        return []
    changes = np.flatnonzero(~np.isnan(fit.tests.smallest_shift.to_numpy()))  # only tests between periods have one
    if len(changes):
        found = fit.tests.iloc[changes[fit.tests.p.to_numpy()[changes].argmin()]]
        finding = f"The clearest change of trend, from {found['first']} to {found.second},"
    else:
        mean = fit.followed[None] / max(fit.followed.sum(), 1)
        tested = fit.test(sparse.csr_array(mean @ fit.grid.trend_matrix))
        found = pd.Series({name: column[0] for name, column in tested.items()})
        finding = "The mean cohort trend"
    if np.isnan(found.smallest_shift):
        return []
    text = (
        f"{finding} would no longer be significant if the survey of {found.in_survey:.0f} "
        f"had read {fit.shift_in_words(found.smallest_shift)}."
    )
    return [info("smallest_shift", text, shift=float(found.smallest_shift), year=int(found.in_survey))]


def summary(fit: Fit) -> Summary:
    """Return the fit at a glance, as text when printed and as HTML in a notebook."""
    facts = {
        "Source": str(fit.survey.source),
        "Sample": fit.survey.describe(),
        "Model": fit.model,
        "Smoothing": f"{fit.penalty:.4g} (the paper's lambda; its smoothness index is {fit.smoothness:.3g})",
        "Effective parameters": f"{fit.edf:.1f}",
        "Residual SD": f"{fit.sigma:.4g} on {fit.solution.df:,.0f} degrees of freedom",
    }
    if fit.link != "identity" or fit.unit:
        del facts["Residual SD"]
    per_year = f"in {fit.trend_unit}" if fit.unit else "per year"
    columns = ["years", "ages", "estimate", "se", "lower", "upper", "observed"]
    tables = {f"Cohort trends {per_year}, with 95% intervals": fit.clusters[columns]}
    if fit.blocks is None:
        tables = {f"Mean cohort trends {per_year}, with 95% intervals": fit.overview[columns[:-1]]}
    if len(fit.tests):
        tables["Tests between neighbouring blocks"] = fit.tests.drop(
            columns=["direction", "smallest_shift", "in_survey"]
        )
    if len(fit.shifts) and fit.shifts.estimate.notna().any() and len(fit.shifts) <= 20:
        tables["How far each survey lies from the others"] = fit.shifts.drop(columns="year")
    return Summary(f"Dynamic regression of {fit.label}", facts, tables, fit.notes)
